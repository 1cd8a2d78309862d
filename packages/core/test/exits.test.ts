import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { Areas, announceThread, createBuffer, onThreadExit, openBuffer, ThreadSlots } from '../dist/index.js';

const format = { kind: 'exits', version: 1 };
const WORKER = `
  import(${JSON.stringify(new URL('../dist/index.js', import.meta.url))}).then(async (core) => {
    const { parentPort, workerData: { format, handle, start } } = require('node:worker_threads');
    await core.announceThread();
    new core.ThreadSlots(core.openBuffer(format, handle).words, start, 2);
    parentPort.postMessage('open');
    for (;;);
  });`;

test('onThreadExit gives the id under which a terminated worker took its slot, until it is stopped', async () => {
  const areas = new Areas();
  const start = areas.take(2);
  const handle = createBuffer(format, areas.words, []);
  await announceThread();
  const slots = new ThreadSlots(openBuffer(format, handle).words, start, 2);
  async function startAndTerminate(): Promise<void> {
    const worker = new Worker(WORKER, { eval: true, workerData: { format, handle, start } });
    await once(worker, 'message');
    await worker.terminate();
  }

  const stop = onThreadExit((threadId) => slots.reap(threadId, () => {}));
  await startAndTerminate();
  expect(slots.taken()).toEqual([0]);
  stop();
  await startAndTerminate();
  expect(slots.taken()).toEqual([0, 1]);
});

test('onThreadExit refuses what is no function', () => {
  expect(() => onThreadExit(undefined as never)).toThrow(expect.objectContaining({ code: 'ERR_INVALID_ARGUMENT' }));
});

test.each([
  ['out of memory, with no error listener', 'outOfMemory'],
  ['after removeAllListeners', 'noListeners'],
  ['after an exit listener that throws', 'throwingListener'],
  ['with the workers of a killed worker, which has not loaded the package', 'family'],
  ['with the workers of a killed worker that began before anybody watched', 'earlyFamily'],
  ['when it is the worker of a worker that lives on', 'grandchild'],
  ['and spares a thread that chose its number', 'chosenId'],
])('a worker is reaped %s', (_, name) => {
  const script = fileURLToPath(new URL('endings.mjs', import.meta.url));
  expect(execFileSync(process.execPath, [script, name], { encoding: 'utf8', timeout: 120_000 })).toBe('ok\n');
});
