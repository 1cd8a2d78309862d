/**
 * The buffer of the table of interned nodes, and its invariants. `verify` checks these same ones.
 *
 *   level!, top! | added!, allowance! | per slot: the words of `OWN` | a bit! for each entry that is not free | buckets | entries
 *
 *   bucket    next! | state!                     state: 0, READY, or ~(the slot that is linking it)
 *   entry     next! | state! | key | sum!        key: hash (28 bits) | forms (2 bits) | the low bits of the reference
 *
 * An entry lies where its node does, in an area as long as the heap: there is one for each four words. So a node finds its
 * entry without a search, no entry is ever allocated, and its memory is never anything else.
 *
 *   I1  an entry that is live, doubted or dead holds one pin of its node
 *   I2  the list is sorted by hash, and has every entry that is live or doubted
 *   I3  no two of those have the same hash and the same words
 *
 * The buffer is empty until somebody interns, where the engine can grow one. After that only what is touched costs memory.
 */
import { Areas, NoSharedMemoryError } from '@termheap/core';

/** Offsets in an entry. A bucket has the first two. */
export const FIELD = Object.freeze({ NEXT: 0, STATE: 1, KEY: 2, SUM: 3 } as const);

export const KEY = Object.freeze({ HASH_BITS: 28, HASH_SHIFT: 4, FORMS_SHIFT: 2, PLACE_MASK: 3 } as const);

/** The last three have the slot of a thread above `SLOT_SHIFT`. */
export const STATE = Object.freeze({
  FREE: 0,
  /** Its node is the one for its value. */
  LIVE: 1,
  /** It is no longer found, and waits for a sweep to take its pin. */
  DEAD: 2,
  /** Live, but that thread is about to remove it, unless somebody finds it first. */
  DOUBTED: 5,
  /** That thread is adding it. Whoever finds it makes it live. */
  PENDING: 6,
  /** That thread is removing it. */
  BUSY: 4,
  PHASE_MASK: 7,
  SLOT_SHIFT: 3,
} as const);

/** Whether a state is LIVE or DOUBTED. */
export function isLive(state: number): boolean {
  return (state & 1) !== 0;
}

/** Offsets in a slot's words. Only its owner writes them; others read the hazards. */
export const OWN = Object.freeze({
  /** Two words. */
  HAZARD: 0,
  /** The entry that the slot last tried to make PENDING or BUSY. */
  OPEN: 2,
  /** The hash of the bucket that it last tried to link. */
  SPLITTING: 3,
  /** These outlive a thread, so that many short ones sweep as well as one long one. */
  CURSOR: 4,
  DEBT: 5,
  WORDS: 16,
} as const);

export interface InternLayout {
  /** The table has 2^level buckets. */
  readonly level: number;
  readonly maxLevel: number;
  /** How many words of the bitmap have ever been used. */
  readonly top: number;
  /** See intern-surveys.ts. */
  readonly added: number;
  readonly allowance: number;
  readonly slotsStart: number;
  readonly bitsStart: number;
  readonly bucketsStart: number;
  readonly entriesStart: number;
  readonly words: number;
}

/** Every reference is below `refLimit`. */
export function layoutInterned(refLimit: number, maxThreads: number): InternLayout {
  const areas = new Areas();
  const entries = Math.ceil(refLimit / 4);
  const maxLevel = Math.min(KEY.HASH_BITS, Math.max(1, 30 - Math.clz32(entries)));
  const level = areas.take(2);
  const added = areas.take(2);
  return {
    level,
    maxLevel,
    top: level + 1,
    added,
    allowance: added + 1,
    slotsStart: areas.take(maxThreads * OWN.WORDS),
    bitsStart: areas.take(Math.ceil(entries / 32)),
    bucketsStart: areas.take(2 * 2 ** maxLevel),
    entriesStart: areas.take(4 * entries),
    words: areas.words,
  };
}

/** A smaller buffer costs less to make than to reserve. */
const GROWABLE_BYTES = 2 ** 17;

function reserving<T>(bytes: number, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new NoSharedMemoryError(`Could not reserve ${bytes} bytes for interned terms. Lower maxBytes.`, { cause });
  }
}

export function createInternBuffer({ words }: InternLayout): SharedArrayBuffer {
  const bytes = words * 4;
  const grows = bytes > GROWABLE_BYTES && 'grow' in SharedArrayBuffer.prototype;
  return reserving(bytes, () =>
    grows ? new SharedArrayBuffer(0, { maxByteLength: bytes }) : new SharedArrayBuffer(bytes),
  );
}

/** Any number of threads may do this at once. The explicit length keeps the view fast. */
export function openInternBuffer(buffer: SharedArrayBuffer, { words }: InternLayout): Int32Array {
  if (buffer.byteLength === 0) reserving(words * 4, () => buffer.grow(words * 4));
  return new Int32Array(buffer, 0, words);
}
