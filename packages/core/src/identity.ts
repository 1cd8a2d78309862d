/**
 * The id under which a thread takes its slots, unless it chooses one.
 *
 *   0 .. 2^29 - 1       a thread of Node, Bun or Deno: its `threadId`
 *   2^29 .. 2^30 - 1    a thread that has announced itself (web-locks.ts), in every heap
 *   from 2^30           any other thread, counted by each buffer
 *
 * The host may give some worker the number that another thread chose, and that worker's exit says nothing about the other.
 * So a slot holds a *key*, which is the id itself, but for a small id that was chosen: that moves to a range of its own.
 */
import { increment } from '@termheap/atomics';
import { NEXT_ID } from './buffer.js';
import { joinFamilies } from './families.js';
import { runtime, workerThreads } from './host.js';

export type ExitListener = (threadId: number) => void;

const FIRST_ANNOUNCED_ID = 2 ** 29;
const FIRST_COUNTED_ID = 2 ** 30;
const COUNTED_IDS = 2 ** 29;
const FIRST_CHOSEN_KEY = FIRST_COUNTED_ID + COUNTED_IDS;
const SMALL_IDS = 2 ** 28;

let announcedId: number | undefined;
/** The id whose exit is being reported. */
let exitedId: number | undefined;

/** This thread's id, if the host gives it one of its own. */
function hostThreadId(): number | undefined {
  if (runtime() === 'browser') return undefined;
  const { threadId } = workerThreads();
  // Deno tells every Web Worker that it is the main thread.
  return threadId === 0 && runtime() === 'deno' && 'WorkerGlobalScope' in globalThis ? undefined : threadId;
}

export function randomAnnouncedId(): number {
  return FIRST_ANNOUNCED_ID + Math.floor(Math.random() * (FIRST_COUNTED_ID - FIRST_ANNOUNCED_ID));
}

export function isAnnouncedId(id: number): boolean {
  return Number.isInteger(id) && id >= FIRST_ANNOUNCED_ID && id < FIRST_COUNTED_ID;
}

export function adoptAnnouncedId(id: number): void {
  announcedId = id;
}

export function defaultThreadId(words: Int32Array): number {
  return announcedId ?? hostThreadId() ?? FIRST_COUNTED_ID + (increment(words, NEXT_ID) & (COUNTED_IDS - 1));
}

/** The key for a slot that this thread is about to take. */
export function ownKey(threadId: number): number {
  if (threadId !== hostThreadId()) return chosenKey(threadId);
  joinFamilies();
  return threadId;
}

/** The key besides the id itself that a reap of this id covers. While the host's thread is reported, there is none. */
export function otherKey(deadId: number): number {
  return deadId === exitedId ? deadId : chosenKey(deadId);
}

export function idOfKey(key: number): number {
  return key >= FIRST_CHOSEN_KEY && key < FIRST_CHOSEN_KEY + SMALL_IDS ? key - FIRST_CHOSEN_KEY : key;
}

/** Tells a listener of the end of the host's thread with this id. A reap during the call spares whoever chose that id. */
export function reportExit(threadId: number, listener: ExitListener): void {
  const outer = exitedId;
  exitedId = threadId;
  try {
    listener(threadId);
  } finally {
    exitedId = outer;
  }
}

function chosenKey(threadId: number): number {
  return threadId < SMALL_IDS ? FIRST_CHOSEN_KEY + threadId : threadId;
}
