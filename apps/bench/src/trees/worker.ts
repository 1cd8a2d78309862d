import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { type Job, now, type Outcome, type WorkerSetup } from './job.js';
import { loops } from './loops.js';
import { loadSubject, type Trees } from './subject.js';

const port = parentPort as MessagePort;
const { subject, setting, handle, control } = workerData as WorkerSetup;
const trees = (await loadSubject(subject)).open(handle, setting) as Required<Trees>;
const flags = new Int32Array(control);

port.on('message', (job: Job) => {
  const outcome: Outcome = { ...loops[job.loop](trees, flags, job), end: now() };
  (trees as Trees).idle?.();
  port.postMessage(outcome);
});
port.postMessage('ready');
