export { Areas, type BufferFormat, createBuffer, type HeapHandle, openBuffer } from './buffer.js';
export * from './errors.js';
export type { Collector, Heap, HeapStats } from './heap.js';
export { branchHeader, childCount, dataHeader, HEADER, type Header, type Ref } from './node.js';
export { checkInteger, type HeapOptions, resolveHeapOptions } from './options.js';
export { ThreadSlots, workerThreadId } from './slots.js';
