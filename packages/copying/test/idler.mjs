/** A worker that holds an object and then only answers messages, with the number in that object. */
import { parentPort, workerData } from 'node:worker_threads';
import { openHeap } from '../dist/index.js';

const heap = openHeap(workerData.handle);
const object = heap.claim(workerData.ticket);
if (workerData.habit !== 'nothing') heap[workerData.habit]();
parentPort.on('message', () => parentPort.postMessage(heap.fetch(object, 0)));
parentPort.postMessage('ready');
