/** A worker that claims a document, walks it, and says how much its own heap has grown while it still holds it. */
import { parentPort, workerData } from 'node:worker_threads';
import { heapBytes } from '../clock.js';
import { joinStore } from '../stores.js';
import { walkTerm } from './walks.js';

const { handle, ticket } = workerData;
const before = heapBytes();
const store = joinStore(handle);
const term = store.claim(ticket);
const sum = walkTerm(term);
parentPort?.postMessage({ sum, bytes: heapBytes() - before });
parentPort?.once('message', () => term.release());
