/** Serves one subject and one shape, so that no other's types slow its code down. It answers each job with its rate. */
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { StoreHandle } from '@termheap/store';
import { churn, receive, send } from './loops.js';
import { objectCodes, objectTerms } from './objects.js';
import { rawCodes, rawTerms } from './raw.js';
import type { Shape } from './shape.js';
import { expectedSums } from './terms.js';

export interface Setup {
  readonly shape: Shape;
  /** None for plain objects. */
  readonly handle: StoreHandle | undefined;
  readonly control: Int32Array;
}

export interface Job {
  /** Which of the run's workers this is. */
  readonly lane: number;
  readonly seconds: number;
}

async function prepare({ shape, handle, control }: Setup): Promise<(lane: number, until: number) => number> {
  const { kind, nodes } = shape;
  if (handle === undefined) {
    const work = { nodes, terms: objectTerms(shape), sums: expectedSums(shape, objectCodes) };
    return (_, until) => churn(work, until);
  }
  const store = (await import('../stores.js')).joinStore(handle);
  const codes = rawCodes(store);
  const work = { nodes, terms: rawTerms(store.raw, codes, shape), sums: expectedSums(shape, codes) };
  if (kind !== 'handover') return (_, until) => churn(work, until);
  return (lane, until) => (lane === 0 ? send(work, store.raw, control, until) : receive(work, store.raw, control));
}

const port = parentPort as MessagePort;
const setup = workerData as Setup;
const loop = await prepare(setup);

port.on('message', ({ lane, seconds }: Job) => {
  const start = performance.now();
  const terms = loop(lane, start + 1000 * seconds);
  port.postMessage((terms * setup.shape.nodes) / (performance.now() - start) / 1000);
});
port.postMessage('ready');
