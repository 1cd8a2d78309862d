import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { carud } from '../dist/index.js';
import { checkTree, fill, tree, UNARY, usedBytes } from './terms.mjs';

function start(heap, boxes, nodes, firstSeed) {
  const workerData = { handle: heap.handle, boxes, nodes, firstSeed };
  return new Worker(new URL('swapper.mjs', import.meta.url), { workerData });
}

function expectNothingLost(heap, boxes) {
  for (const node of boxes.filter(Boolean)) {
    checkTree(heap.words, node);
    heap.unpin(node);
  }
  expect(usedBytes(heap)).toBe(0);
  expect(fill(() => heap.build1(UNARY, 0)).length * 16).toBe(heap.stats().capacityBytes);
}

test.each([
  [2, { maxBytes: 8192, pageBytes: 128, reserveSize: 2 }],
  [4, { maxBytes: 16384, pageBytes: 1024, reserveSize: 8, shareEvery: 1 }],
  [6, { maxBytes: 32768, listLength: 0 }],
])('%i workers recycle a heap of %o a hundred times, and lose nothing', async (count, options) => {
  const heap = carud.create({ ...options, maxThreads: count + 1 });
  const boxes = new Int32Array(new SharedArrayBuffer(12));
  const nodes = (100 * options.maxBytes) / 16 / count;
  await Promise.all(Array.from({ length: count }, (_, i) => once(start(heap, boxes, nodes, i * 1000), 'exit')));
  expect(heap.stats().threads).toBe(1);
  expectNothingLost(heap, boxes);
});

test('workers that are terminated and reaped leave the others intact, and repair gets every byte back', async () => {
  const heap = carud.create({ maxBytes: 2 ** 18, maxThreads: 3, reserveSize: 4 });
  const boxes = new Int32Array(new SharedArrayBuffer(12));
  const lane = async (firstSeed) => {
    for (let kill = 0; kill < 10; kill++) {
      const worker = start(heap, boxes, Number.POSITIVE_INFINITY, firstSeed + kill);
      const id = worker.threadId;
      const exit = once(worker, 'exit');
      await once(worker, 'message');
      await setTimeout(kill * 2);
      await Promise.all([exit, worker.terminate()]);
      expect([heap.reap(id), heap.reap(id)]).toEqual([true, false]);
    }
  };
  await Promise.all([lane(0), lane(5000)]);
  heap.verify(boxes);
  heap.repair(boxes);
  expectNothingLost(heap, boxes);
});

test('workers that are terminated while they count, spill and free lose no byte, with no repair', async () => {
  const heap = carud.create({ maxBytes: 2 ** 22, maxThreads: 3, reserveSize: 4 });
  const document = tree(heap, 6, 5);
  const before = usedBytes(heap);
  heap.pin(document);
  const lane = async () => {
    for (let kill = 0; kill < (process.env.TERMHEAP_DEEP ? 200 : 10); kill++) {
      const worker = new Worker(new URL('churner.mjs', import.meta.url), {
        workerData: { handle: heap.handle, document },
      });
      const id = worker.threadId;
      const exit = once(worker, 'exit');
      await once(worker, 'message');
      await setTimeout((kill % 10) * 3);
      await Promise.all([exit, worker.terminate()]);
      expect(heap.reap(id)).toBe(true);
    }
  };
  await Promise.all([lane(), lane()]);
  heap.unpin(document);
  expect(usedBytes(heap)).toBe(before);
  checkTree(heap.words, document, 5);
  heap.release(document);
  expectNothingLost(heap, []);
});
