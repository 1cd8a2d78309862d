// Makes rings and swaps them, pinned, through a few shared boxes. Keeps the middle of one while its top is let go.
import { parentPort, workerData } from 'node:worker_threads';
import { marksweep } from '../dist/index.js';
import { checkRing, ring } from './graphs.mjs';

const { handle, boxes, rings, collector, mortal } = workerData;
const heap = marksweep.open(handle);
const { words } = heap;
parentPort.postMessage('started');
while (collector) heap.gCollect();
let kept = 0;

/** A pin is its maker's to record, so a thread that may be killed mails its ring, and only reads those in the boxes. */
function passWithoutPins(top, shared) {
  heap.send(top, heap.process);
  heap.release(top);
  const got = heap.receive(heap.process);
  const middle = heap.retain(words[shared + 1]);
  heap.release(kept);
  kept = heap.make(0, [middle, words[got + 1]]);
  heap.release(middle);
  heap.release(got);
  for (const child of [words[kept + 1], words[kept + 2]]) checkRing(words, child);
}

for (let made = 0, seed = heap.threadId; made < rings; seed = (seed * 31 + 7) % 100_003) {
  let top;
  try {
    top = ring(heap, 1 + (seed % 9), seed);
  } catch (error) {
    // What other threads reserve, or are sweeping, can be all the room in a heap this small.
    if (error.code === 'ERR_HEAP_FULL') continue;
    throw error;
  }
  made++;
  if (mortal) {
    passWithoutPins(top, boxes[seed % boxes.length]);
    continue;
  }
  heap.pin(top);
  const got = Atomics.exchange(boxes, seed % boxes.length, top);
  checkRing(words, top);
  heap.release(top);
  if (got === 0) continue;
  if (kept !== 0) checkRing(words, kept);
  heap.release(kept);
  kept = heap.retain(words[got + 1]);
  heap.unpin(got);
  checkRing(words, kept);
}
heap.close();
