import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { describe, expect, it } from 'vitest';
import { openStore } from '../dist/index.js';
import { coded, collectors, testStore, used } from './stores.js';

function start(store, job: string, argument?: unknown): Worker {
  return new Worker(new URL('worker.mjs', import.meta.url), { workerData: { handle: store.handle, job, argument } });
}

function run(store, job: string, argument?: unknown) {
  const worker = start(store, job, argument);
  store.supervise(worker);
  return once(worker, 'exit');
}

describe.each(collectors)('on $name', (collector) => {
  it('a result outlives the worker that made it', async () => {
    const store = testStore(collector);
    const worker = start(
      store,
      'derive',
      store.scope(() => store.from({ items: [1, 2] }).share()),
    );
    const [[ticket]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
    store.supervise(worker);
    expect(store.stats().threads).toBe(1);
    expect(store.scope(() => store.claim(ticket).toJS())).toEqual({ items: [1, 2], by: 'worker' });
  });

  it.each(['supervise', 'superviseAll', 'reap'])('%s frees what terminated workers held', async (way) => {
    const store = testStore(collector, { maxThreads: 2 });
    if (way === 'superviseAll') store.superviseAll();
    for (let round = 0; round < 3; round++) {
      const worker = start(store, 'hoard');
      if (way === 'supervise') store.supervise(worker);
      await once(worker, 'message');
      expect(() => store.reap(worker)).toThrow(coded('ERR_INVALID_ARGUMENT', 'still running'));
      await worker.terminate();
      expect([store.reap(worker), store.reap(worker), used(store)]).toEqual([way === 'reap', false, 0]);
    }
  });

  it('a cell loses no update in a heap that is recycled many times', async () => {
    const store = testStore(collector, { maxBytes: 2 ** 17 });
    const cell = store.cell('log');
    cell.store({ count: 0, text: 'stays the same' });
    await Promise.all([1, 2, 3].map(() => run(store, 'count', 20_000)));
    expect(store.scope(() => cell.load().toJS())).toEqual({ count: 60_000, text: 'stays the same' });
    cell.store(undefined);
  });

  it('changed wakes a worker that has nothing else to wait for', async () => {
    const store = testStore(collector);
    const [question, answer] = [store.cell('question'), store.cell('answer')];
    const [answered, exited] = [answer.changed(), run(store, 'echo')];
    while (store.stats().threads < 2) await new Promise(setImmediate);
    question.store('anyone there?');
    await answered;
    expect(store.scope(() => answer.load().toJS())).toEqual(['anyone there?']);
    expect(await exited).toEqual([0]);
    for (const cell of [question, answer]) cell.store(undefined);
  });

  it('changed misses no write since the last load, and ends on abort or close', async () => {
    const store = testStore(collector);
    const cell = store.cell('c');
    cell.load();
    store.cell('c').store(1);
    await cell.changed();
    const controller = new AbortController();
    const waiting = cell.changed({ signal: controller.signal });
    controller.abort(new Error('enough'));
    await expect(waiting).rejects.toThrow('enough');
    const other = openStore(store.handle, { collector, threadId: 77 });
    const orphan = other.cell('c').changed();
    other.close();
    await expect(orphan).rejects.toThrow(coded('ERR_CLOSED'));
  });

  it('compareAndSet writes only over what it expects', () => {
    const store = testStore(collector);
    const cell = store.cell('c');
    store.scope(() => {
      const [first, second] = [store.from(['first']), store.from(['second'])];
      const tries = [
        [first, second],
        [undefined, first],
        [undefined, second],
        [cell.load(), second],
        [first, second],
      ];
      expect(tries.map(([expected, next]) => cell.compareAndSet(expected, next))).toEqual([
        false,
        true,
        false,
        false,
        true,
      ]);
      expect(() => cell.update(() => store.from([Symbol()]))).toThrow(coded('ERR_UNSUPPORTED_VALUE'));
      expect(cell.compareAndSet(cell.load(), undefined)).toBe(true);
    });
  });
});
