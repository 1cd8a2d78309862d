import type { Collector, HeapHandle } from '@termheap/core';
import { createBuffer, openBuffer } from '@termheap/core/internal';
import { EagerHeap } from './eager.js';
import { FORMAT, layoutOf } from './layout.js';
import { type MarksweepOptions, type Parameters, resolveOptions } from './options.js';
import { type CollectorLoopOptions, MarksweepHeap as Implementation } from './paper.js';
import type { MarksweepHeap } from './types.js';

export type { Header, HeapHandle, HeapMap, HeapStats, Ref } from '@termheap/core';
export { branchHeader, dataHeader, HEADER, HeapFullError, ReleasedError, TermheapError } from '@termheap/core';
export type { CollectorLoopOptions, MarksweepHeap, MarksweepOptions };

type Marksweep = Collector<MarksweepOptions, MarksweepHeap>;

function open(handle: HeapHandle, threadId?: number): MarksweepHeap {
  const { privateWords } = layoutOf(openBuffer(FORMAT, handle).parameters as Parameters);
  return privateWords === 0 ? new EagerHeap(handle, threadId) : new Implementation(handle, threadId);
}

/** Lock-free parallel mark&sweep, for graphs to which children are only added. It collects cycles. */
export const marksweep: Marksweep = Object.freeze<Marksweep>({
  name: 'marksweep',
  cycles: true,
  progress: 'lock-free',
  create(options = {}) {
    const parameters = resolveOptions(options);
    return open(createBuffer(FORMAT, layoutOf(parameters).words, parameters));
  },
  open,
});
