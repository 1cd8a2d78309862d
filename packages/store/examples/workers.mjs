// One document, read by two plain workers. Each sends back a changed copy, which shares the rest.
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { createStore, openStore } from '@termheap/store';

if (isMainThread) {
  const store = createStore();
  const catalogue = store.from({ currency: 'EUR', prices: Array.from({ length: 100_000 }, (_, n) => n % 100) });

  const priced = ['USD', 'CHF'].map((currency) => {
    const worker = new Worker(new URL(import.meta.url), { workerData: store.handle });
    store.supervise(worker);
    worker.postMessage({ ticket: catalogue.share(), currency });
    return new Promise((resolve, reject) => worker.once('message', resolve).once('error', reject));
  });

  for (const ticket of await Promise.all(priced)) {
    const copy = store.claim(ticket);
    console.log(copy.get('currency'), copy.get('total'));
    copy.release();
  }
  catalogue.release();
} else {
  const store = openStore(workerData);
  parentPort.once('message', ({ ticket, currency }) => {
    store.scope(() => {
      const catalogue = store.claim(ticket);
      let total = 0;
      for (const price of catalogue.get('prices')) total += price;
      parentPort.postMessage(catalogue.set(['currency'], currency).set(['total'], total).share());
    });
    store.close();
  });
}
