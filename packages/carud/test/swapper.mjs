// Builds trees and swaps them, pinned, through a few shared boxes. Checks and releases what it gets in return.
import { parentPort, workerData } from 'node:worker_threads';
import { carud } from '../dist/index.js';
import { checkTree, tree } from './terms.mjs';

const { handle, boxes, nodes, firstSeed } = workerData;
const heap = carud.open(handle);
let checked = 0;
let kept = 0;
parentPort.postMessage('started');
for (let seed = firstSeed; checked < nodes; seed = (seed + 1) % 100_003) {
  let made;
  try {
    made = tree(heap, 1 + (seed % 4), seed);
  } catch (error) {
    // The reserves of the other threads can take up all that is free in a heap this small.
    if (error.code === 'ERR_HEAP_FULL') continue;
    throw error;
  }
  heap.pin(made);
  const got = Atomics.exchange(boxes, seed % boxes.length, made);
  checkTree(heap.words, made, seed);
  heap.release(made);
  if (got === 0) continue;
  checked += checkTree(heap.words, got);
  if (kept !== 0) checkTree(heap.words, kept);
  heap.release(kept);
  kept = heap.retain(heap.words[got + 1]);
  heap.unpin(got);
}
heap.close();
