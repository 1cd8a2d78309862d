// A tinypool whose tasks read live configuration from a cell, so no task carries it.
import { isMainThread } from 'node:worker_threads';
import { createStore, openStore } from '@termheap/store';
import { Tinypool } from 'tinypool';

const store = isMainThread ? createStore() : openStore(Tinypool.workerData);
const config = store.cell('config');

export default function greet(name) {
  return store.scope(() => `${config.load().get('greeting')}, ${name}`);
}

if (isMainThread) {
  store.superviseAll();
  const pool = new Tinypool({ filename: import.meta.url, workerData: store.handle, minThreads: 2, maxThreads: 2 });
  const greetAll = () => Promise.all(['Ada', 'Alan'].map((name) => pool.run(name)));

  config.store({ greeting: 'Hello', retries: 3 });
  console.log(await greetAll());
  config.update((current) => current.set(['greeting'], 'Goodbye'));
  console.log(await greetAll());
  await pool.destroy();
}
