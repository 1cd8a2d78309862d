/** What lets a table outside a heap hold nodes weakly: it pins them, and gives up those that nothing else keeps. */
import type { Heap } from '../heap.js';
import type { Ref } from '../node.js';
import type { RecoverableHeap } from './recoverable.js';

interface SweptHeap extends RecoverableHeap {
  /** Every reference is below it, and those of two nodes differ by at least 4. */
  readonly refLimit: number;
  /**
   * Called when a node finds no room, with the number of earlier calls for that node. It may collect and unpin, but not make
   * nodes. It returns whether the heap should look again.
   */
  onFull: ((attempts: number) => boolean) | undefined;
}

/** It can tell of each node at once. */
export interface CountingHeap extends SweptHeap {
  /**
   * For a node that the caller keeps pinned: whether that one pin is its only reference. It sees every `retain` that returned
   * before the call. Garbage that has not been cleared counts as a reference.
   */
  isOnlyPinned(ref: Ref): boolean;
  /** For a node that no other thread will read again: gives up its references to its children at once. They become 0. */
  dropChildren(ref: Ref): void;
}

/** It can tell of all nodes together. */
export interface TracingHeap extends SweptHeap {
  /** Whether one of a node's pins is weak. The table sets it in every thread. */
  isWeaklyPinned: ((ref: Ref) => boolean) | undefined;
  /**
   * Traces from all but the weak pins, and frees nothing. Until the next call of the heap, the result tells whether a node that
   * has been pinned since before was not reached. It may err towards false.
   */
  survey(): (ref: Ref) => boolean;
  /** Whether the last `survey` has given exact answers so far. Another thread's collection ends that. */
  surveyStands(): boolean;
  /** The words that are not free, with those in stock. Unlike `stats`, it reads nothing that another thread writes plainly. */
  usedWords(): number;
}

export type WeakHeap = CountingHeap | TracingHeap;

export function isWeak(heap: Heap): heap is WeakHeap {
  return 'isOnlyPinned' in heap || 'survey' in heap;
}
