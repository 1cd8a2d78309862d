// Until it is terminated: owns many nodes that share parts of a pinned document, joins them into a comb, and releases that.
import { parentPort, workerData } from 'node:worker_threads';
import { carud, HEADER } from '../dist/index.js';
import { BINARY } from './terms.mjs';

const { handle, document } = workerData;
const heap = carud.open(handle);
const { words } = heap;
parentPort.postMessage('started');
for (let round = 1; ; round++) {
  const teeth = [];
  for (let part = document; teeth.length < 100 * (1 + (round % 60)); ) {
    teeth.push(heap.make(1, [part]));
    const length = words[part] & HEADER.LENGTH_MASK;
    part = length === 0 ? document : words[part + 1 + (teeth.length % length)];
  }
  heap.release(teeth.reduce((spine, tooth) => heap.build2(BINARY, spine, tooth), 0));
  if (round % 7 === 0) heap.collect();
}
