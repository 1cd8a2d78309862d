import { type Collector, createBuffer } from '@termheap/core';
import { CarudHeap as Implementation } from './heap.js';
import { FORMAT, layoutOf } from './layout.js';
import { type CarudOptions, resolveOptions, settingsToWords } from './options.js';
import type { CarudHeap } from './types.js';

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
    return new Implementation(createBuffer(FORMAT, layoutOf(settings).words, settingsToWords(settings)), undefined);
  },
  open: (handle, threadId) => new Implementation(handle, threadId),
});
