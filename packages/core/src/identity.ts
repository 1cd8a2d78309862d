/**
 * The id under which a thread takes its slots, unless it names one.
 *
 *   0 .. 2^29 - 1       a Node thread: its `threadId`
 *   2^29 .. 2^30 - 1    a thread that has announced itself (exits.ts), in every heap
 *   from 2^30           any other thread, counted by each buffer
 */
import { increment } from '@termheap/atomics';
import { NEXT_ID } from './buffer.js';

const FIRST_ANNOUNCED_ID = 2 ** 29;
const FIRST_COUNTED_ID = 2 ** 30;
const COUNTED_IDS = 2 ** 29;

interface Host {
  readonly process?: { getBuiltinModule?(name: string): { readonly threadId?: number } | undefined };
}

let announcedId: number | undefined;

/** This thread's id, if the host numbers its threads as Node does. */
export function nodeThreadId(): number | undefined {
  // Asked for at run time, so that a browser bundle holds no import of it.
  return (globalThis as Host).process?.getBuiltinModule?.('worker_threads')?.threadId;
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
  return announcedId ?? nodeThreadId() ?? FIRST_COUNTED_ID + (increment(words, NEXT_ID) & (COUNTED_IDS - 1));
}
