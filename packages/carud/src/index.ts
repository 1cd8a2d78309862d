import { type Collector, createBuffer } from '@termheap/core';
import { CarudHeap } from './heap.js';
import { FORMAT, layoutOf } from './layout.js';
import { type CarudOptions, resolveOptions, settingsToWords } from './options.js';

export type { Header, HeapHandle, HeapMap, HeapStats, Ref } from '@termheap/core';
export { branchHeader, dataHeader, HEADER, HeapFullError, ReleasedError, TermheapError } from '@termheap/core';
export type { CarudHeap, CarudOptions };

/** Wait-free reference counting for immutable, acyclic terms. */
export const carud: Collector<CarudOptions, CarudHeap> = Object.freeze<Collector<CarudOptions, CarudHeap>>({
  name: 'carud',
  cycles: false,
  progress: 'wait-free',
  create(options = {}) {
    const settings = resolveOptions(options);
    return new CarudHeap(createBuffer(FORMAT, layoutOf(settings).words, settingsToWords(settings)), undefined);
  },
  open: (handle, threadId) => new CarudHeap(handle, threadId),
});
