/** Building blocks for termheap's own packages. They are no part of the API, and may change in any version. */

export { countBits, lowestBit } from './bits.js';
export { Areas, type BufferFormat, createBuffer, openBuffer } from './buffer.js';
export { type HintLayout, HintSet, layoutHints } from './hints.js';
export { runtime } from './host.js';
export { type DeadSlot, isDeadSlot } from './paged/heap.js';
export { Holdings } from './paged/holdings.js';
export { JOURNAL, Journal } from './paged/journal.js';
export { extraReferences, Lanes, MAX_REFERENCES, tooManyReferences } from './paged/lanes.js';
export { LINE_WORDS, layoutPaged, type PagedLayout, type PagedSettings } from './paged/layout.js';
export { PagedHeap } from './paged/paged-heap.js';
export { PREFIX } from './paged/prefix.js';
export { type Holder, isRecoverable, type RecoverableHeap } from './paged/recoverable.js';
export { Room } from './paged/room.js';
export { Space } from './paged/space.js';
export { Stamps } from './paged/stamps.js';
export { STOCK, Stock } from './paged/stock.js';
export { copyOfHeap, type Fault, Survey } from './paged/survey.js';
export { type CountingHeap, isWeak, type TracingHeap, type WeakHeap } from './paged/weak.js';
export * from './slots.js';
export { trackWorkers, type WorkerWatch, watchWorker } from './workers.js';
