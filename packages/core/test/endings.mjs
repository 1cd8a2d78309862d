// Ways in which a Node worker ends. Each needs a process of its own, in which nobody has watched workers yet.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { onThreadExit, ThreadSlots } from '../dist/index.js';

const [START, MAX_THREADS] = [32, 8];
const words = new Int32Array(new SharedArrayBuffer(256));
const slots = new ThreadSlots(words, START, MAX_THREADS);
const owners = () => slots.taken().map((slot) => slots.ownerOf(slot));
const supervise = (reaper = slots) => onThreadExit((threadId) => reaper.reap(threadId, () => {}));

/** Does what the first step says, and leaves the others to a worker of its own. The last one reports its id. */
const SOURCE = `(async () => {
  const { parentPort, Worker, workerData } = require('node:worker_threads');
  const { steps: [step, ...steps], words, source } = workerData;
  if (step !== 'pass') {
    const core = await import(${JSON.stringify(new URL('../dist/index.js', import.meta.url))});
    if (step === 'watch') core.onThreadExit(() => {});
    new core.ThreadSlots(words, ${START}, ${MAX_THREADS});
  }
  if (steps.length > 0) {
    const child = new Worker(source, { eval: true, workerData: { steps, words, source } });
    child.on('message', (message) => parentPort.postMessage(message));
    parentPort.on('message', () => child.terminate());
    return;
  }
  parentPort.postMessage('open');
  if (step === 'hoard') for (const all = []; ; ) all.push(new Array(10_000).fill(all));
  setInterval(() => {}, 1000);
})()`;

function start(steps, options) {
  return new Worker(SOURCE, { eval: true, workerData: { steps, words, source: SOURCE }, ...options });
}

async function started(...steps) {
  const worker = start(steps);
  await once(worker, 'message');
  return worker;
}

const cases = {
  async outOfMemory() {
    supervise();
    const worker = start(['hoard'], { resourceLimits: { maxOldGenerationSizeMb: 16 } });
    let opened = false;
    worker.on('message', () => {
      opened = true;
    });
    const [error] = await once(process, 'uncaughtException');
    assert.deepEqual([opened, error.code, owners()], [true, 'ERR_WORKER_OUT_OF_MEMORY', [0]]);
  },

  async noListeners() {
    supervise();
    const worker = await started('open');
    await worker.removeAllListeners().terminate();
    assert.deepEqual(owners(), [0]);
  },

  async throwingListener() {
    onThreadExit(() => assert.fail('first'));
    supervise();
    const worker = await started('open');
    const errors = [];
    process.on('uncaughtException', ({ message }) => errors.push(message));
    worker.prependListener('exit', () => assert.fail('second')).terminate();
    while (errors.length < 2) await setTimeout(5);
    process.removeAllListeners('uncaughtException');
    assert.deepEqual([errors.sort(), owners()], [['first', 'second'], [0]]);
  },

  async family() {
    supervise();
    // Started in one tick, and each must keep to its own family.
    const [spared, killed] = await Promise.all([started('pass', 'open'), started('pass', 'open', 'pass', 'open')]);
    assert.equal(owners().length, 4);
    await killed.terminate();
    assert.equal(owners().length, 2);
    await spared.terminate();
    assert.deepEqual(owners(), [0]);
  },

  async earlyFamily() {
    const worker = start(['watch', 'open']);
    supervise();
    await once(worker, 'message');
    assert.equal(owners().length, 3);
    await worker.terminate();
    assert.deepEqual(owners(), [0]);
  },

  async grandchild() {
    supervise();
    const worker = await started('watch', 'open');
    worker.postMessage('end your worker');
    while (owners().length > 2) await setTimeout(5);
    assert.deepEqual(owners(), [0, worker.threadId]);
    await worker.terminate();
  },

  async chosenId() {
    const worker = await started('open');
    await worker.terminate();
    const namesake = new ThreadSlots(words, START, MAX_THREADS, 2);
    supervise(namesake);
    supervise();
    const second = await started('open');
    assert.deepEqual([second.threadId, owners()], [2, [0, 1, 2, 2]]);
    await second.terminate();
    assert.deepEqual(slots.taken(), [0, 1, namesake.slot]);
    assert.deepEqual([slots.reap(2, () => {}), owners()], [true, [0, 1]]);
  },
};

await cases[process.argv[2]]();
console.log('ok');
