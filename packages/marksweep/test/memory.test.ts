import { expect, test } from 'vitest';
import { dataHeader, marksweep } from '../dist/index.js';
import { withAtomics } from './atomics.mjs';
import { chain, liveBytes, published, UNARY, untilFull } from './graphs.mjs';

const MiB = 2 ** 20;

test('sizes drift up and down in batches of half the heap, of which one node in fifty stays', () => {
  const heap = marksweep.create({ maxBytes: 2 * MiB });
  let keptBytes = 0;
  for (const length of [1, 5, 13, 33, 61, 33, 13, 5, 1]) {
    const bytes = 4 * (length + 3);
    const batch = Array.from({ length: Math.floor(MiB / bytes) }, () => heap.buildData(dataHeader(0, length)));
    for (const [i, node] of batch.entries()) {
      if (i % 50 === 0) keptBytes += bytes;
      else heap.release(node);
    }
  }
  expect(liveBytes(heap)).toBe(keptBytes);
});

test('a fragmented heap says so, and has no bytes available', () => {
  const heap = marksweep.create({ maxBytes: 2 ** 16 });
  const nodes = untilFull(() => heap.build1(UNARY, 0)).sort((a, b) => a - b);
  for (const [i, node] of nodes.entries()) if (i % 4 !== 0) heap.release(node);
  expect(() => heap.buildData(dataHeader(0, 32))).toThrow(/fragmented/);
  expect(heap.stats()).toMatchObject({ usedBytes: 2 ** 14, availableBytes: 0 });
});

test('reaping an empty slot takes as many steps in a full heap as in a new one', () => {
  const steps = [0, 200_000].map((nodes) => {
    const heap = marksweep.create();
    published(heap, chain(heap, nodes + 1));
    marksweep.open(heap.handle, 100);
    return withAtomics(() => heap.reap(100));
  });
  expect(steps[1]).toBe(steps[0]);
});

test.each([
  [{}, MiB],
  [{ reserveSize: 512 }, 0],
])('with %o, an idle thread withholds its stock and at most %i bytes more', (options, spareBytes) => {
  const idle = marksweep.create({ maxBytes: 2 ** 25, ...options });
  idle.release(chain(idle, 60_000));
  const other = marksweep.open(idle.handle, 100);
  expect(liveBytes(other)).toBe(0);
  expect(2 ** 25 - other.stats().availableBytes).toBeLessThan(spareBytes + 2 ** 14);
  idle.collect();
  expect(other.stats().availableBytes).toBe(2 ** 25);
});

test('a thread holds many public nodes, and those that it keeps outlive the others', () => {
  const heap = marksweep.create();
  const nodes = Array.from({ length: 100_000 }, (_, i) => published(heap, heap.build1(UNARY, -i)));
  for (const [i, node] of nodes.entries()) if (i % 1000 !== 999) heap.release(node);
  expect(liveBytes(heap)).toBe(100 * 16);
  expect(heap.words[nodes[99_999] + 1]).toBe(-99_999);
});
