/** The worker threads of one run. This file imports little, so that they start early. */
import { Worker } from 'node:worker_threads';
import type { CollectorName } from '../cli/collectors.js';

/** Calls that are not tail calls nest on this stack. Only the part that is used takes memory. */
export const STACK_MIB = 256;

export class Team {
  readonly workers: readonly Worker[];
  /** Resolves with the first error that ends a worker. */
  readonly failure: Promise<Error>;

  constructor(size: number, collector: CollectorName) {
    const options = { workerData: collector, resourceLimits: { stackSizeMb: STACK_MIB } };
    const script = new URL('./engine/worker.js', import.meta.url);
    this.workers = Array.from({ length: size }, () => new Worker(script, options));
    this.failure = new Promise((resolve) => {
      for (const worker of this.workers) worker.on('error', resolve);
    });
  }

  async stop(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }
}
