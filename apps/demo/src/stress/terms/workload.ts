/** Whole documents in cells, which workers load, read, derive, replace, share and claim. */
import { type Collector, createStore, openStore, type Store, type StoreHandle } from '@termheap/store';
import type { Workload } from '../workload.js';
import { Documents } from './documents.js';
import { createEntries, Ledger } from './ledger.js';
import { emptyMaps } from './maps.js';
import { CELLS, cellAt, type Desk, ENTRIES_PER_LANE, step } from './operations.js';

/** The largest document has a row for each so many bytes of heap, and takes about a fiftieth of it. */
const HEAP_BYTES_PER_ROW = 2 ** 14;
const MAX_ROWS = 20_000;

interface Handle extends StoreHandle {
  readonly entries: BigInt64Array;
  readonly maxRows: number;
}

function empty(store: Store, documents: Documents, entries: BigInt64Array): void {
  const ledger = new Ledger(store, entries);
  store.scope(() => {
    const left = Array.from(entries, (_, entry) => ledger.claim(entry));
    for (let index = 0; index < CELLS; index++) {
      left.push(cellAt(store, index).load());
      cellAt(store, index).store(undefined);
    }
    for (const document of left) if (document !== undefined) documents.checkAll(document);
  });
}

export function termWorkload(collector: Collector): Workload {
  return {
    defaultBytes: 2 ** 24,
    outlivesKills: true,
    create(options) {
      const store = createStore({ ...options, collector });
      const entries = createEntries(ENTRIES_PER_LANE * (options.maxThreads - 1));
      const maxRows = Math.min(MAX_ROWS, Math.ceil(options.maxBytes / HEAP_BYTES_PER_ROW));
      return {
        handle: { ...store.handle, entries, maxRows } satisfies Handle,
        reap: (threadId) => void store.reap(threadId),
        empty(corrupt) {
          store.verify();
          empty(store, new Documents(collector.cycles, corrupt), entries);
          emptyMaps(store, corrupt);
        },
        usedBytes() {
          store.collect();
          store.verify();
          return store.stats().usedBytes;
        },
        repair: () => store.repair(),
        revokeAbandoned() {
          const { tickets } = store.stats();
          store.repair({ tickets: [] });
          return tickets;
        },
      };
    },
    open(handle, { lane, random, corrupt }) {
      const { entries, maxRows, ...storeHandle } = handle as Handle;
      const store = openStore(storeHandle, { collector });
      const documents = new Documents(collector.cycles, corrupt);
      const ledger = new Ledger(store, entries);
      const lanes = entries.length / ENTRIES_PER_LANE;
      const desk: Desk = { store, documents, ledger, lane, lanes, maxRows, random, corrupt };
      return { step: () => void step(desk), close: () => store.close() };
    },
  };
}
