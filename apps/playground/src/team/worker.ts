/** A worker of the playground. Once it has its assignment it never returns to its event loop. */
import { announceThread, HeapFullError } from '@termheap/core';
import { DRIVERS } from '../heaps/index.js';
import { type Assignment, ORDER, STATES, WORD, type WorkerState } from './control.js';
import { trap } from './trap.js';
import { TREE_NODES, Workload } from './workload.js';

/** The rest after each tree in slow motion, and before another try at a full heap. */
const NAP_MS = 5;
/** A worker freezes at a random one of its next so many atomic operations. */
const TRAP_RANGE = 50;

function run({ collector, handle, control }: Assignment): void {
  const trees = DRIVERS[collector].open(handle);
  const workload = new Workload(trees);
  // Plain reads and writes, since the trap must spring in the collector and not here. A stale value does no harm.
  const report = (state: WorkerState): void => {
    control[WORD.STATE] = STATES.indexOf(state);
  };
  const nap = (): unknown => Atomics.wait(control, WORD.ORDER, control[WORD.ORDER], NAP_MS);

  function step(): void {
    try {
      workload.step();
      control[WORD.NODES] += TREE_NODES;
      report('running');
      if (control[WORD.SLOW] !== 0) nap();
    } catch (error) {
      if (!(error instanceof HeapFullError)) throw error;
      report('starved');
      nap();
    }
  }

  function freeze(atomic: number): void {
    control[WORD.ATOMIC] = atomic;
    report('frozen');
    Atomics.wait(control, WORD.ORDER, ORDER.FREEZE);
  }

  Atomics.store(control, WORD.THREAD_ID, trees.threadId);
  for (let order: number = ORDER.RUN; order !== ORDER.QUIT; order = Atomics.load(control, WORD.ORDER)) {
    if (order === ORDER.FREEZE) {
      trap(1 + Math.floor(Math.random() * TRAP_RANGE), step, freeze);
    } else if (order === ORDER.REST) {
      trees.rest?.();
      report('resting');
      Atomics.wait(control, WORD.ORDER, ORDER.REST);
    } else {
      step();
    }
  }
}

self.onmessage = ({ data }: MessageEvent<Assignment>): void => {
  // `reportError` reaches the page's `onerror`, which a rejected promise does not.
  announceThread()
    .then(() => run(data))
    .catch(reportError);
};
