/**
 * The one tracker of the workers that a thread starts, in Node, Bun and Deno. It reports an end only on proof:
 *
 *   Node   `exit`; or `error` once `threadId` is -1, since no `exit` follows an out-of-memory error that nobody handles
 *   Bun    `exit`; for a Web Worker, `close`
 *   Deno   `exit`, unless `terminate()` was called: that emits it at once, while the worker may run on for ever
 *
 * It sees events by wrapping the worker's `emit`. A listener could be removed, or be cut off by an earlier one that throws.
 */
import { type Family, familyOf, foundFamilies, tellOfExit } from './families.js';
import { hostProcess, runtime } from './host.js';
import { type ExitListener, reportExit } from './identity.js';

interface HostWorker {
  readonly threadId?: unknown;
  emit?(event: unknown, ...details: unknown[]): unknown;
  once?(event: 'exit', listener: () => void): unknown;
  addEventListener?(event: 'close', listener: () => void): unknown;
  terminate?(...details: unknown[]): unknown;
}

const watches = new WeakMap<object, WorkerWatch>();
const listenersOfAll = new Set<ExitListener>();
/** In Deno: the workers on which `terminate` was called, and the objects whose `terminate` records that. */
const terminated = new WeakSet<object>();
const recording = new WeakSet<object>();
let tracking = false;

export class WorkerWatch {
  /** A worker is `abandoned` when its host will never tell whether it has stopped. */
  state: 'running' | 'ended' | 'abandoned' = 'running';
  /** Each is told of every thread of the worker's family that ends. */
  readonly listeners = new Set<ExitListener>();

  constructor(
    /** The worker itself forgets this when it exits. */
    readonly threadId: number,
    private readonly family: Family,
  ) {
    family.onExit = (member) => this.tell([member]);
  }

  /** Once the worker has ended: tells one listener of it, and of the workers that ended with it. */
  report(listener: ExitListener): void {
    for (const threadId of this.family.members) reportExit(threadId, listener);
  }

  end(): void {
    if (this.state !== 'running') return;
    this.state = 'ended';
    this.family.close();
    const ended = [...this.family.members.add(this.threadId)];
    for (const threadId of ended) tellOfExit(threadId);
    this.tell(ended);
    this.listeners.clear();
  }

  /** A listener that throws stops neither the others nor the worker's own event. */
  private tell(threadIds: readonly number[]): void {
    for (const listener of [...this.listeners, ...listenersOfAll]) {
      for (const threadId of threadIds) {
        try {
          if (this.listeners.has(listener) || listenersOfAll.has(listener)) reportExit(threadId, listener);
        } catch (error) {
          hostProcess().nextTick(() => {
            throw error;
          });
        }
      }
    }
  }
}

/** Watches each worker that this thread starts from now on. In a browser it does nothing. */
export function trackWorkers(): void {
  if (tracking || runtime() === 'browser') return;
  tracking = true;
  const process = hostProcess();
  // This event comes a tick after the constructor, which is too late to tell which worker inherited what.
  process.on('worker', (worker) => watchWorker(worker));
  if (runtime() === 'bun') return;
  if (runtime() === 'node') foundFamilies();
  process.getBuiltinModule('diagnostics_channel').subscribe('worker_threads', ({ worker }) => {
    watch(worker, runtime() === 'node');
  });
}

/** Undefined for what is no worker whose end can be learnt, and for one that exited before anybody watched it. */
export function watchWorker(worker: object): WorkerWatch | undefined {
  const watched = watches.get(worker) ?? watch(worker, false);
  // Node and Bun forget the id only once the thread has stopped, which may be a moment before they say so.
  if ((worker as HostWorker).threadId === -1 && runtime() !== 'deno') watched?.end();
  return watched;
}

export function watchAllWorkers(listener: ExitListener): () => void {
  trackWorkers();
  // A function of its own, so that stopping one of two watches with the same listener leaves the other.
  const own: ExitListener = (threadId) => listener(threadId);
  listenersOfAll.add(own);
  return () => void listenersOfAll.delete(own);
}

function watch(worker: HostWorker, justStarted: boolean): WorkerWatch | undefined {
  const { threadId } = worker;
  const isBunWebWorker = runtime() === 'bun' && typeof worker.addEventListener === 'function';
  if (typeof threadId !== 'number' || threadId < 0) return undefined;
  if (typeof worker.once !== 'function' && !isBunWebWorker) return undefined;
  const watched = new WorkerWatch(threadId, familyOf(threadId, justStarted));
  watches.set(worker, watched);

  const onExit = (): void => {
    if (!terminated.has(worker)) watched.end();
    else if (watched.state === 'running') watched.state = 'abandoned';
  };
  if (runtime() === 'deno') recordTerminations(worker);
  if (typeof worker.emit === 'function') {
    beforeEach(worker, 'emit', (_, event) => {
      if (event === 'exit' || (event === 'error' && runtime() === 'node' && worker.threadId === -1)) onExit();
    });
  } else if (worker.once !== undefined) worker.once('exit', onExit);
  else worker.addEventListener?.('close', onExit);
  return watched;
}

/** On the class that has the host's own `terminate`, so that a subclass cannot get past it. */
function recordTerminations(worker: object): void {
  let owner: HostWorker | undefined;
  for (let object = worker; object !== null; object = Object.getPrototypeOf(object)) {
    if (Object.hasOwn(object, 'terminate')) owner = object;
  }
  if (owner === undefined || recording.has(owner)) return;
  recording.add(owner);
  beforeEach(owner, 'terminate', (target) => terminated.add(target));
}

function beforeEach(
  owner: HostWorker,
  method: 'emit' | 'terminate',
  first: (target: object, argument: unknown) => void,
): void {
  const original = owner[method] as (...details: unknown[]) => unknown;
  function value(this: object, ...details: unknown[]): unknown {
    first(this, details[0]);
    return original.apply(this, details);
  }
  Object.defineProperty(owner, method, { value, writable: true, configurable: true });
}
