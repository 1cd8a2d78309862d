import { CollectorBusyError, createHeap, type HeapHandle, openHeap, type Ref, type Value } from '@termheap/copying';
import type { Subject, Trees } from '../subject.js';

const [DATA, LEFT, RIGHT] = [0, 1, 2];
const NONE = 0;

function open(handle: HeapHandle): Trees<Ref> {
  const heap = openHeap(handle);

  function create(data: number, left: Value, right: Value): Ref {
    for (;;) {
      try {
        return heap.create([data, left, right]);
      } catch (error) {
        // A collection is waiting for a worker that is not running. The time that this costs is part of the result.
        if (!(error instanceof CollectorBusyError)) throw error;
      }
    }
  }

  function make(height: number, seed: number): Ref {
    if (height === 1) return create(seed + height, NONE, NONE);
    const left = make(height - 1, seed);
    const right = make(height - 1, seed);
    const tree = create(seed + height, left, right);
    heap.release(left);
    heap.release(right);
    return tree;
  }

  function sum(tree: Ref): number {
    const data = heap.fetch(tree, DATA) as number;
    const left = heap.fetch(tree, LEFT);
    if (typeof left === 'number') return data;
    const right = heap.fetch(tree, RIGHT) as Ref;
    const total = data + sum(left) + sum(right);
    heap.release(left);
    heap.release(right);
    return total;
  }

  return { make, sum, drop: (tree) => heap.release(tree), idle: () => heap.stepOut() };
}

export const subject: Subject<HeapHandle, Ref> = {
  create({ maxBytes }) {
    const heap = createHeap({ maxBytes });
    heap.close();
    return heap.handle;
  },
  open,
};
