// A worker of map-threads.test.ts.
import { parentPort, workerData } from 'node:worker_threads';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { openStore } from '../dist/index.js';

const { handle, count, gate } = workerData;
const store = openStore(handle, { collector: { carud, marksweep }[handle.collector] });
const [claims, totals] = [store.map('claims'), store.map('totals')];

// Both begin at once.
if (Atomics.add(gate, 0, 1) === 0) Atomics.wait(gate, 0, 1);
else Atomics.notify(gate, 0);

let wins = 0;
for (let n = 0; n < count; n++) {
  if (claims.add(`job ${n}`, { n })) wins++;
  if (claims.get(`job ${n >> 1}`, 'n') !== n >> 1) throw new Error('A key was lost while the map grew.');
  totals.update('plain', (total) => (total?.toJS() ?? 0) + 1);
  totals.update('linked', (total) => total?.set(['n'], total.get('n') + 1) ?? { n: 1 });
}
store.close();
parentPort.postMessage(wins);
