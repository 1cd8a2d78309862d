/** Building blocks for termheap's own packages. They are no part of the API, and may change in any version. */
export { Areas, type BufferFormat, createBuffer, openBuffer } from './buffer.js';
export { runtime } from './host.js';
export * from './slots.js';
export { trackWorkers, type WorkerWatch, watchWorker } from './workers.js';
