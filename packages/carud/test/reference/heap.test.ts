import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { carud } from '../../dist/index.js';
import { type CarudReferenceHeap, carudReference, HeapFullError, ReleasedError } from '../../dist/reference/index.js';

function expectRoomFor(heap: CarudReferenceHeap, count: number): void {
  expect(new Set(Array.from({ length: count }, (_, data) => heap.make(data))).size).toBe(count);
  expect(() => heap.make(0)).toThrow(HeapFullError);
}

test('a child outlives its maker and its parent in the thread that accepts it', () => {
  const first = carudReference.create({ nodes: 4, maxArity: 3, maxThreads: 2 });
  const second = carudReference.open(first.handle, 100);
  const leaf = first.make(-1);
  const children: number[] = [];
  expect([first.read(first.make(2, [0, leaf]), children), children]).toEqual([2, [0, leaf, 0]]);
  second.accept(leaf);
  first.close();
  expectRoomFor(second, 3);
  expect(second.read(leaf)).toBe(-1);
});

test('a node that is held twice takes two deletes, and a third throws', () => {
  const heap = carudReference.create({ nodes: 1 });
  const node = heap.make(1);
  heap.accept(node);
  heap.delete(node);
  expectRoomFor(heap, 0);
  heap.delete(node);
  expect(() => heap.delete(node)).toThrow(ReleasedError);
  expectRoomFor(heap, 1);
});

test.each([0, 12])('a dead chain that fills the heap comes back with a list of %i', (listLength) => {
  const heap = carudReference.create({ nodes: 200, listLength });
  let head = 0;
  for (let data = 0; data < heap.nodes; data++) {
    const tail = head;
    head = heap.make(data, [tail]);
    if (tail !== 0) heap.delete(tail);
  }
  heap.delete(head);
  heap.browse();
  expect(heap.usedNodes()).toBeGreaterThan(190);
  expectRoomFor(heap, heap.nodes);
});

test('bad arguments, a foreign handle and a closed heap are refused, and nothing is lost', () => {
  const invalid = expect.objectContaining({ code: 'ERR_INVALID_ARGUMENT' });
  const heap = carudReference.create({ nodes: 2, maxThreads: 1 });
  expect(() => carudReference.create({ nodes: 0 })).toThrow(invalid);
  expect(() => heap.make(0.5)).toThrow(invalid);
  expect(() => heap.make(0, [3])).toThrow(invalid);
  expect(() => heap.make(0, [0, 0, 0])).toThrow(invalid);
  expect(() => heap.read(0)).toThrow(invalid);
  expect(() => carudReference.open(heap.handle)).toThrow(/maxThreads/);
  expect(() => carudReference.open(carud.create({ maxBytes: 2 ** 20 }).handle)).toThrow(/carud\/reference/);
  expectRoomFor(heap, 2);
  heap.close();
  heap.close();
  expect(() => heap.make(0)).toThrow(/closed/);
});

test('three workers recycle a tiny heap many times over, share trees, and lose no node', async () => {
  const workers = 3;
  const heap = carudReference.create({ nodes: 160, maxThreads: workers + 1, reserveSize: 2 });
  const board = new SharedArrayBuffer(4 * (workers + 2));
  const goal = process.env.TERMHEAP_DEEP ? { trees: 500_000, loans: 1000 } : { trees: 10_000, loans: 30 };
  const team = Array.from({ length: workers }, (_, index) => {
    const workerData = { handle: heap.handle, board, index, workers, ...goal };
    return new Worker(new URL('worker.mjs', import.meta.url), { workerData });
  });
  try {
    await Promise.all(team.map((worker) => once(worker, 'message')));
    for (const worker of team) worker.postMessage('close');
    await Promise.all(team.map((worker) => once(worker, 'exit')));
  } finally {
    for (const worker of team) await worker.terminate();
  }
  expectRoomFor(heap, heap.nodes);
});
