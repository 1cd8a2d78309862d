/** Waiting for a shared word without blocking, on any host. */

/** What the store needs of an `AbortSignal`. */
export interface Abortable {
  throwIfAborted(): void;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

interface Timers {
  setTimeout?(callback: () => void, milliseconds: number): unknown;
  clearTimeout?(timer: unknown): void;
}

/** A writer may die before it wakes anyone, so no pause is longer than this. */
const PAUSE_MS = 200;
/** Where there is no `Atomics.waitAsync`. */
const POLL_MS = 10;

/** Resolves when the word, if there is one, may no longer hold `value`; when the signal aborts; or a little later in any case. */
export async function pause(
  words: Int32Array,
  at: number | undefined,
  value: number,
  signal?: Abortable,
): Promise<void> {
  const host = globalThis as Timers;
  const waiter = at === undefined ? undefined : Atomics.waitAsync?.(words, at, value, PAUSE_MS);
  if (waiter?.async === false) return;
  const { promise, resolve } = deferred();
  // The timer also keeps Node's event loop alive, which a waiter does not.
  const timer = host.setTimeout?.(resolve, Atomics.waitAsync === undefined ? POLL_MS : PAUSE_MS);
  signal?.addEventListener('abort', resolve);
  void waiter?.value.then(resolve);
  await promise;
  host.clearTimeout?.(timer);
  signal?.removeEventListener('abort', resolve);
}

function deferred(): { promise: Promise<void>; resolve: () => void } {
  let resolve!: () => void;
  const promise = new Promise<void>((settle) => {
    resolve = () => settle();
  });
  return { promise, resolve };
}
