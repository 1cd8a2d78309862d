import { parentPort, workerData } from 'node:worker_threads';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { openStore } from '../dist/index.js';

const { handle, job, argument } = workerData;
const store = openStore(handle, { collector: { carud, marksweep }[handle.collector] });

const jobs = {
  derive: () => parentPort.postMessage(store.claim(argument).set(['by'], 'worker').share()),
  count() {
    const cell = store.cell('log');
    for (let n = 0; n < argument; n++) cell.update((log) => log.set(['count'], log.get('count') + 1));
  },
  hoard() {
    const held = Array.from({ length: 5000 }, (_, n) => store.from([`held ${n}`]));
    parentPort.postMessage(held.length);
    for (;;);
  },
  async echo() {
    const question = store.cell('question');
    while (question.load() === undefined) await question.changed();
    store.cell('answer').store([question.load()]);
  },
};
await jobs[job]();
