/** A rewriting worker. It loads while the main thread reads the specification, and then gets one `Assignment`. */
import { once } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { openStore, type StoreHandle } from '@termheap/store';
import { type CollectorName, loadCollector } from '../../cli/collectors.js';
import type { Program } from '../compile/program.js';
import { Board, type BoardHandle } from './board.js';
import { Scheduler } from './scheduler.js';

export interface Assignment {
  readonly store: StoreHandle;
  readonly board: BoardHandle;
  readonly worker: number;
  readonly program: Program;
  readonly heapBytes: number;
}

const collector = await loadCollector(workerData as CollectorName);
const [{ store, board, worker, program, heapBytes }] = (await once(parentPort as MessagePort, 'message')) as [
  Assignment,
];
new Scheduler(openStore(store, { collector }).raw, new Board(board), worker, program, heapBytes).run();
