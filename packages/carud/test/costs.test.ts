// Work is counted as accesses to the heap's words, so these hold on any machine.
import { expect, test } from 'vitest';
import { carud } from '../dist/index.js';
import { BINARY, chain, fill, UNARY } from './terms.mjs';

const ATOMICS = ['load', 'store', 'add', 'sub', 'and', 'or', 'exchange', 'compareExchange'];

/** Counts the accesses of `work` through a heap, and through any view that it opens for a dead thread. */
function accesses(heap, work: () => void): number {
  const { words } = heap;
  const originals = ATOMICS.map((name) => Atomics[name]);
  let count = 0;
  const counted = new Proxy(words, {
    get(_, index) {
      count++;
      return words[index];
    },
    set(_, index, value) {
      count++;
      return Reflect.set(words, index, value);
    },
  });
  const watch = (view) => {
    const parts = new Set([view]);
    for (const part of parts) {
      for (const field of Object.values(part)) if (field?.words instanceof Int32Array) parts.add(field);
      part.words = counted;
    }
    return view;
  };
  const actFor = heap.actFor.bind(heap);
  watch(heap).actFor = (dead) => watch(actFor(dead));
  for (const [i, name] of ATOMICS.entries()) {
    Atomics[name] = (_, ...args: number[]) => {
      count++;
      return originals[i](words, ...args);
    };
  }
  try {
    work();
  } finally {
    for (const [i, name] of ATOMICS.entries()) Atomics[name] = originals[i];
  }
  return count;
}

test('reaping an empty slot costs no more in a heap of 4 GiB than in one of 1 MiB', () => {
  const [small, large] = [2 ** 20, 2 ** 32].map((maxBytes) => {
    const heap = carud.create({ maxBytes });
    carud.open(heap.handle, 100);
    return accesses(heap, () => heap.reap(100));
  });
  expect(small).toBeGreaterThan(0);
  expect(large).toBe(small);
});

const roots = (heap, count: number) => Array.from({ length: count }, () => heap.build1(UNARY, 0));

/** Each prepares a job of some size, and returns it. */
const JOBS = {
  'owning and releasing roots': (heap, size: number) => () => {
    for (const node of roots(heap, size)) heap.release(node);
  },
  'reaping a thread with many roots': (heap, size: number) => {
    roots(carud.open(heap.handle, 100), size);
    return () => heap.reap(100);
  },
  'collecting what a closed thread left': (heap, size: number) => {
    const leaver = carud.open(heap.handle, 100);
    leaver.release(roots(leaver, size).reduce((spine, tooth) => leaver.build2(BINARY, spine, tooth), 0));
    leaver.close();
    return () => heap.collect();
  },
};

test.each(Object.keys(JOBS))('%s costs no more for each when there are many', (job) => {
  const [few, many] = [8000, process.env.TERMHEAP_DEEP ? 800_000 : 32_000].map((size) => {
    const heap = carud.create();
    return accesses(heap, JOBS[job](heap, size)) / size;
  });
  expect(many).toBeLessThan(2 * few);
});

test('a thread that has shared garbage in hand, in a heap with no other room, tells a starving one to look again', () => {
  const heap = carud.create({ maxBytes: 2 ** 16 });
  let top = chain(heap, 1);
  for (let i = 0; i < 2000; i++) top = heap.build2(BINARY, heap.retain(top), top);
  fill(() => heap.build1(UNARY, 0));
  heap.release(top);
  const before = heap.space.claims();
  heap.serve();
  expect(heap.space.claims()).not.toBe(before);
});
