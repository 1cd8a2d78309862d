import { createHeap, type HeapHandle, openHeap, type Ref } from '@termheap/copying';
import { type Driver, SHELVES } from './driver.js';

export const copyingDriver: Driver<HeapHandle, Ref> = {
  create(maxBytes) {
    const observer = createHeap({ maxBytes, sharedRoots: SHELVES });
    return { handle: observer.handle, observer };
  },
  open(handle) {
    const heap = openHeap(handle);
    function size(tree: Ref): number {
      let total = 1;
      for (let slot = 0; slot < 2; slot++) {
        const child = heap.fetch(tree, slot);
        if (typeof child !== 'number') total += size(child);
        heap.release(child);
      }
      return total;
    }
    return {
      threadId: heap.threadId,
      leaf: () => heap.create(2),
      pair(left, right) {
        const tree = heap.create([left, right]);
        heap.release(left);
        heap.release(right);
        return tree;
      },
      size,
      drop: (tree) => heap.release(tree),
      put: (shelf, tree) => heap.storeShared(shelf, tree),
      get(shelf) {
        const value = heap.loadShared(shelf);
        return typeof value === 'number' ? undefined : value;
      },
      rest: () => heap.stepOut(),
      close: () => heap.close(),
    };
  },
};
