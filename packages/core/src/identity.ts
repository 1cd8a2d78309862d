/**
 * The id under which a thread takes its slots, unless it names one.
 *
 *   1 .. 2^29 - 1       a Node thread, from its `threadId`
 *   2^29 .. 2^30 - 1    a thread that has announced itself (exits.ts), in every heap
 *   2^30 .. 2^31 - 1    any other thread, counted by each buffer
 */
import { increment } from '@termheap/atomics';
import { NEXT_ID } from './buffer.js';

const FIRST_ANNOUNCED_ID = 2 ** 29;
const FIRST_COUNTED_ID = 2 ** 30;

interface Host {
  readonly process?: { getBuiltinModule?(name: string): { readonly threadId?: number } | undefined };
}

let announcedId: number | undefined;

/** The id under which a `node:worker_threads` worker takes its slots. Read `worker.threadId` before the worker exits. */
export function workerThreadId(hostThreadId: number): number {
  return hostThreadId + 1;
}

/** This thread's id, if the host numbers its threads as Node does. */
export function nodeThreadId(): number | undefined {
  // Asked for at run time, so that a browser bundle holds no import of it.
  const hostThreadId = (globalThis as Host).process?.getBuiltinModule?.('worker_threads')?.threadId;
  return hostThreadId === undefined ? undefined : workerThreadId(hostThreadId);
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
  return announcedId ?? nodeThreadId() ?? FIRST_COUNTED_ID + (increment(words, NEXT_ID) & (FIRST_COUNTED_ID - 1));
}
