// The workers of service.test.ts.
import { setImmediate } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { openStore } from '../dist/index.js';

// Tinypool puts its own data first.
const { handle, stuck } = Array.isArray(workerData) ? workerData[1] : workerData;
const store = openStore(handle, { collector: { carud, marksweep }[handle.collector] });
const live = store.cell('doc');

function spin(work) {
  Atomics.store(stuck, 0, 1);
  for (;;) work();
}

export const rename = store.serve(async ({ doc, id, fate }) => {
  const renamed = doc.set(['rows', id, 'name'], `renamed ${id}`);
  if (fate === 'waits') await setImmediate();
  const latest = live.load();
  if (fate === 'throws') throw new Error(`task ${id} threw`);
  if (fate === 'runs away') spin(() => live.read((now) => now.set(['rows', id], [renamed]).use(() => {})));
  return { row: renamed.get('rows', id), versions: [doc.get('version'), latest.get('version')], renamed };
});

export async function renameAndHang(message) {
  await rename(message);
  spin(() => Atomics.wait(stuck, 1, 0));
}

export function forget() {
  globalThis.forgotten ??= [];
  globalThis.forgotten.push(live.load());
}
