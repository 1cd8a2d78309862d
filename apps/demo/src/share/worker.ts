/** Answers each request of `compare` with one message. */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { openStore, type StoreHandle, type Term, type Ticket } from '@termheap/store';
import { type CollectorName, loadCollector } from '../cli/collectors.js';
import { onTerms, onValues } from './tasks.js';

export interface Assignment {
  readonly index: number;
  /** Absent for a worker that gets a copy. */
  readonly handle?: StoreHandle;
}

/** `take` is answered once the document can be read, `work` with a digest, `give` with the changed copy or its ticket. */
export type Request = { readonly take: unknown } | 'work' | 'give' | 'memory';

const { index, handle } = workerData as Assignment;
const store = handle && openStore(handle, { collector: await loadCollector(handle.collector as CollectorName) });
const port = parentPort as MessagePort;
setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;
let document: unknown;
let changed: unknown;

function answer(request: Request): unknown {
  if (request === 'memory') {
    collectGarbage();
    return getHeapStatistics().used_heap_size;
  }
  if (request === 'give') return store ? (changed as Term).share() : changed;
  if (request === 'work') {
    changed = store ? onTerms.derive(document as Term, index) : onValues.derive(document, index);
    return store ? onTerms.digest(document as Term) : onValues.digest(document);
  }
  document = store ? store.claim(request.take as Ticket) : request.take;
  return undefined;
}

port.on('message', (request: Request) => port.postMessage(answer(request)));
port.on('messageerror', (error) => {
  throw error;
});
