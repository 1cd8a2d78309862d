import { marksweep } from '@termheap/marksweep';
import { describe, expect, it } from 'vitest';
import type { Collector } from '../dist/index.js';
import { coded, collectors, testStore } from './stores.js';

const maxBytes = 2 ** 17;
/** The heap has room for one such value, and not for two. */
const rows = (name: string) => Array.from({ length: 2500 }, (_, i) => [`${name}${i}`]);

describe.each(collectors)('on $name', (collector) => {
  it('a full heap takes back unused interned nodes after an operation that threw', () => {
    const store = testStore(collector, { maxBytes, maxTickets: 1 });
    const term = store.from(1);
    const ticket = term.share();
    store.intern(rows('first')).release();
    expect(() => term.share()).toThrow(coded('ERR_LIMIT'));
    expect(store.from(rows('other')).use((other) => other.get(2499, 0))).toBe('other2499');
    store.revoke(ticket);
  });
});

describe("while another thread's rounds spoil the surveys", () => {
  function disturbedStore() {
    const state = { spoil: 0 };
    const collector: Collector = {
      ...marksweep,
      create(...args) {
        const heap = marksweep.create(...args);
        const survey = heap.survey.bind(heap);
        heap.survey = () => {
          const result = survey();
          if (state.spoil-- > 0) rival.collect();
          return result;
        };
        rival = marksweep.open(heap.handle, 99);
        return heap;
      },
    };
    let rival: ReturnType<typeof marksweep.open>;
    return { store: testStore(collector, { maxBytes }), state };
  }

  it('a heap of unused interned nodes is not full', () => {
    const { store, state } = disturbedStore();
    store.intern(rows('first')).release();
    state.spoil = 5;
    expect(store.from(rows('other')).use((other) => other.get(2499, 0))).toBe('other2499');
    expect(state.spoil).toBeLessThan(0);
  });

  it('a heap that is full says so in the end', () => {
    const { store, state } = disturbedStore();
    store.intern(rows('first')).use(() => {
      state.spoil = Number.POSITIVE_INFINITY;
      expect(() => store.from(rows('other'))).toThrow(coded('ERR_HEAP_FULL'));
      state.spoil = 0;
    });
  });
});
