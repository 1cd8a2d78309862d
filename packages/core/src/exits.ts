/** Learning that a thread will never run again, which is when it may be reaped. Each kind of host has a file of its own. */
import { InvalidArgumentError } from './errors.js';
import { runtime } from './host.js';
import { announce, watchLocks } from './web-locks.js';
import { watchAllWorkers } from './workers.js';

let announced: Promise<void> | undefined;

/**
 * Lets other threads reap this Web Worker once it has ended. Await it before the worker opens a heap or a store.
 * Calling it again is harmless. In Node, Bun and Deno it does nothing.
 */
export function announceThread(): Promise<void> {
  announced ??= runtime() === 'browser' ? announce() : Promise.resolve();
  return announced;
}

/**
 * Calls `listener` with the id that `reap` takes, for each thread that is proven to have ended: in a browser each that has
 * announced itself, and elsewhere each worker that this thread starts from now on, in Node with its own workers. Deno
 * gives no such proof after `terminate()`. Returns a function that stops the calls.
 */
export function onThreadExit(listener: (threadId: number) => void): () => void {
  if (typeof listener !== 'function') throw new InvalidArgumentError('onThreadExit takes a function.');
  return runtime() === 'browser' ? watchLocks(listener) : watchAllWorkers(listener);
}
