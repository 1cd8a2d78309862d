/**
 * The work of giving a value to some readers, each of which reads one field: encoding once, and for each reader the
 * `structuredClone` of its message and what decoding the format needs. It all runs in one thread.
 */
import type { Store, Term } from '@termheap/store';
import { encode, toReference } from 'flatbuffers/js/flexbuffers.js';
import { pack, unpack } from 'msgpackr';
import type { BenchOptions, Row } from '../benchmark.js';
import { check, repeatedly } from '../clock.js';
import { recordsText } from '../inputs.js';
import { interleave } from '../measure.js';
import { createStores } from '../stores.js';

type Records = readonly { readonly browser: string }[];
type Peer = (value: Records, readers: number) => string | undefined;

function peer<Encoded>(write: (value: Records) => Encoded, read: (encoded: Encoded) => string | undefined): Peer {
  return (value, readers) => {
    const encoded = write(value);
    for (let reader = 1; reader < readers; reader++) read(encoded);
    return read(encoded);
  };
}

/** Below this, to copy bytes is cheaper than to share them. */
const SHARED_BYTES = 2 ** 16;

/** Many bytes go to shared memory, so that no reader copies them. */
function toBuffer(bytes: Uint8Array): ArrayBufferLike {
  const buffer = bytes.length < SHARED_BYTES ? new ArrayBuffer(bytes.length) : new SharedArrayBuffer(bytes.length);
  new Uint8Array(buffer).set(bytes);
  return buffer;
}

const PEERS: Readonly<Record<string, Peer>> = {
  structuredClone: peer(
    (value) => value,
    (value) => structuredClone(value)[0].browser,
  ),
  JSON: peer(JSON.stringify, (text) => JSON.parse(structuredClone(text))[0].browser),
  msgpackr: peer(
    (value) => toBuffer(pack(value)),
    (buffer) => unpack(Buffer.from(structuredClone(buffer)))[0].browser,
  ),
  flexbuffers: peer(
    (value) => toBuffer(encode(value)),
    (buffer) =>
      toReference(structuredClone(buffer) as ArrayBuffer)
        .get(0)
        .get('browser' as never)
        .stringValue() ?? undefined,
  ),
};

function storePeer(store: Store): Peer {
  const read = (term: Term<Records>): string | undefined =>
    store.claim(structuredClone(term.share())).get(0, 'browser');
  const pass = peer((value) => store.from(value), read);
  return (value, readers) => store.scope(() => pass(value, readers));
}

function sizeName(bytes: number): string {
  return bytes >= 1e6 ? `${bytes / 1e6} MB` : bytes >= 1e3 ? `${bytes / 1e3} kB` : `${bytes} B`;
}

export async function measurePeers(sizes: readonly number[], options: BenchOptions): Promise<Row[]> {
  const peers = Object.entries(PEERS).filter(([name]) => options.includes(name));
  for (const store of createStores(options)) peers.push([store.handle.collector, storePeer(store)]);
  const rows: Row[] = [];
  for (const bytes of sizes) {
    const value: Records = JSON.parse(recordsText(bytes));
    const trials = [1, 8].flatMap((workers) =>
      peers.map(([subject, pass]) => ({
        case: sizeName(bytes),
        subject,
        workers,
        unit: 'ms',
        measure: () => repeatedly(options.seconds / 3, () => check(pass(value, workers) === value[0].browser, subject)),
      })),
    );
    rows.push(...(await interleave(trials, options.runs)));
  }
  return rows;
}
