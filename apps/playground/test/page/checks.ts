/** The main thread's part of each test in library.test.ts, which judges what these return. */
import { onThreadExit } from '@termheap/core';
import { createStore, type Store, type TermheapError } from '@termheap/store';
import { type CollectorName, DRIVERS } from '../../src/heaps/index.js';
import { BEATS, type Ending, jobs, NEVER, STORE_COLLECTORS, type StoreCollector } from './jobs.js';
import { service } from './service.js';
import { start, type Thread } from './start.js';

const sleep = (milliseconds: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));

async function until(condition: () => boolean): Promise<void> {
  while (!condition()) await sleep(5);
}

function refusal(action: () => unknown): { code: string; message: string } | undefined {
  try {
    action();
  } catch (error) {
    return { code: (error as TermheapError).code, message: (error as TermheapError).message };
  }
}

function usage(store: Store): { usedBytes: number; threads: number } {
  store.collect();
  store.verify();
  const { usedBytes, threads } = store.stats();
  return { usedBytes, threads };
}

async function holder(store: Store, announce = true): Promise<Thread> {
  const thread = start();
  await thread.run('hold', store.handle, announce);
  return thread;
}

const checks = {
  service,

  async churn(collector: CollectorName, maxBytes: number, trees: number) {
    const { handle, observer } = DRIVERS[collector].create(maxBytes);
    const inWorkers = [start(), start()].map((thread) => thread.run('churn', collector, handle, trees));
    await until(() => observer.stats().peakBytes > 0);
    const built = await Promise.all([...inWorkers, jobs.churn(collector, handle, trees)]);
    observer.collect();
    return { built, ...observer.stats() };
  },

  async strings(collector: StoreCollector, json: string) {
    const store = createStore({ collector: STORE_COLLECTORS[collector] });
    const term = store.from(JSON.parse(json) as Record<string, string>);
    const readings = [jobs.read(store.handle, term.share()), await start().run('read', store.handle, term.share())];
    // As JSON, which carries a lone surrogate out of the browser unharmed.
    return JSON.stringify(readings.map((reading) => ({ ...reading, changed: store.claim(reading.changed).toJS() })));
  },

  async changed(collector: StoreCollector) {
    const store = createStore({ collector: STORE_COLLECTORS[collector] });
    const cell = store.cell<string>('news');
    const seen = cell.changed().then(() => cell.load()?.toJS());
    await start().run('write', store.handle, 'news', 'arrived');
    return seen;
  },

  refusals: () => ({
    isolated: crossOriginIsolated,
    store: refusal(createStore),
    heaps: Object.values(DRIVERS).map((driver) => refusal(() => driver.create(2 ** 20))),
  }),

  superviseOne: () => refusal(() => createStore().supervise(start().worker as never)),

  /** Compares the worker's count when its exit is reported with the count a while later. */
  async exit(ending: Ending) {
    const pulse = new Int32Array(new SharedArrayBuffer(8));
    const beats = (): number => Atomics.load(pulse, BEATS);
    const reports: number[] = [];
    onThreadExit(() => reports.push(beats()));
    const thread = start();
    void thread.run('live', ending, pulse);
    await until(() => beats() > 0);
    if (ending !== 'closing itself') thread.worker.terminate();
    const atEnding = beats();
    await until(() => reports.length > 0);
    // Wakes a blocked worker, if there still is one.
    Atomics.notify(pulse, NEVER);
    await sleep(300);
    return { atEnding, reports, atLast: beats() };
  },

  async superviseAll(collector: StoreCollector) {
    const store = createStore({ collector: STORE_COLLECTORS[collector], maxThreads: 4 });
    const closed = createStore();
    closed.superviseAll();
    closed.close();
    const empty = usage(store);
    const early = await holder(store);
    store.superviseAll();
    store.superviseAll();
    const survivor = await holder(store);
    const withTwo = usage(store);
    // More workers than slots, so each needs the slot of the one before.
    for (let round = 0; round < 3; round++) {
      (await holder(store)).worker.terminate();
      await until(() => store.stats().threads === 3);
    }
    const afterOthers = usage(store);
    for (const { worker } of [early, survivor]) worker.terminate();
    await until(() => store.stats().threads === 1);
    return { empty, withTwo, afterOthers, atLast: usage(store) };
  },

  /** Ends a worker that has not announced itself, and then one that has. */
  async unannounced() {
    const store = createStore();
    store.superviseAll();
    for (const { worker } of [await holder(store, false), await holder(store)]) worker.terminate();
    await until(() => store.stats().threads < 3);
    return store.stats().threads;
  },
};

export type Checks = typeof checks;
Object.assign(globalThis, { checks });
