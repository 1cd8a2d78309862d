/** Reaps workers for one store, when core's tracker has proof that they have ended. */
import { InvalidArgumentError, onThreadExit } from '@termheap/core';
import { runtime, trackWorkers, type WorkerWatch, watchWorker } from '@termheap/core/internal';

/** What the store needs of a `Worker` from `node:worker_threads`. */
export interface SupervisedWorker {
  readonly threadId: number;
  once(event: 'exit', listener: () => void): unknown;
}

const REAP_BY_HAND =
  'Let the worker close the store, or pass its store.threadId to reap() once you know that it has stopped.';

function watchOf(worker: SupervisedWorker): WorkerWatch {
  const isObject = typeof worker === 'object' && worker !== null;
  const watch = isObject && runtime() !== 'browser' ? watchWorker(worker) : undefined;
  if (watch !== undefined) return watch;
  if (isObject && worker.threadId < 0) {
    throw new InvalidArgumentError(
      'This worker has exited, and was started before any store was open here, so its threadId is unknown. ' +
        'Supervise it sooner, or pass the threadId that it had to reap().',
    );
  }
  const advice =
    runtime() === 'deno'
      ? REAP_BY_HAND
      : 'In a browser, call store.superviseAll() here, and let the worker await announceThread() before it opens the store.';
  throw new InvalidArgumentError(
    `Expected a Worker from worker_threads. A Web Worker does not tell when it has ended. ${advice}`,
  );
}

export class Supervisor {
  private unwatch: (() => void) | undefined;
  private readonly onExit = (threadId: number): void => void this.reapThread?.(threadId);

  /** `stop` drops `reapThread`, so that a worker which runs on does not keep a closed store in memory. */
  constructor(private reapThread: ((threadId: number) => boolean) | undefined) {
    // From now on, since a worker that has exited no longer tells its id.
    trackWorkers();
  }

  supervise(worker: SupervisedWorker): void {
    const watch = watchOf(worker);
    if (watch.state === 'ended') watch.report(this.onExit);
    else watch.listeners.add(this.onExit);
  }

  superviseAll(): void {
    this.unwatch ??= onThreadExit(this.onExit);
  }

  /** Reaps a worker that has ended, and the workers that ended with it. Returns whether any had a slot. */
  reap(worker: SupervisedWorker): boolean {
    const watch = watchOf(worker);
    if (watch.state === 'running') throw new InvalidArgumentError('This worker is still running. Use supervise().');
    if (watch.state === 'abandoned') {
      throw new InvalidArgumentError(
        `This worker may be still running: Deno does not tell when one stops after terminate(). ${REAP_BY_HAND}`,
      );
    }
    let found = false;
    watch.report((threadId) => {
      if (this.reapThread?.(threadId)) found = true;
    });
    return found;
  }

  stop(): void {
    this.reapThread = undefined;
    this.unwatch?.();
  }
}
