import { branchHeader, type Collector, HEADER, type Heap, type HeapHandle, type Ref } from '@termheap/core';
import type { Subject, Trees } from './subject.js';

const { TAG_SHIFT } = HEADER;
const NONE = 0 as Ref;

/** Two chains are built node by node in turn, and one is released, which leaves its nodes as holes in the other. */
function fill(heap: Heap, share: number): void {
  const header = branchHeader(0, 2);
  const probe = heap.build2(header, NONE, NONE);
  const { usedBytes: nodeBytes, capacityBytes } = heap.stats();
  let kept = probe;
  let holes = NONE;
  // Stops a little short of full, since pages have slack and other threads hold reserves.
  const nodes = (0.98 * capacityBytes) / nodeBytes;
  const keptShare = share / 0.98;
  for (let i = 1; i < nodes; i++) {
    if (Math.floor((i + 1) * keptShare) > Math.floor(i * keptShare)) kept = heap.build2(header, kept, NONE);
    else holes = heap.build2(header, holes, NONE);
  }
  heap.release(holes);
  heap.collect();
}

/** The subject for any collector that implements core's contract. A node's number is its tag. */
export function contractSubject(collector: Collector): Subject<HeapHandle, Ref> {
  return {
    create({ maxBytes, heap: options }) {
      const heap = collector.create({ maxBytes, ...options });
      heap.close();
      return heap.handle;
    },
    open(handle): Trees<Ref> {
      const heap = collector.open(handle);
      const { words } = heap;
      function make(height: number, seed: number): Ref {
        const left = height === 1 ? NONE : make(height - 1, seed);
        const right = height === 1 ? NONE : make(height - 1, seed);
        return heap.build2(branchHeader(seed + height, 2), left, right);
      }
      function sum(tree: number): number {
        const data = words[tree] >> TAG_SHIFT;
        const left = words[tree + 1];
        return left === NONE ? data : data + sum(left) + sum(words[tree + 2]);
      }
      return {
        make,
        sum,
        drop: (tree) => heap.release(tree),
        send(tree) {
          heap.pin(tree);
          heap.release(tree);
          return tree;
        },
        receive(token) {
          const tree = heap.retain(token as Ref);
          heap.unpin(tree);
          return tree;
        },
        fill: (share) => fill(heap, share),
        collect: () => heap.collect(),
      };
    },
  };
}
