import { type HeapHandle, marksweepReference } from '@termheap/marksweep/reference';
import type { Subject, Trees } from '../subject.js';

function open(handle: HeapHandle): Trees {
  const heap = marksweepReference.open(handle);
  const pair = [0, 0];

  function make(height: number, seed: number): number {
    if (height === 1) return heap.create(seed + height);
    const left = make(height - 1, seed);
    const right = make(height - 1, seed);
    pair[0] = left;
    pair[1] = right;
    const tree = heap.make(seed + height, pair);
    heap.unProtect(left);
    heap.unProtect(right);
    return tree;
  }

  function sum(tree: number): number {
    const data = heap.getData(tree);
    const left = heap.getChild(tree, 0);
    return left === 0 ? data : data + sum(left) + sum(heap.getChild(tree, 1));
  }

  return { make, sum, drop: (tree) => heap.unProtect(tree), collect: () => heap.gCollect() };
}

/**
 * A round visits every node, used or not, so this collector is at its best in a heap that fits the cache. It gets one:
 * 8,192 nodes for each worker where the others get 32 MiB. In a large heap, a short run would also see hardly a round.
 */
const BYTES_PER_NODE = 4096;

export const subject: Subject<HeapHandle> = {
  create({ maxBytes, workers, nodes = Math.ceil(maxBytes / BYTES_PER_NODE) * workers, heap: options }) {
    const heap = marksweepReference.create({ nodes, maxThreads: workers, ...options });
    heap.close();
    return heap.handle;
  },
  open,
};
