/** A rewriting worker. It loads while the main thread reads the specification, and then gets one `Assignment`. */
import { once } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { openStore } from '@termheap/store';
import { type CollectorName, loadCollector } from './collectors.js';
import { type Assignment, Scheduler } from './engine/scheduler.js';

const collector = await loadCollector(workerData as CollectorName);
const [assignment] = (await once(parentPort as MessagePort, 'message')) as [Assignment];
new Scheduler(openStore(assignment.store, { collector }).raw, assignment).run();
