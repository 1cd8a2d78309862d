import type { Heap } from '../heap.js';
import type { Header, Ref } from '../node.js';

export interface Holder {
  readonly threadId: number;
  /** The distinct nodes that the thread owns. */
  readonly references: number;
}

/** A heap that loses nothing to a kill, and lets a table of pins outside it do the same. */
export interface RecoverableHeap extends Heap {
  /** From 0 to `maxThreads - 1`. It is this thread's until it closes the heap or is reaped. */
  readonly slot: number;
  /**
   * A number that changes at the very moment when a `pin`, `unpin` or `takePin` of a node takes effect in this slot. A caller that
   * notes it beforehand lets a reaper tell whether the call took place.
   */
  pinSteps(): number;
  /** `retain` and then `unpin`, as one step. If it throws, the pin stays. */
  takePin(ref: Ref): Ref;
  /** `pin` and then `release`, for the only reference to a data node that nobody will retain. */
  pinData(ref: Ref): void;
  /** `build` for children that stay the caller's, owned or borrowed. */
  buildBorrowed(header: Header, children: ArrayLike<number>): Ref;
  /** An estimate while other threads work. */
  holders(): Holder[];
  /**
   * `settle` is called for each slot of the dead thread, with a heap that acts in that slot: its last operation is
   * finished or undone, and it still owns its roots. If the reaper dies, the next one calls `settle` again.
   */
  reap(threadId: number, settle?: (heap: RecoverableHeap) => void): boolean;
}

export function isRecoverable(heap: Heap): heap is RecoverableHeap {
  return 'pinSteps' in heap;
}
