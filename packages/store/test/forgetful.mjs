// Forgets a thousand terms, and keeps only a borrowed part of one more. It ends once the thousand are gone.
import { setImmediate } from 'node:timers/promises';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { createStore } from '../dist/index.js';

const store = createStore({ collector: { carud, marksweep }[process.argv[2]], maxBytes: 2 ** 22 });
const borrowed = store.from([['kept']]).get(0);
store.collect();
const { usedBytes } = store.stats();
(() => {
  for (let n = 0; n < 1000; n++) store.from([`forgotten ${n}`]);
})();
do {
  await setImmediate();
  globalThis.gc();
  store.collect();
} while (store.stats().usedBytes > usedBytes);
store.verify();
console.log(borrowed.get(0));
