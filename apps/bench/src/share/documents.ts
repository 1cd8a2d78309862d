/** What one document costs in the store, beside `structuredClone` and plain objects. */
import { once as event } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Store, Term } from '@termheap/store';
import type { BenchOptions, Row } from '../benchmark.js';
import { check, heapBytes, once, repeatedly } from '../clock.js';
import { interleave, type Trial } from '../measure.js';
import { createStores, discard, usedBytes } from '../stores.js';
import { walkPlain, walkTerm } from './walks.js';

const READERS = 8;
/** V8's heap drifts by a few hundred kilobytes between collections, so a smaller text is weighed in several copies. */
const WEIGHED_LENGTH = 1e7;

/** What V8 holds after `JSON.parse`. */
function parsedBytes(text: string): number {
  const copies: unknown[] = [];
  // Reading the text makes it flat, which would otherwise count as growth.
  Buffer.byteLength(text);
  const before = heapBytes();
  while (copies.length * text.length < WEIGHED_LENGTH) copies.push(JSON.parse(text));
  return (heapBytes() - before) / copies.length;
}

/** The store's bytes, and what the readers' own heaps have grown by, while all of them hold the term. */
async function bytesWithReaders(store: Store, term: Term, sum: number): Promise<number> {
  const start = (): Worker =>
    new Worker(new URL('./reader.js', import.meta.url), { workerData: { handle: store.handle, ticket: term.share() } });
  const workers = Array.from({ length: READERS }, start);
  for (const worker of workers) store.supervise(worker);
  try {
    const answers = await Promise.all(workers.map(async (worker) => (await event(worker, 'message'))[0]));
    check(
      answers.every((answer) => answer.sum === sum),
      'A reader',
    );
    return answers.reduce((total, { bytes }) => total + bytes, usedBytes(store));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

export async function measureDocument(name: string, text: string, options: BenchOptions): Promise<Row[]> {
  // First, since a second copy shares strings with one that is alive.
  const plainBytes = parsedBytes(text);
  const value: unknown = JSON.parse(text);
  const sum = walkPlain(value);
  const label = (what: string, subject: string, unit: string, workers = 1): Omit<Row, 'value'> => ({
    case: `${name}: ${what}`,
    subject,
    workers,
    unit,
  });
  const checkCopy = (copy: unknown): void => check(walkPlain(copy) === sum, 'A copy');
  const checkSum = (found: number): void => check(found === sum, 'A walk');
  const trials: Trial[] = [
    { ...label('copy', 'structuredClone', 'ms'), measure: () => once(() => structuredClone(value), checkCopy) },
    { ...label('walk', 'objects', 'ms'), measure: () => once(() => walkPlain(value), checkSum) },
  ];
  const sizes: Row[] = [{ ...label('heap', 'objects', 'MB'), value: plainBytes / 1e6 }];
  for (const store of createStores(options)) {
    const subject = store.handle.collector;
    const term = store.from(value);
    sizes.push({ ...label('heap', subject, 'MB'), value: usedBytes(store) / 1e6 });
    sizes.push({ ...label('heap', subject, 'MB', READERS), value: (await bytesWithReaders(store, term, sum)) / 1e6 });
    const checkTerm = (made: Term): void => {
      check(made.equals(term), 'from');
      discard(store, made);
    };
    const pass = (): void => store.claim(term.share()).release();
    trials.push(
      { ...label('from', subject, 'ms'), measure: () => once(() => store.from(value), checkTerm) },
      { ...label('toJS', subject, 'ms'), measure: () => once(() => term.toJS(), checkCopy) },
      { ...label('walk', subject, 'ms'), measure: () => once(() => walkTerm(term), checkSum) },
      { ...label('share, claim', subject, 'µs'), measure: () => 1000 * repeatedly(options.seconds / 3, pass) },
    );
  }
  const rows = [...(await interleave(trials, options.runs)), ...sizes];
  return rows.sort((a, b) => String(a.case).localeCompare(String(b.case)));
}
