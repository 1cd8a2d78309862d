import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { stress } from '@termheap/testkit/stress';
import { describe, expect, it, onTestFinished } from 'vitest';
import { CollectorBusyError, createHeap } from '../dist/index.js';
import { RINGS, survey } from './rewire.mjs';
import { churn, STORES, small } from './support.js';

const MAX_BYTES = 2 ** 15;
const WORKERS = 3;
const TURNOVER = process.env.TERMHEAP_DEEP ? 500 : 100;
const KILLS = process.env.TERMHEAP_DEEP ? 30 : 5;

describe.each(STORES)('with store: %s', (store) => {
  it.each([0, KILLS])('workers rewire a cyclic graph through 100 heaps, with at least %i kills', async (kills) => {
    const heap = createHeap({
      store,
      maxBytes: MAX_BYTES,
      blockBytes: 512,
      maxThreads: WORKERS + 1,
      sharedRoots: RINGS + 1,
    });
    const counters = heap.create(WORKERS);
    heap.storeShared(RINGS, counters);
    heap.release(counters);
    heap.stepOut();
    const created = new Int32Array(new SharedArrayBuffer(8));
    const enough = new AbortController();
    let reaped = 0;
    const watch = setInterval(() => {
      if (Atomics.load(created, 0) >= TURNOVER * MAX_BYTES && reaped >= kills) enough.abort();
    }, 10);
    onTestFinished(() => clearInterval(watch));

    const result = await stress({
      worker: new URL('./rewire.mjs', import.meta.url),
      data: { handle: heap.handle, created },
      workers: WORKERS,
      kills: kills === 0 ? 0 : Number.POSITIVE_INFINITY,
      killEvery: 120,
      signal: enough.signal,
      reap({ threadId }) {
        expect(heap.reap(threadId)).toBe(true);
        reaped++;
      },
    });

    expect(result).toMatchObject({ corrupt: 0, hangs: 0 });
    expect(enough.signal.aborted).toBe(true);
    heap.verify();
    // A worker that died between `share` and `claim` took a ticket with it.
    if (kills > 0) heap.repair([]);
    expect(heap.collect()).toBe(true);
    expect(survey(heap)).toBeGreaterThan(0);
    for (let index = 0; index <= RINGS; index++) heap.storeShared(index, 0);
    heap.collect();
    expect(heap.stats()).toMatchObject({ usedBytes: 0, threads: 1, collecting: false });
  });
});

describe('beside an idle worker', () => {
  async function idler(habit: string) {
    const heap = small();
    const workerData = { handle: heap.handle, ticket: heap.share(heap.create([42])), habit };
    const worker = new Worker(new URL('./idler.mjs', import.meta.url), { workerData });
    onTestFinished(async () => void (await worker.terminate()));
    await once(worker, 'message');
    const ask = async () => {
      worker.postMessage('read');
      return (await once(worker, 'message'))[0];
    };
    return { heap, worker, ask };
  }

  it('the heap fills up, and works again once that worker is reaped', async () => {
    const { heap, worker, ask } = await idler('nothing');
    const id = worker.threadId;
    const heldUp = expect.objectContaining({ code: 'ERR_HEAP_FULL', waitingFor: [id] });
    expect(() => churn(heap, 1)).toThrow(heldUp);
    expect(await ask()).toBe(42);
    await worker.terminate();
    expect(() => churn(heap, 1)).toThrow(heldUp);
    heap.reap(id);
    churn(heap, 10);
  });

  it('nothing is held up if it has stepped out', async () => {
    const { heap, ask } = await idler('stepOut');
    churn(heap, 10);
    expect(await ask()).toBe(42);
  });

  it('collections end if it scans from its event loop', async () => {
    const { heap, ask } = await idler('startScanning');
    while (heap.stats().flips < 10) {
      try {
        churn(heap, 1);
      } catch (error) {
        expect(error).toBeInstanceOf(CollectorBusyError);
        await sleep(1);
      }
    }
    expect(await ask()).toBe(42);
  });
});
