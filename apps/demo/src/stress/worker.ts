/** The module that the test kit's stress runner starts in each worker. */
import { setTimeout as sleep } from 'node:timers/promises';
import { HeapFullError } from '@termheap/core';
import type { StressContext, StressWork } from '@termheap/testkit/stress';
import { type WorkloadName, workloads } from './workload.js';

export interface Assignment {
  readonly collector: WorkloadName;
  readonly handle: unknown;
  /** The lanes of a crew follow those of the crews before it. */
  readonly firstLane: number;
  /** Sums over all workers, which outlive a kill. */
  readonly allocatedBytes: BigInt64Array;
  readonly refusals: BigInt64Array;
}

export default async function start(context: StressContext<Assignment>): Promise<StressWork> {
  const { collector, handle, firstLane, allocatedBytes, refusals } = context.data;
  const worker = (await workloads[collector]()).open(handle, { ...context, lane: firstLane + context.lane });
  return {
    step(): number | Promise<number> {
      try {
        Atomics.add(allocatedBytes, 0, BigInt(worker.step() ?? 0));
        return 1;
      } catch (error) {
        if (!(error instanceof HeapFullError)) throw error;
        // A small heap fills up while the thread that could free something has no core, or is dead and not yet reaped.
        Atomics.add(refusals, 0, 1n);
        worker.rest?.();
        return sleep(1, 0);
      }
    },
    close: () => worker.close(),
  };
}
