import { carudReference, type HeapHandle } from '@termheap/carud/reference';
import type { Subject, Trees } from '../subject.js';

function open(handle: HeapHandle): Trees {
  const heap = carudReference.open(handle);
  const pair = new Int32Array(2);

  function make(height: number, seed: number): number {
    const left = height === 1 ? 0 : make(height - 1, seed);
    const right = height === 1 ? 0 : make(height - 1, seed);
    pair[0] = left;
    pair[1] = right;
    const tree = heap.make(seed + height, pair);
    if (height === 1) return tree;
    heap.delete(left);
    heap.delete(right);
    return tree;
  }

  function sum(tree: number): number {
    const data = heap.read(tree, pair);
    const left = pair[0];
    const right = pair[1];
    return left === 0 ? data : data + sum(left) + sum(right);
  }

  return { make, sum, drop: (tree) => heap.delete(tree) };
}

export const subject: Subject<HeapHandle> = {
  create({ maxBytes, workers, heap: options }) {
    // The paper's P is the number of workers: charity goes round them all.
    const heap = carudReference.create({ maxBytes, maxThreads: workers, ...options });
    heap.close();
    return heap.handle;
  },
  open,
};
