// A piscina pool. To abort a running task, piscina terminates its worker; the store then frees what that worker held.
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { BadTicketError, createStore, openStore } from '@termheap/store';
import { Piscina, workerData } from 'piscina';

const store = isMainThread ? createStore() : openStore(workerData);

export function count(ticket) {
  return store.scope(() => store.from({ words: store.claim(ticket).length }).share());
}

export function runAway({ ticket, port }) {
  store.scope(() => {
    const words = store.claim(ticket);
    for (let n = 0; n < 10_000; n++) store.from([words, `work in progress ${n}`]);
    port.postMessage('busy');
    for (;;);
  });
}

/** A task that fails may or may not have claimed its ticket. */
function giveUp(ticket) {
  try {
    store.revoke(ticket);
  } catch (error) {
    if (!(error instanceof BadTicketError)) throw error;
  }
}

function usedBytes() {
  store.collect();
  return store.stats().usedBytes;
}

if (isMainThread) {
  // Before the pool starts its workers.
  store.superviseAll();
  const pool = new Piscina({ filename: import.meta.url, workerData: store.handle, minThreads: 0, maxThreads: 1 });
  const words = store.from('the quick brown fox'.split(' '));

  const result = store.claim(await pool.run(words.share(), { name: 'count' }));
  console.log(result.toJS());
  result.release();

  const before = usedBytes();
  const [ticket, controller, { port1, port2 }] = [words.share(), new AbortController(), new MessageChannel()];
  const options = { name: 'runAway', signal: controller.signal, transferList: [port2] };
  const task = pool.run({ ticket, port: port2 }, options).catch(() => giveUp(ticket));
  await once(port1, 'message');
  console.log('the task holds memory:', usedBytes() > before);
  controller.abort();
  await task;
  // The worker exits a moment after the task is rejected.
  while (store.stats().threads > 1) await setTimeout(5);
  console.log('bytes lost after the abort:', usedBytes() - before);
  await pool.destroy();
}
