export { Areas, type BufferFormat, createBuffer, type HeapHandle, openBuffer } from './buffer.js';
export { countBits, lowestBit } from './deprecated/bits.js';
export { NodeChecks } from './deprecated/checks.js';
export { layoutPages, type PageLayout, Pages } from './deprecated/pages.js';
export { layoutReserves, Reserve, type ReserveLayout } from './deprecated/reserve.js';
export { layoutRoots, type RootLayout, RootTable } from './deprecated/roots.js';
export * from './errors.js';
export { announceThread, onThreadExit } from './exits.js';
export type { Collector, Heap, HeapStats } from './heap.js';
export {
  type HintLayout,
  /** @deprecated A building block, not meant for users. It keeps working. */
  HintSet,
  /** @deprecated A building block, not meant for users. It keeps working. */
  layoutHints,
} from './hints.js';
export type { HeapMap } from './map.js';
export { branchHeader, childCount, dataHeader, HEADER, type Header, type Ref } from './node.js';
export { checkInteger, type HeapOptions, resolveHeapOptions, resolvePageBytes } from './options.js';
export { ThreadSlots } from './slots.js';
