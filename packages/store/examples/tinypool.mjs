// A tinypool whose tasks read live configuration from a cell, so no task carries it.
import { isMainThread } from 'node:worker_threads';
import { createStore, openStore } from '@termheap/store';
import { Tinypool } from 'tinypool';

const store = isMainThread ? createStore() : openStore(Tinypool.workerData);
const config = store.cell('config');

export default store.serve(({ guests }) => {
  const greeting = config.get('greeting');
  return guests.view().map(({ name }) => `${greeting}, ${name}`);
});

if (isMainThread) {
  store.superviseAll();
  const pool = new Tinypool({ filename: import.meta.url, workerData: store.handle, minThreads: 2, maxThreads: 2 });

  await store.from([{ name: 'Ada' }, { name: 'Alan' }]).use(async (guests) => {
    const greetAll = () => store.call((message) => pool.run(message), { guests });

    config.store({ greeting: 'Hello', retries: 3 });
    console.log(await greetAll());
    config.update((current) => current.set(['greeting'], 'Goodbye'));
    console.log(await greetAll());
  });
  await pool.destroy();
}
