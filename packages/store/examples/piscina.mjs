// A piscina pool. Terms go to a task and come back, and nothing is left of a task that throws or is aborted.
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { createStore, openStore } from '@termheap/store';
import { Piscina, workerData } from 'piscina';

const store = isMainThread ? createStore() : openStore(workerData);

export const findUser = store.serve(({ doc, id }) => {
  if (!doc.has('users', id)) throw new Error(`There is no user ${id}.`);
  return { user: doc.get('users', id) };
});

export const runAway = store.serve(({ doc, port }) => {
  for (let n = 0; n < 10_000; n++) store.from([doc, `work in progress ${n}`]);
  port.postMessage('busy');
  for (;;);
});

if (isMainThread) {
  // To abort a running task, piscina terminates its worker. This frees what that worker held.
  store.superviseAll();
  const pool = new Piscina({ filename: import.meta.url, workerData: store.handle, minThreads: 0, maxThreads: 1 });
  const task = (name, options) => (message) => pool.run(message, { name, ...options });

  await store.from({ users: [{ name: 'Ada' }, { name: 'Alan' }] }).use(async (doc) => {
    const { user } = await store.call(task('findUser'), { doc, id: 1 });
    console.log(user.use((user) => user.toJS()));

    await store.call(task('findUser'), { doc, id: 7 }).catch((error) => console.log(error.message));

    const controller = new AbortController();
    const { port1, port2 } = new MessageChannel();
    const send = task('runAway', { signal: controller.signal, transferList: [port2] });
    const running = store.call(send, { doc, port: port2 });
    await once(port1, 'message');
    controller.abort();
    await running.catch((error) => console.log(error.name));
  });

  await pool.destroy();
  // A worker exits a moment after its task is rejected.
  while (store.stats().threads > 1) await setTimeout(5);
  store.collect();
  const { tickets, usedBytes } = store.stats();
  console.log({ tickets, usedBytes });
}
