// Ways in which a worker that holds terms ends, on Node, Bun and Deno. Each needs a process of its own.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import process from 'node:process';
import { setTimeout } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { createStore, openStore } from '@termheap/store';

const [BEATS, STOP, WRONG] = [0, 1, 2];
const rows = (text) => Array.from({ length: 2000 }, (_, n) => ({ text: `${text} ${n}` }));

/** What a worker does once it holds its rows. */
const jobs = {
  idle: () => setInterval(() => {}, 1000),
  return() {},
  exit: () => process.exit(3),
  throw() {
    throw new Error('thrown');
  },
  hoard() {
    for (const all = []; ; ) all.push(new Array(10_000).fill(all));
  },
  /** Reads its rows, and makes more, until it is told to stop. */
  churn(store, held, { pulse, text }) {
    for (let n = 0; Atomics.load(pulse, STOP) === 0; n = (n + 1) % 2000) {
      store.from([`${text} garbage ${n}`]).release();
      if (held.get(n, 'text') !== `${text} ${n}`) Atomics.add(pulse, WRONG, 1);
      Atomics.add(pulse, BEATS, 1);
    }
    store.close();
  },
};

function start(store, job, more = {}, options = {}) {
  const workerData = { handle: store.handle, job, text: job, ...more };
  return new Worker(new URL(import.meta.url), { workerData, ...options });
}

async function started(store, job, more) {
  const worker = start(store, job, more);
  await once(worker, 'message');
  return worker;
}

function usage(store) {
  store.collect();
  store.verify();
  const { threads, usedBytes } = store.stats();
  return { threads, usedBytes };
}

const EMPTY = { threads: 1, usedBytes: 0 };
const newPulse = () => new Int32Array(new SharedArrayBuffer(12));
const exit = (worker) => new Promise((resolve) => worker.on('error', () => {}).once('exit', resolve));

async function until(condition) {
  while (!condition()) await setTimeout(5);
}

const cases = {
  async byItself(store) {
    store.superviseAll();
    for (const job of ['return', 'exit', 'throw']) {
      await exit(start(store, job));
      assert.deepEqual(usage(store), EMPTY, job);
    }
  },

  async outOfMemory(store) {
    const worker = start(store, 'hoard', {}, { resourceLimits: { maxOldGenerationSizeMb: 24 } });
    store.supervise(worker);
    await until(() => store.stats().threads === 2);
    const [error] = await once(process, 'uncaughtException');
    assert.deepEqual([error.code, usage(store)], ['ERR_WORKER_OUT_OF_MEMORY', EMPTY]);
  },

  async supervisedAfterOutOfMemory(store) {
    const worker = start(store, 'hoard', {}, { resourceLimits: { maxOldGenerationSizeMb: 24 } });
    await once(process, 'uncaughtException');
    assert.equal(store.stats().threads, 2);
    store.supervise(worker);
    assert.deepEqual(usage(store), EMPTY);
  },

  async noListeners(store) {
    for (const early of [true, false]) {
      const worker = await started(store, 'idle');
      if (early) store.supervise(worker);
      await worker.removeAllListeners().terminate();
      if (!early) store.supervise(worker);
      assert.deepEqual(usage(store), EMPTY);
    }
  },

  async family(store) {
    for (const way of ['reap', 'supervise', 'superviseAll']) {
      if (way === 'superviseAll') store.superviseAll();
      const worker = await started(store, 'idle', { generations: 3 });
      if (way === 'supervise') store.supervise(worker);
      assert.equal(store.stats().threads, 4);
      await worker.terminate();
      if (way === 'reap') assert.equal(store.reap(worker), true);
      assert.deepEqual(usage(store), EMPTY, way);
    }
  },

  async chosenId(store) {
    store.superviseAll();
    const worker = await started(store, 'idle');
    const { threadId } = worker;
    const namesake = openStore(store.handle, { threadId });
    namesake.superviseAll();
    // Held for good: this thread lives on after the last reap, and must not release it then.
    globalThis.held = namesake.from(rows('mine'));
    await worker.terminate();
    store.supervise(worker);
    assert.deepEqual([store.reap(worker), store.stats().threads], [false, 2]);
    store.scope(() => void store.from(rows('other')));
    assert.deepEqual(globalThis.held.toJS(), rows('mine'));
    assert.deepEqual([store.reap(threadId), usage(store)], [true, EMPTY]);
  },

  async closedSupervisor(store) {
    const other = openStore(store.handle, { threadId: 1000 });
    const worker = await started(store, 'idle');
    other.supervise(worker);
    other.superviseAll();
    other.close();
    await worker.terminate();
    assert.deepEqual([store.reap(worker), usage(store)], [true, EMPTY]);
  },

  /** Deno says `exit` at once, and lets the worker run on. */
  async runsOn(store) {
    store.superviseAll();
    const [first, second] = [newPulse(), newPulse()];
    const worker = await started(store, 'churn', { pulse: first, text: 'first' });
    await worker.terminate();
    store.supervise(worker);
    assert.throws(() => store.reap(worker), { code: 'ERR_INVALID_ARGUMENT', message: /Deno.*threadId to reap\(\)/ });
    assert.equal(store.stats().threads, 2);
    const next = await started(store, 'churn', { pulse: second, text: 'second' });
    await until(() => Atomics.load(second, BEATS) > 20_000);
    Atomics.store(second, STOP, 1);
    await exit(next);
    assert.deepEqual([first[WRONG], second[WRONG]], [0, 0]);
  },

  /** Bun tells the process of these too, and they have no `once`. */
  async webWorker(store) {
    store.superviseAll();
    const worker = new globalThis.Worker(new URL('endings-web.mjs', import.meta.url), { type: 'module' });
    const answer = new Promise((resolve) => worker.addEventListener('message', resolve));
    worker.postMessage(store.handle);
    await answer;
    assert.equal(store.stats().threads, 2);
    worker.terminate();
    if (process.versions.deno !== undefined) assert.throws(() => store.supervise(worker), /threadId to reap\(\)/);
    else {
      await until(() => store.stats().threads === 1);
      assert.deepEqual(usage(store), EMPTY);
    }
  },
};

if (isMainThread) {
  await cases[process.argv[2]](createStore({ maxBytes: 2 ** 24 }));
  console.log('ok');
} else {
  const { handle, job, text, generations = 1 } = workerData;
  const store = openStore(handle);
  globalThis.held = store.from(rows(text));
  if (generations > 1) await started(store, job, { generations: generations - 1 });
  parentPort.postMessage('open');
  jobs[job](store, globalThis.held, workerData);
}
