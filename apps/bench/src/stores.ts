import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { createStore, type Store, type Term } from '@termheap/store';
import type { BenchOptions } from './benchmark.js';

/** An empty store on each collector that `--only` lets run. */
export function createStores({ includes }: BenchOptions): Store[] {
  const collectors = [carud, marksweep].filter(({ name }) => includes(name));
  return collectors.map((collector) => createStore({ collector, maxBytes: 2 ** 30 }));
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
