// Kills workers that read and derive from a document, while another runs throughout. Reaping alone must free every byte.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import process from 'node:process';
import { setTimeout } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { createStore, openStore } from '@termheap/store';

const COLLECTORS = { carud, marksweep };
const ROWS = 2000;
const [BEATS, STOP, EXIT, GO] = [0, 1, 2, 3];
const onDeno = process.versions.deno !== undefined;

const nameOf = (id, version) => `row ${id} of version ${version}`;
const documentOf = (version) => ({ version, rows: Array.from({ length: ROWS }, (_, id) => nameOf(id, version)) });

async function start(store) {
  const pulse = new Int32Array(new SharedArrayBuffer(16));
  const worker = new Worker(new URL(import.meta.url), { workerData: { handle: store.handle, pulse } });
  const [threadId] = await once(worker, 'message');
  return { worker, threadId, pulse };
}

/** Workers wait for this, since busy ones would slow the start of the others. */
async function setGoing({ pulse }) {
  Atomics.store(pulse, GO, 1);
  Atomics.notify(pulse, GO);
  while (Atomics.load(pulse, BEATS) < 100) await setTimeout(1);
}

/** Whether the process still has a thread of this worker. Linux lists them, and Deno names them after the worker's id. */
function hasThread(worker) {
  const names = Array.from(Deno.readDirSync('/proc/self/task'), ({ name }) => {
    try {
      return Deno.readTextFileSync(`/proc/self/task/${name}/comm`).trim();
    } catch {
      return 'has just ended';
    }
  });
  return names.includes(`worker-${worker.threadId}`);
}

async function kill(store, { worker, threadId }) {
  if (onDeno) assert.ok(hasThread(worker), 'Deno names its threads in another way now');
  await worker.terminate();
  if (!onDeno) return;
  // Deno gives no proof that the worker has stopped, so the store has left it alone.
  while (hasThread(worker)) await setTimeout(20);
  assert.equal(store.reap(threadId), true);
}

/** A kill in the middle of an operation, of which every host gives proof. */
function makeExit({ worker, pulse }) {
  Atomics.store(pulse, EXIT, 1);
  return once(worker, 'exit');
}

if (isMainThread) {
  const [name, rounds] = process.argv.slice(2);
  const store = createStore({ collector: COLLECTORS[name], maxBytes: 2 ** 24, maxThreads: 6 });
  store.superviseAll();
  const live = store.cell('doc');
  live.store(documentOf(0));
  const survivor = await start(store);
  await setGoing(survivor);
  for (let round = 1; round <= Number(rounds); round++) {
    const [first, ...others] = await Promise.all([start(store), start(store), start(store)]);
    await Promise.all([first, ...others].map(setGoing));
    live.store(documentOf(round));
    await Promise.all([makeExit(first), ...others.map((victim) => kill(store, victim))]);
    assert.equal(store.stats().threads, 2);
  }
  Atomics.store(survivor.pulse, STOP, 1);
  await once(survivor.worker, 'exit');
  for (const cell of ['doc', 'scratch']) store.cell(cell).store(undefined);
  store.collect();
  store.verify();
  const { threads, tickets, usedBytes } = store.stats();
  console.log(JSON.stringify({ threads, tickets, usedBytes }));
} else {
  const { handle, pulse } = workerData;
  const store = openStore(handle, { collector: COLLECTORS[handle.collector] });
  const [live, scratch] = [store.cell('doc'), store.cell('scratch')];
  const exiting = {
    get now() {
      return process.exit(1);
    },
  };
  parentPort.postMessage(store.threadId);
  Atomics.wait(pulse, GO, 0);
  for (let id = 0; Atomics.load(pulse, STOP) === 0; id = (id + 1) % ROWS) {
    await live.read(async (doc) => {
      assert.equal(doc.get('rows', id), nameOf(id, doc.get('version')));
      doc.set(['rows', id], [`changed by ${store.threadId}`]).use((changed) => scratch.store(changed));
      if (Atomics.load(pulse, EXIT) === 1) store.from([doc, documentOf(0), exiting]);
      // Deno stops a terminated worker only between two turns of its event loop.
      if (onDeno && id % 50 === 49) await setTimeout(0);
    });
    Atomics.add(pulse, BEATS, 1);
  }
}
