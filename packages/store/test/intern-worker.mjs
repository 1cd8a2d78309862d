import { parentPort, workerData } from 'node:worker_threads';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { openStore } from '../dist/index.js';

const { handle, count, forever } = workerData;
const store = openStore(handle, { collector: { carud, marksweep }[handle.collector] });
const value = (i) => ({ id: i, name: `value ${i}`, tags: [i % 10, 'shared part'] });

if (forever) {
  parentPort.postMessage('started');
  for (let i = 0; ; i++) {
    const [first, second] = [store.intern(value(i % count)), store.intern(value(i % count))];
    if (!first.is(second) || first.get('id') !== i % count) throw new Error(`Value ${i % count} has two nodes.`);
    first.release();
    second.release();
  }
}
const terms = Array.from({ length: count }, (_, i) => store.intern(value(i)));
parentPort.postMessage(terms.map((term) => [store.raw.refOf(term), term.hash()]));
parentPort.once('message', () => store.close());
