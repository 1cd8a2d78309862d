/**
 * The workers of a worker, in Node. They have stopped by the time that its exit is reported, but only it was told of them.
 *
 * A *family* is a worker and all that descend from it. It has a `BroadcastChannel`, on which the worker's parent listens.
 * The names of a thread's families reach it as environment data, which each worker inherits whether or not it loads this
 * package. A thread posts its id to each family before it takes a slot, and the end of each member that it learns of.
 *
 * A parent puts a new name into the environment after each worker that it starts, so only the next one inherits that. A
 * worker that began before its parent watched has no such name, so each worker also adds one that is made of its own id.
 */
import { type Channel, runtime, workerThreads } from './host.js';

/** A family's name, and the thread that wrote it down, which is no member unless the name is made of its id. */
type Entry = readonly [name: string, author: number];
type News = readonly [threadId: number, ended: boolean];

const KEY = 'termheap-families';

/** Tells this copy of the package from another in the same thread. */
let copy: number;
let prepared = 0;
let joined = false;
let next: { readonly name: string; readonly family: Family } | undefined;

export class Family {
  /** The threads that have joined, and are not known to have ended. */
  readonly members = new Set<number>();
  /** Called for a member that ends before the family does. */
  onExit: ((threadId: number) => void) | undefined;
  private readonly channels: Channel[] = [];

  listen(name: string): void {
    const channel = new (workerThreads().BroadcastChannel)(name);
    channel.onmessage = ({ data }) => this.hear(data as News);
    channel.unref();
    this.channels.push(channel);
  }

  /** Once the family has ended: takes in the news that is still on its way, which completes `members`. */
  close(): void {
    const { receiveMessageOnPort } = workerThreads();
    this.onExit = undefined;
    for (const channel of this.channels.splice(0)) {
      for (let news = receiveMessageOnPort(channel); news !== undefined; news = receiveMessageOnPort(channel)) {
        this.members.add((news.message as News)[0]);
      }
      channel.close();
    }
  }

  private hear([threadId, ended]: News): void {
    if (!ended) this.members.add(threadId);
    else if (this.members.delete(threadId)) this.onExit?.(threadId);
  }
}

/** From now on, the workers that this thread starts inherit names. */
export function foundFamilies(): void {
  const { threadId, setEnvironmentData } = workerThreads();
  // Each copy makes the list longer, so no two get the same number.
  copy = entries().length;
  if (threadId !== 0) setEnvironmentData(KEY, [...entries(), [nameOf(threadId), threadId]]);
  prepareNext();
}

/** The family of a worker. Only its constructor's last step may say that it was `justStarted`. */
export function familyOf(threadId: number, justStarted: boolean): Family {
  const family = justStarted && next !== undefined ? next.family : new Family();
  if (justStarted) prepareNext();
  if (runtime() === 'node') family.listen(nameOf(threadId));
  return family;
}

export function joinFamilies(): void {
  if (joined) return;
  tellFamilies([workerThreads().threadId, false]);
  joined = true;
}

/** Tells this thread's ancestors of the end of one of its descendants. */
export function tellOfExit(threadId: number): void {
  tellFamilies([threadId, true]);
}

function tellFamilies(news: News): void {
  if (runtime() !== 'node') return;
  const { threadId, BroadcastChannel } = workerThreads();
  for (const [name, author] of entries()) {
    if (author === threadId && name !== nameOf(threadId)) continue;
    const channel = new BroadcastChannel(name);
    channel.postMessage(news);
    channel.close();
  }
}

function prepareNext(): void {
  const { threadId, setEnvironmentData } = workerThreads();
  // Another copy of this package may have a name of its own in the list.
  const others = entries().filter(([name]) => name !== next?.name);
  next = { name: `${nameOf(threadId)}-${copy}-${prepared++}`, family: new Family() };
  next.family.listen(next.name);
  setEnvironmentData(KEY, [...others, [next.name, threadId]]);
}

function entries(): readonly Entry[] {
  return (workerThreads().getEnvironmentData(KEY) as Entry[] | undefined) ?? [];
}

function nameOf(threadId: number): string {
  return `termheap-family-${threadId}`;
}
