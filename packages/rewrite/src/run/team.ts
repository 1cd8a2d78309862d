/** The worker threads of one run. This file imports little, so that they start early. */
import { Worker } from 'node:worker_threads';
import type { CollectorName } from '../collectors.js';
import { WORKER_SCRIPT } from '../worker-script.js';

/** Calls that are not tail calls nest on this stack. Only the part that is used takes memory. */
export const STACK_MIB = 256;

export class Team {
  workers: readonly Worker[] = [];
  /** A worker forgets its own when it ends. */
  threadIds: readonly number[] = [];
  /** The first error that has ended one of them. */
  failure: Error | undefined;
  /** Called when a worker has ended. */
  onExit = (): void => {};

  constructor(
    private readonly collector: CollectorName,
    size: number,
  ) {
    this.start(size);
  }

  /** Starts new workers. Any earlier ones must have stopped. */
  start(size: number): void {
    // The process's own flags, such as --input-type or --require, are not meant for these threads.
    const options = { workerData: this.collector, execArgv: [], resourceLimits: { stackSizeMb: STACK_MIB } };
    this.failure = undefined;
    this.workers = Array.from({ length: size }, () =>
      new Worker(WORKER_SCRIPT, options)
        .on('error', (error) => {
          this.failure ??= error;
        })
        .on('exit', () => this.onExit()),
    );
    this.threadIds = this.workers.map(({ threadId }) => threadId);
  }

  ref(): void {
    for (const worker of this.workers) worker.ref();
  }

  unref(): void {
    for (const worker of this.workers) worker.unref();
  }

  async stop(): Promise<void> {
    this.ref();
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }
}
