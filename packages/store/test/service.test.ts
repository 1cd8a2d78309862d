import { setTimeout } from 'node:timers/promises';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { Piscina } from 'piscina';
import { Tinypool } from 'tinypool';
import { expect, it } from 'vitest';
import { createStore } from '../dist/index.js';
import { deep, testStore, used } from './stores.js';

const TASKS = 10_000;
const ROWS = 2000;
/** Starting a worker is the slow part. */
const KILL_EVERY = deep ? 100 : 2500;
const filename = new URL('service-worker.mjs', import.meta.url).href;

function documentOf(version: number) {
  return { version, rows: Array.from({ length: ROWS }, (_, id) => ({ id, name: `row ${id} of version ${version}` })) };
}

function bytesOfDocument(collector): number {
  const store = createStore({ collector, maxBytes: 2 ** 24 });
  const bytes = store.from(documentOf(0)).use(() => used(store));
  store.close();
  return bytes;
}

function fateOf(n: number): string {
  if (n % KILL_EVERY === 50) return n % (2 * KILL_EVERY) === 50 ? 'runs away' : 'hangs with its result';
  return { 3: 'throws', 5: 'waits', 7: 'never starts' }[n % 10] ?? 'succeeds';
}

async function until(condition: () => boolean): Promise<void> {
  while (!condition()) await setTimeout(1);
}

const services = [
  { name: 'piscina', Pool: Piscina, collector: carud },
  { name: 'tinypool', Pool: Tinypool, collector: marksweep },
  { name: 'piscina', Pool: Piscina, collector: marksweep },
  { name: 'tinypool', Pool: Tinypool, collector: carud },
].slice(0, deep ? 4 : 2);

it.each(services)('a service on $name and $collector.name ends with nothing held', async ({ Pool, collector }) => {
  const store = testStore(collector, { maxBytes: 10 * bytesOfDocument(collector), maxThreads: 6 });
  store.superviseAll();
  const stuck = new Int32Array(new SharedArrayBuffer(8));
  const workerData = { handle: store.handle, stuck };
  const pool = new Pool({ filename, workerData, minThreads: 2, maxThreads: 2, concurrentTasksPerWorker: 2 });
  const live = store.cell('doc');

  function request(id: number, fate: string, signal?: AbortSignal): Promise<string> {
    const name = fate === 'hangs with its result' ? 'renameAndHang' : 'rename';
    const send = (message) => pool.run(message, { name, signal });
    return live.read((doc) =>
      store.call(send, { doc, id, fate }, ({ row, renamed, versions }) => {
        if (row.get('name') !== `renamed ${id}` || renamed.get('version') !== doc.get('version')) return 'wrong';
        return versions[0] <= versions[1] ? 'done' : 'went back in time';
      }),
    );
  }

  async function run(n: number): Promise<string> {
    const fate = fateOf(n);
    const dies = fate === 'runs away' || fate === 'hangs with its result';
    const controller = dies || fate === 'never starts' ? new AbortController() : undefined;
    if (fate === 'never starts') controller.abort();
    const outcome = request(n % ROWS, fate, controller?.signal).catch((error) => {
      if (error.name === 'AbortError') return 'aborted';
      if (error.message === `task ${n % ROWS} threw`) return 'threw';
      throw error;
    });
    if (dies) {
      await until(() => Atomics.exchange(stuck, 0, 0) === 1);
      controller.abort();
    }
    return outcome;
  }

  live.store(documentOf(0));
  const outcomes = {};
  try {
    for (let start = 0; start < TASKS; start += 50) {
      const batch = Array.from({ length: 50 }, (_, i) => run(start + i));
      // So the tasks have one version, and their workers load another.
      live.store(documentOf(start + 1));
      for (const outcome of await Promise.all(batch)) outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
      await until(() => store.stats().threads <= 3);
    }
  } finally {
    await pool.destroy();
  }
  const kills = TASKS / KILL_EVERY;
  expect(outcomes).toEqual({ done: 8000 - kills, threw: 1000, aborted: 1000 + kills });
  live.store(undefined);
  await until(() => store.stats().threads === 1);
  expect([store.stats().tickets, used(store)]).toEqual([0, 0]);
});
