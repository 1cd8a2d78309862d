import { createBuffer, type HeapHandle } from '@termheap/core';
import { CarudReferenceHeap } from './heap.js';
import { FORMAT, Layout, VACANT } from './layout.js';
import { type CarudReferenceOptions, resolveOptions } from './options.js';

export { HeapFullError, type HeapHandle, ReleasedError, TermheapError } from '@termheap/core';
export type { CarudReferenceHeap, CarudReferenceOptions };

/** The algorithm of Hesselink and Groote as printed: an oracle and a baseline. */
export const carudReference = Object.freeze({
  /** Creates a heap, and opens it in this thread. */
  create(options: CarudReferenceOptions = {}): CarudReferenceHeap {
    const parameters = resolveOptions(options);
    const layout = new Layout(parameters);
    const handle = createBuffer(FORMAT, layout.words, parameters);
    const words = new Int32Array(handle.buffer);
    for (let slot = 0; slot < layout.maxThreads; slot++) Atomics.store(words, layout.waiting(slot), VACANT);
    return new CarudReferenceHeap(handle, undefined);
  },
  /** Takes a thread slot. A `threadId` is a whole number that no other thread has; the default is the host's. */
  open(handle: HeapHandle, threadId?: number): CarudReferenceHeap {
    return new CarudReferenceHeap(handle, threadId);
  },
});
