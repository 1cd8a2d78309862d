/**
 * Reaps workers when they exit, without importing anything of Node's.
 *
 * A Node worker that has exited no longer tells its `threadId`. So from the moment a thread first opens a store, it notes the
 * id of each worker that it starts, which `process` announces.
 */
import { InvalidArgumentError, onThreadExit } from '@termheap/core';

/** What the store needs of a `Worker` from `node:worker_threads`. */
export interface SupervisedWorker {
  readonly threadId: number;
  once(event: 'exit', listener: () => void): unknown;
}

interface Host {
  readonly process?: { on?(event: 'worker', listener: (worker: SupervisedWorker) => void): unknown };
}

const threadIds = new WeakMap<SupervisedWorker, number>();
/** The supervisors that each running worker is to be reported to, by its id. */
const running = new Map<number, Set<Supervisor>>();
const supervisingAll = new Set<Supervisor>();
let listening = false;

function watch(worker: SupervisedWorker): void {
  const { threadId } = worker;
  if (threadId < 0 || threadIds.has(worker)) return;
  const supervisors = new Set<Supervisor>();
  threadIds.set(worker, threadId);
  running.set(threadId, supervisors);
  worker.once('exit', () => {
    running.delete(threadId);
    for (const supervisor of [...supervisors, ...supervisingAll]) supervisor.reap(threadId);
  });
}

function threadIdOf(worker: SupervisedWorker): number {
  if (typeof worker?.threadId !== 'number' || typeof worker.once !== 'function') {
    throw new InvalidArgumentError(
      'Expected a Worker from worker_threads. A Web Worker does not tell when it has ended: ' +
        'call store.superviseAll() here, and let the worker await announceThread() before it opens the store.',
    );
  }
  watch(worker);
  const threadId = threadIds.get(worker);
  if (threadId !== undefined) return threadId;
  throw new InvalidArgumentError(
    'This worker has exited, and was started before any store was open here, so its threadId is unknown. ' +
      'Supervise it sooner, or pass the threadId that it had to reap().',
  );
}

/** The id of a worker that has exited. */
export function exitedThreadId(worker: SupervisedWorker): number {
  const threadId = threadIdOf(worker);
  if (worker.threadId >= 0) throw new InvalidArgumentError('This worker is still running. Use supervise().');
  return threadId;
}

export class Supervisor {
  private unwatch: (() => void) | undefined;

  constructor(readonly reap: (threadId: number) => void) {
    if (!listening) (globalThis as Host).process?.on?.('worker', watch);
    listening = true;
  }

  supervise(worker: SupervisedWorker): void {
    const threadId = threadIdOf(worker);
    const supervisors = running.get(threadId);
    if (supervisors === undefined) this.reap(threadId);
    else supervisors.add(this);
  }

  superviseAll(): void {
    // The first has the Node workers that are running already, and the second has Web Workers. Reaping twice is harmless.
    supervisingAll.add(this);
    this.unwatch ??= onThreadExit(this.reap);
  }

  stop(): void {
    supervisingAll.delete(this);
    this.unwatch?.();
    for (const supervisors of running.values()) supervisors.delete(this);
  }
}
