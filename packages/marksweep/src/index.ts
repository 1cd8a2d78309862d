import { type Collector, createBuffer } from '@termheap/core';
import { FORMAT, layoutOf } from './layout.js';
import { type MarksweepOptions, resolveOptions } from './options.js';
import { type CollectorLoopOptions, MarksweepHeap } from './paper.js';

export type { Header, HeapHandle, HeapMap, HeapStats, Ref } from '@termheap/core';
export { branchHeader, dataHeader, HEADER, HeapFullError, ReleasedError, TermheapError } from '@termheap/core';
export type { CollectorLoopOptions, MarksweepHeap, MarksweepOptions };

type Marksweep = Collector<MarksweepOptions, MarksweepHeap>;

/** Lock-free parallel mark&sweep, for graphs to which children are only added. It collects cycles. */
export const marksweep: Marksweep = Object.freeze<Marksweep>({
  name: 'marksweep',
  cycles: true,
  progress: 'lock-free',
  create(options = {}) {
    const parameters = resolveOptions(options);
    return new MarksweepHeap(createBuffer(FORMAT, layoutOf(parameters).words, parameters), undefined);
  },
  open: (handle, threadId) => new MarksweepHeap(handle, threadId),
});
