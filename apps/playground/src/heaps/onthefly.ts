import { createHeap, type HeapHandle, openHeap, type Root } from '@termheap/onthefly';
import { type Driver, SHELVES } from './driver.js';

/** The workers run the collector themselves, in steps as they allocate. */
export const ontheflyDriver: Driver<HeapHandle, Root> = {
  create(maxBytes) {
    const observer = createHeap({ maxBytes, sharedRoots: SHELVES });
    return { handle: observer.handle, observer };
  },
  open(handle) {
    const heap = openHeap(handle);
    function sizeBehind(tree: Root, edge: number): number {
      const child = heap.follow(tree, edge);
      const nodes = child === null ? 0 : size(child);
      heap.release(child);
      return nodes;
    }
    const size = (tree: Root): number => 1 + sizeBehind(tree, 0) + sizeBehind(tree, 1);
    return {
      threadId: heap.threadId,
      leaf: () => heap.allocate(),
      pair(...children) {
        const tree = heap.allocate(0, children);
        for (const child of children) heap.release(child);
        return tree;
      },
      size,
      drop: (tree) => heap.release(tree),
      put: (shelf, tree) => heap.storeShared(shelf, tree),
      get: (shelf) => heap.loadShared(shelf) ?? undefined,
      close: () => heap.close(),
    };
  },
};
