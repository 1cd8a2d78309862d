/** A worker that links to a counter, waits until all others have too, and then adds to it. */
import { workerData } from 'node:worker_threads';
import { increment, LinkedWords } from '../dist/index.js';

const { buffer, shape, slot, additions } = workerData;
const words = new Int32Array(buffer);
const view = new LinkedWords(words, 2, shape, slot);

view.loadLinked(0);
if (increment(words, 0) === shape.maxThreads) Atomics.notify(words, 0);
for (let arrived = 0; arrived < shape.maxThreads; arrived = Atomics.load(words, 0)) Atomics.wait(words, 0, arrived);
if (view.storeConditional(0, 0)) increment(words, 1);
for (let i = 0; i < additions; i++) while (!view.storeConditional(0, view.loadLinked(0) + 1));
