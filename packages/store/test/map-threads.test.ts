import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, it } from 'vitest';
import { collectors, deep, testStore } from './stores.js';

it.each(collectors)('on $name, one of two workers wins each add, and no update is lost', async (collector) => {
  const store = testStore(collector, { maxBytes: 2 ** 26 });
  const count = deep ? 200_000 : 5000;
  const workerData = { handle: store.handle, count, gate: new Int32Array(new SharedArrayBuffer(4)) };
  const run = async (): Promise<number> =>
    (await once(new Worker(new URL('map-worker.mjs', import.meta.url), { workerData }), 'message'))[0];
  const [left, right] = await Promise.all([run(), run()]);
  const [claims, totals] = [store.map('claims'), store.map('totals')];
  expect([left + right, claims.size]).toEqual([count, count]);
  expect([totals.get('plain'), totals.get('linked', 'n')]).toEqual([2 * count, 2 * count]);
  claims.clear();
  totals.clear();
});
