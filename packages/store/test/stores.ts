import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { expect, onTestFinished } from 'vitest';
import { type Collector, createStore, type Store, type StoreOptions } from '../dist/index.js';

export const collectors: Collector[] = [carud, marksweep];
export const deep = Boolean(process.env.TERMHEAP_DEEP);

export function used(store: Store): number {
  store.collect();
  return store.stats().usedBytes;
}

/** A store that must be intact and empty when the test ends. */
export function testStore(collector: Collector, options: StoreOptions = {}): Store {
  const store = createStore({ maxBytes: 2 ** 24, maxThreads: 4, ...options, collector });
  onTestFinished(() => {
    store.verify();
    expect(used(store)).toBe(0);
    store.close();
  });
  return store;
}

export function roundTrip<T>(store: Store, value: T): T {
  const term = store.from(value);
  const copy = term.toJS() as T;
  term.release();
  return copy;
}

export function coded(code: string, message: string | RegExp = ''): Error {
  const matcher = typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message);
  return expect.objectContaining({ code, message: matcher });
}
