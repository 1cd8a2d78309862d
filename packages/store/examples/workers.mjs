// One document, read by two plain workers. Each sends back a changed copy, which shares the rest.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { createStore, openStore } from '@termheap/store';

const store = isMainThread ? createStore() : openStore(workerData);

/** Starts a worker for one message, and resolves to its answer. */
async function inNewWorker(message) {
  const worker = new Worker(new URL(import.meta.url), { workerData: store.handle });
  store.supervise(worker);
  worker.postMessage(message);
  const [answer] = await once(worker, 'message');
  return answer;
}

if (isMainThread) {
  const prices = Array.from({ length: 100_000 }, (_, n) => n % 100);
  const copies = await store
    .from({ currency: 'EUR', prices })
    .use((catalogue) =>
      Promise.all(['USD', 'CHF'].map((currency) => store.call(inNewWorker, { catalogue, currency }))),
    );
  for (const copy of copies) copy.use(() => console.log(copy.get('currency'), copy.get('total')));
} else {
  const price = store.serve(({ catalogue, currency }) => {
    let total = 0;
    for (const price of catalogue.get('prices')) total += price;
    return catalogue.set(['currency'], currency).set(['total'], total);
  });
  parentPort.once('message', async (message) => parentPort.postMessage(await price(message)));
}
