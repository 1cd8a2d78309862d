import { createBuffer, type HeapHandle } from '@termheap/core';
import { MarksweepReferenceHeap } from './heap.js';
import { FORMAT, layoutOf } from './layout.js';
import { type MarksweepReferenceOptions, resolveOptions } from './options.js';

export { HeapFullError, type HeapHandle, ReleasedError, TermheapError } from '@termheap/core';
export type { MarksweepReferenceHeap, MarksweepReferenceOptions };

/** Appendix C of Gao, Groote and Hesselink as printed: an oracle and a baseline. */
export const marksweepReference = Object.freeze({
  /** Creates a heap, and opens it in this thread. */
  create(options: MarksweepReferenceOptions = {}): MarksweepReferenceHeap {
    const parameters = resolveOptions(options);
    return new MarksweepReferenceHeap(createBuffer(FORMAT, layoutOf(parameters).words, parameters), undefined);
  },
  /** Takes a thread slot. A `threadId` is a whole number that no other thread has; the default is the host's. */
  open(handle: HeapHandle, threadId?: number): MarksweepReferenceHeap {
    return new MarksweepReferenceHeap(handle, threadId);
  },
});
