import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { marksweep } from '../dist/index.js';
import { checkRing, liveBytes, ring, UNARY, untilFull } from './graphs.mjs';

const DEEP = Boolean(process.env.TERMHEAP_DEEP);
/** The mean size of a ring. */
const RING_BYTES = 160;

function ringer(heap, boxes, settings) {
  return new Worker(new URL('ringer.mjs', import.meta.url), {
    workerData: { handle: heap.handle, boxes, ...settings },
  });
}

function expectEveryByteBack(heap, boxes) {
  for (const top of boxes.filter(Boolean)) {
    checkRing(heap.words, top);
    heap.unpin(top);
  }
  expect(liveBytes(heap)).toBe(0);
  expect(untilFull(() => heap.build1(UNARY, 0)).length * 16).toBe(heap.stats().capacityBytes);
}

test.each([
  [2, { maxBytes: 4096, pageBytes: 128, reserveSize: 1, privateBytes: 0 }],
  [3, { maxBytes: 16384, pageBytes: 512, reserveSize: 4, thresholdBytes: 0 }],
  [5, { maxBytes: 65536 }],
])('%i workers recycle a heap of %o in cycles, and lose nothing', async (count, options) => {
  const heap = marksweep.create({ ...options, maxThreads: count + 1 });
  const boxes = new Int32Array(new SharedArrayBuffer(12));
  const rings = ((DEEP ? 5_000_000 : 400_000) / RING_BYTES / count) * 4;
  await Promise.all(Array.from({ length: count }, () => once(ringer(heap, boxes, { rings }), 'exit')));
  expect(heap.stats().threads).toBe(1);
  expectEveryByteBack(heap, boxes);
});

test('terminated mutators and collectors leave the others intact, and reaping alone gets every byte back', async () => {
  const heap = marksweep.create({ maxBytes: 2 ** 20, maxThreads: 4, reserveSize: 4, thresholdBytes: 4096 });
  const boxes = new Int32Array(new SharedArrayBuffer(12));
  const lane = async (settings) => {
    for (let kill = 0; kill < (DEEP ? 25 : 4); kill++) {
      const worker = ringer(heap, boxes, settings);
      const id = worker.threadId;
      const exit = once(worker, 'exit');
      await once(worker, 'message');
      await setTimeout(5 + (kill % 7) * 5);
      await Promise.all([exit, worker.terminate()]);
      expect([heap.reap(id), heap.reap(id)]).toEqual([true, false]);
    }
  };
  const endless = { rings: Number.POSITIVE_INFINITY, mortal: true };
  for (const i of boxes.keys()) {
    boxes[i] = ring(heap, 5, i);
    heap.pin(boxes[i]);
    heap.release(boxes[i]);
  }
  await Promise.all([lane(endless), lane(endless), lane({ collector: true })]);
  heap.verify(boxes);
  expectEveryByteBack(heap, boxes);
});

test('a dedicated collector frees what an idle mutator let go, and stops on its signal', async () => {
  const heap = marksweep.create();
  const collector = marksweep.open(heap.handle, 100);
  const stop = new AbortController();
  const loop = collector.runCollector({ signal: stop.signal, intervalMs: 2 });
  heap.release(ring(heap, 1000, 0));
  while (heap.stats().usedBytes > 0) await setTimeout(1);
  stop.abort();
  expect(await loop).toBeGreaterThan(0);
});

test('a dedicated collector starts at half the threshold, and stops when its heap closes', async () => {
  const heap = marksweep.create({ thresholdBytes: 2 ** 20 });
  const collector = marksweep.open(heap.handle, 100);
  heap.release(ring(heap, 12_000, 0));
  const idle = collector.runCollector({ intervalMs: 2 ** 40 });
  expect(heap.stats().usedBytes).toBeGreaterThan(0);
  heap.release(ring(heap, 12_000, 0));
  while (heap.stats().usedBytes > 0) await setTimeout(1);
  collector.close();
  expect(await idle).toBe(1);
});
