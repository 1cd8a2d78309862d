/**
 * The end of a thread in a browser, which has no event for it, and lets a worker run on after `terminate()`. But it frees
 * a worker's Web Locks only when it takes the worker down:
 *
 *   worker     takes the lock named after a random id, for life; broadcasts that name; only then uses the id
 *   watcher    listens for names, then asks for those already held; queues for each lock; reports the id while it has it
 *
 * A worker is in the broadcasts or in the answer, unless it ended before the watcher began. And an id is reported under
 * its lock, so never while a live thread has it, even if a later worker draws the same one.
 */
import { NoSharedMemoryError } from './errors.js';
import { adoptAnnouncedId, type ExitListener, isAnnouncedId, randomAnnouncedId } from './identity.js';

interface Locks {
  request(name: string, options: object, granted: (lock: object | null) => unknown): Promise<unknown>;
  query(): Promise<{ readonly held: readonly { readonly name: string }[] }>;
}

/** The little that this module needs of a browser, so that the package does not take its types. */
interface Host {
  readonly navigator?: { readonly locks?: Locks };
  readonly AbortController: new () => { readonly signal: { readonly aborted: boolean }; abort(): void };
  readonly BroadcastChannel: new (
    name: string,
  ) => { onmessage(event: { readonly data: unknown }): void; postMessage(message: string): void; close(): void };
}

const CHANNEL = 'termheap';
const LOCK_PREFIX = 'termheap-thread-';

const host = globalThis as unknown as Host;

export async function announce(): Promise<void> {
  const locks = host.navigator?.locks;
  if (locks === undefined) {
    throw new NoSharedMemoryError('announceThread needs Web Locks, which a page has only over https or on localhost.');
  }
  let id: number;
  do id = randomAnnouncedId();
  while (!(await holdForLife(locks, LOCK_PREFIX + id)));
  await broadcast(LOCK_PREFIX + id);
  adoptAnnouncedId(id);
}

/** Resolves to false if another thread has the lock, or waits for it. */
function holdForLife(locks: Locks, name: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const granted = (lock: object | null): unknown => {
      resolve(lock !== null);
      return lock && new Promise(() => {});
    };
    locks.request(name, { ifAvailable: true }, granted).catch(reject);
  });
}

/** Resolves when the message has come back, so that it no longer depends on this thread to get anywhere. */
function broadcast(message: string): Promise<void> {
  const echo = new host.BroadcastChannel(CHANNEL);
  const sender = new host.BroadcastChannel(CHANNEL);
  return new Promise((resolve) => {
    echo.onmessage = ({ data }) => {
      if (data !== message) return;
      echo.close();
      sender.close();
      resolve();
    };
    sender.postMessage(message);
  });
}

export function watchLocks(listener: ExitListener): () => void {
  const locks = host.navigator?.locks;
  // Then no thread can announce itself either.
  if (locks === undefined) return () => {};
  const stopping = new host.AbortController();
  const { signal } = stopping;
  const watched = new Set<number>();

  const watch = (name: unknown): void => {
    const id = typeof name === 'string' && name.startsWith(LOCK_PREFIX) ? Number(name.slice(LOCK_PREFIX.length)) : 0;
    if (!isAnnouncedId(id) || watched.has(id)) return;
    watched.add(id);
    const granted = (): void => {
      watched.delete(id);
      if (!signal.aborted) listener(id);
    };
    locks.request(LOCK_PREFIX + id, { mode: 'shared', signal }, granted).catch((error) => {
      if (!signal.aborted) throw error;
    });
  };

  const channel = new host.BroadcastChannel(CHANNEL);
  channel.onmessage = ({ data }) => watch(data);
  // A channel is connected some time after it is made. Ask only then, or a worker could slip between the two.
  void broadcast(`watcher-${Math.random()}`).then(async () => {
    for (const { name } of (await locks.query()).held) watch(name);
  });
  return () => {
    channel.close();
    stopping.abort();
  };
}
