/** The mutators run the collector themselves, in steps as they allocate, so its whole cost is in the figure. */
import { CollectorBusyError, createHeap, type HeapHandle, openHeap, type Root } from '@termheap/onthefly';
import type { Subject, Trees } from '../subject.js';

function open(handle: HeapHandle): Trees {
  const heap = openHeap(handle);
  const children: (Root | null)[] = [null, null];

  function allocate(data: number, left: Root | null, right: Root | null): Root {
    children[0] = left;
    children[1] = right;
    for (;;) {
      try {
        return heap.allocate(data, children);
      } catch (error) {
        // The heap can fill up while the worker that is collecting is descheduled.
        if (!(error instanceof CollectorBusyError)) throw error;
      }
    }
  }

  function make(height: number, seed: number): Root {
    if (height === 1) return allocate(seed + 1, null, null);
    const left = make(height - 1, seed);
    const right = make(height - 1, seed);
    const tree = allocate(seed + height, left, right);
    heap.release(left);
    heap.release(right);
    return tree;
  }

  function sum(tree: Root): number {
    const left = heap.follow(tree, 0);
    if (left === null) return heap.getData(tree);
    const right = heap.follow(tree, 1) as Root;
    const total = heap.getData(tree) + sum(left) + sum(right);
    heap.release(left);
    heap.release(right);
    return total;
  }

  return { make, sum, drop: (tree: Root) => heap.release(tree), collect: () => heap.step() };
}

export const subject: Subject<HeapHandle> = {
  create: ({ maxBytes, heap }) => createHeap({ maxBytes, ...heap }).handle,
  open,
};
