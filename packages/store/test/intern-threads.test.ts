import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { describe, expect, it } from 'vitest';
import { collectors, deep, testStore, used } from './stores.js';

function start(store, count: number, forever = false): Worker {
  return new Worker(new URL('intern-worker.mjs', import.meta.url), {
    workerData: { handle: store.handle, count, forever },
  });
}

describe.each(collectors)('on $name', (collector) => {
  it('two workers that intern the same 20,000 values get the same nodes', async () => {
    const store = testStore(collector);
    const workers = [start(store, 20_000), start(store, 20_000)];
    const [[first], [second]] = await Promise.all(workers.map((worker) => once(worker, 'message')));
    expect(second.join()).toBe(first.join());
    expect(new Set(first.map(([ref]) => ref)).size).toBe(20_000);
    store.verify();
    for (const worker of workers) worker.postMessage('close');
    await Promise.all(workers.map((worker) => once(worker, 'exit')));
    expect(used(store)).toBe(0);
  });

  it('workers that are killed while they intern lose nothing', async () => {
    const store = testStore(collector, { maxBytes: 2 ** 20 });
    const errors: unknown[] = [];
    const lives = async (): Promise<void> => {
      for (let life = 0; life < (deep ? 100 : 4); life++) {
        const worker = start(store, 3000, true).on('error', (error) => errors.push(error));
        await once(worker, 'message');
        await setTimeout(10 + 20 * (life % 4));
        await worker.terminate();
        store.reap(worker);
      }
    };
    await Promise.all([lives(), lives()]);
    expect(errors).toEqual([]);
  });
});
