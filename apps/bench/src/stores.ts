import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { createStore, openStore, type Store, type StoreHandle, type Term } from '@termheap/store';
import type { BenchOptions } from './benchmark.js';

export const COLLECTORS = [carud, marksweep];

export function joinStore(handle: StoreHandle): Store {
  return openStore(handle, { collector: COLLECTORS.find(({ name }) => name === handle.collector) });
}

/** An empty store on each collector that `--only` lets run. */
export function createStores({ includes, scale }: BenchOptions): Store[] {
  const collectors = COLLECTORS.filter(({ name }) => includes(name));
  return collectors.map((collector) => createStore({ collector, maxBytes: scale > 1 ? 2 ** 32 : 2 ** 30 }));
}

export function usedBytes(store: Store): number {
  store.collect();
  return store.stats().usedBytes;
}

/** Frees a term now, so that the next trial does not pay for it. */
export function discard(store: Store, term: Term): void {
  term.release();
  store.collect();
}
