import { createBuffer, type HeapHandle } from '@termheap/core';
import { OnTheFlyHeap } from './heap.js';
import { FORMAT, layoutOf } from './layout.js';
import { type OnTheFlyOptions, resolveOptions } from './options.js';

export type { HeapHandle, HeapMap, HeapStats } from '@termheap/core';
export { CollectorBusyError, HeapFullError, ReleasedError, TermheapError } from '@termheap/core';
export type { CollectorProgress, StepResult } from './collector.js';
export type { Root } from './roots.js';
export type { OnTheFlyHeap, OnTheFlyOptions };

/** Creates a heap, and opens it in this thread. */
export function createHeap(options: OnTheFlyOptions = {}): OnTheFlyHeap {
  const parameters = resolveOptions(options);
  return new OnTheFlyHeap(createBuffer(FORMAT, layoutOf(parameters).words, parameters), undefined);
}

/** Takes a thread slot. A `threadId` is a whole number that no other thread has; the default is the host's. */
export function openHeap(handle: HeapHandle, threadId?: number): OnTheFlyHeap {
  return new OnTheFlyHeap(handle, threadId);
}
