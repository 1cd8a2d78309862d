/** Hands one document to workers in two ways, and measures both. Starting the workers is not timed. */
import { Worker } from 'node:worker_threads';
import { createStore, type Store, type Ticket } from '@termheap/store';
import { loadCollector } from '../cli/collectors.js';
import type { CommonFlags } from '../cli/options.js';
import { onTerms, onValues } from './tasks.js';
import type { Assignment, Request } from './worker.js';

export interface Costs {
  /** Until every worker can read the document. For the store, that includes `from`. */
  readonly handOverMs: number;
  /** Every worker walks the document and derives a changed copy. */
  readonly workMs: number;
  /** Until the main thread has each changed copy. */
  readonly handBackMs: number;
  readonly totalMs: number;
  /** What the workers' own heaps grew by, and for the store what it holds as well. */
  readonly bytes: number;
}

export interface Comparison {
  readonly workers: number;
  readonly collector: string;
  readonly store: Costs;
  /** Absent if the document is too deep for it. The store's answers are then checked in the main thread. */
  readonly postMessage?: Costs;
  readonly agree: boolean;
}

interface Outcome {
  readonly costs: Costs;
  /** Of the document, from each worker, and then of each changed copy. */
  readonly digests: readonly number[];
}

function ask(worker: Worker, request: Request): Promise<unknown> {
  return new Promise((resolve, reject) => {
    worker.removeAllListeners('error').removeAllListeners('messageerror');
    worker.once('message', resolve).on('error', reject).on('messageerror', reject).postMessage(request);
  });
}

async function timed<T>(work: () => Promise<T>): Promise<[milliseconds: number, result: T]> {
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}

async function run(value: unknown, count: number, store?: Store): Promise<Outcome> {
  const workers = Array.from({ length: count }, (_, index) => {
    const workerData: Assignment = { index, handle: store?.handle };
    return new Worker(new URL('./worker.js', import.meta.url), { workerData });
  });
  const askAll = (request: () => Request): Promise<unknown[]> => Promise.all(workers.map((it) => ask(it, request())));
  const memory = async (): Promise<number> => ((await askAll(() => 'memory')) as number[]).reduce((a, b) => a + b);
  try {
    const idleBytes = await memory();
    const [handOverMs] = await timed(() => {
      const term = store?.from(value);
      return askAll(() => ({ take: term ? term.share() : value }));
    });
    const [workMs, digests] = await timed(() => askAll(() => 'work'));
    const [handBackMs, results] = await timed(async () => {
      const answers = await askAll(() => 'give');
      return store ? { terms: answers.map((ticket) => store.claim(ticket as Ticket)) } : { values: answers };
    });
    store?.collect();
    const bytes = Math.max(0, (await memory()) - idleBytes) + (store?.stats().usedBytes ?? 0);
    return {
      costs: { handOverMs, workMs, handBackMs, totalMs: handOverMs + workMs + handBackMs, bytes },
      digests: (digests as number[]).concat(
        results.terms?.map(onTerms.digest) ?? results.values?.map(onValues.digest) ?? [],
      ),
    };
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

/** What the workers should answer. */
function expectedDigests(value: unknown, workers: number): number[] {
  const changed = Array.from({ length: workers }, (_, index) => onValues.digest(onValues.derive(value, index)));
  return new Array<number>(workers).fill(onValues.digest(value)).concat(changed);
}

export async function compare(value: unknown, { workers, collector, maxBytes }: CommonFlags): Promise<Comparison> {
  const store = createStore({ collector: await loadCollector(collector), maxBytes, maxThreads: workers + 1 });
  const shared = await run(value, workers, store).finally(() => store.close());
  const copied = await run(value, workers).catch((error: Error) => {
    if (error.name !== 'RangeError') throw error;
    return undefined;
  });
  const agree = String(shared.digests) === String(copied?.digests ?? expectedDigests(value, workers));
  return { workers, collector, store: shared.costs, postMessage: copied?.costs, agree };
}
