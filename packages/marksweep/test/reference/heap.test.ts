import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { HeapFullError, marksweepReference, ReleasedError } from '../../dist/reference/index.js';

const deep = Boolean(process.env.TERMHEAP_DEEP);

test('children are added up to maxArity, and read back', () => {
  const heap = marksweepReference.create({ nodes: 2 });
  const leaf = heap.create(-1);
  const node = heap.make(2, [leaf]);
  expect([heap.addChild(node, node), heap.addChild(node, leaf), heap.arity(node)]).toEqual([true, false, 2]);
  expect([0, 1, 2].map((index) => heap.getChild(node, index))).toEqual([leaf, node, 0]);
  expect([heap.getData(leaf), heap.getData(node)]).toEqual([-1, 2]);
});

test('a long cycle needs no call stack, and goes in the second round after its last release', () => {
  const length = deep ? 1_000_000 : 30_000;
  const heap = marksweepReference.create({ nodes: 2 * length, maxThreads: 1, probes: 64 });
  const last = heap.create();
  let head = last;
  for (let i = 1; i < length; i++) {
    const tail = head;
    head = heap.make(i, [tail]);
    heap.unProtect(tail);
  }
  heap.addChild(last, head);
  const usedAfterRound = (): number => {
    heap.gCollect();
    return heap.usedNodes();
  };
  expect([usedAfterRound(), usedAfterRound()]).toEqual([length, length]);
  heap.unProtect(head);
  expect([usedAfterRound(), usedAfterRound()]).toEqual([length, 0]);
});

test('a full heap throws, and works again after the last of two holds is released', () => {
  const heap = marksweepReference.create({ nodes: 50, probes: 1 });
  const [node] = Array.from({ length: 50 }, () => heap.create());
  heap.protect(node);
  heap.unProtect(node);
  expect(() => heap.create()).toThrow(HeapFullError);
  heap.unProtect(node);
  expect(() => heap.unProtect(node)).toThrow(ReleasedError);
  expect(heap.create()).toBe(node);
});

test('a mailbox holds one node, which outlives its sender', () => {
  const sender = marksweepReference.create({ nodes: 1, maxThreads: 2 });
  const receiver = marksweepReference.open(sender.handle, 100);
  const [from, to] = [sender.process, receiver.process];
  const node = sender.create(7);
  expect([receiver.receive(from), sender.send(node, to), sender.send(node, to)]).toEqual([0, true, false]);
  sender.close();
  expect(() => receiver.create()).toThrow(HeapFullError);
  expect([receiver.check(from, to), receiver.receive(from), receiver.check(from, to)]).toEqual([false, node, true]);
  expect(receiver.getData(node)).toBe(7);
});

test('bad arguments, a free node and a closed heap are refused', () => {
  const invalid = expect.objectContaining({ code: 'ERR_INVALID_ARGUMENT' });
  const heap = marksweepReference.create({ nodes: 1, maxThreads: 1 });
  expect(() => marksweepReference.create({ probes: 0 })).toThrow(invalid);
  expect(() => heap.create(2 ** 31)).toThrow(invalid);
  expect(() => heap.make(0, [2])).toThrow(invalid);
  expect(() => heap.make(0, [1, 1, 1])).toThrow(invalid);
  expect(() => heap.send(1, 1)).toThrow(invalid);
  expect(() => heap.protect(1)).toThrow(ReleasedError);
  expect(heap.usedNodes()).toBe(0);
  heap.close();
  heap.close();
  expect(() => heap.gCollect()).toThrow(/closed/);
});

test('two workers mail cycles in a tiny heap while collectors are terminated, and no node is lost', async () => {
  const kills = deep ? 100 : 5;
  const heap = marksweepReference.create({ nodes: 64, maxThreads: 3 + kills });
  const board = new SharedArrayBuffer(20);
  const goal = deep ? { cycles: 100_000, letters: 1000 } : { cycles: 3000, letters: 20 };
  const team: Worker[] = [];
  const start = (role: number | 'collector'): Worker => {
    const workerData = { handle: heap.handle, board, role, ...goal };
    team.push(new Worker(new URL('worker.mjs', import.meta.url), { workerData }));
    return team[team.length - 1];
  };
  const killCollectors = async (): Promise<void> => {
    for (let i = 0; i < kills; i++) {
      const collector = start('collector');
      await once(collector, 'message');
      await collector.terminate();
    }
    Atomics.store(new Int32Array(board), 0, 1);
  };
  const mutators = [start(0), start(1)];
  try {
    await Promise.all([killCollectors(), ...mutators.map((worker) => once(worker, 'message'))]);
    for (const worker of mutators) worker.postMessage('close');
    await Promise.all(mutators.map((worker) => once(worker, 'exit')));
  } finally {
    for (const worker of team) await worker.terminate();
  }
  for (let round = 0; round < 3; round++) heap.gCollect();
  expect(heap.usedNodes()).toBe(0);
});
