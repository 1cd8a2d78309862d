import { createBuffer, type HeapHandle } from '@termheap/core';
import { CopyingHeap } from './heap.js';
import { FORMAT, layoutOf } from './layout.js';
import { type CopyingOptions, resolveOptions } from './options.js';

export type { HeapHandle, HeapMap } from '@termheap/core';
export { CollectorBusyError, HeapFullError, ReleasedError, TermheapError } from '@termheap/core';
export type { CopyingStats } from './census.js';
export type { Ref } from './handles.js';
export type { Value } from './mutator.js';
export type { Ticket } from './tickets.js';
export type { CopyingHeap, CopyingOptions };

/** Creates a heap, and opens it in this thread. */
export function createHeap(options: CopyingOptions = {}): CopyingHeap {
  const parameters = resolveOptions(options);
  return new CopyingHeap(createBuffer(FORMAT, layoutOf(parameters).words, parameters), undefined);
}

/** Takes a thread slot. A `threadId` is a whole number that no other thread has; the default is the host's. */
export function openHeap(handle: HeapHandle, threadId?: number): CopyingHeap {
  return new CopyingHeap(handle, threadId);
}
