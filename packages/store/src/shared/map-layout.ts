/**
 * Where maps lie. A map is one lock-free list of its entries, sorted by hash, with a growing directory of short cuts into it
 * (Shalev and Shavit, "Split-ordered lists", 2006). Growing moves no entry, so nobody waits for it.
 *
 *   per map           table! | limit!                   its table, or 0 while it has none; `maxEntries`, or 0
 *   per table         state! | home! | serial | buckets! | hand! | cursor         see map-tables.ts
 *   per page          owner! | next! | links! ...       a part of a table's directory, see map-directory.ts
 *   per slot          the words of `SLOT` | for each table, the entries that this slot added less those that it removed!
 *   limbo!            removed entries that a thread may still be reading, see map-guards.ts
 *
 * An entry is a pinned data node of the heap, so the heap's limit and figures cover it:
 *
 *   header | next! | order | credit! | key | value      two items of nodes/inline.ts, whose references it pins too
 *
 * A *link* is an entry, or `BUCKET` plus the order at which a bucket begins. The sign of an entry's `next` marks that entry
 * as removed. The sign of a bucket's link says that the bucket may not be in the list yet.
 */
import type { Areas } from '@termheap/core';

export const LINK = Object.freeze({
  /** Above every reference. */
  BUCKET: 3 << 29,
  ORDER_BITS: 29,
  /** After the last entry. No key has its order. */
  END: 2 ** 31 - 1,
  MARK: 1 << 31,
  UNMARKED: 2 ** 31 - 1,
} as const);

/** Offsets in an entry. */
export const FIELD = Object.freeze({
  NEXT: 1,
  ORDER: 2,
  /** How many passes of the clock's hand it survives. Once it is marked: ~(the slot that will free it). */
  CREDIT: 3,
  KEY: 4,
} as const);

/** Offsets in a slot's words. Only its owner writes them, but for a bit of `GUARD`. */
export const SLOT = Object.freeze({
  /** These four are read by others. See map-guards.ts. */
  GUARD: 0,
  /** Two words, for a walk. */
  HAZARD: 1,
  MADE_HAZARD: 3,
  /** The table of the operation that is under way. */
  TABLE: 4,
  /** An entry that is to go into the list, and one that is to come out of it. See map-changes.ts. */
  MADE: 5,
  VICTIM: 6,
  CHANGE: 7,
  COUNT_BEFORE: 8,
  /** See map-pins.ts. */
  PINNING: 9,
  PIN_BASE: 10,
  UNPIN_BASE: 11,
  /** A place in limbo, and the entry that goes there or comes from there. */
  PLACE: 12,
  PASSING: 13,
  /** A table that the slot may be busy with, and the state that it had. */
  BUSY: 14,
  BUSY_WAS: 15,
  WORDS: 16,
} as const);

export const MAP = Object.freeze({ TABLE: 0, LIMIT: 1, WORDS: 2 } as const);

export const TABLE = Object.freeze({
  STATE: 0,
  HOME: 1,
  SERIAL: 2,
  BUCKETS: 3,
  CURSOR: 4,
  /** On a cache line that no read touches. */
  HAND: 16,
  WORDS: 32,
} as const);

/** A thread guards three entries, and may leave a few more behind before it has looked through limbo. */
export const LIMBO_PER_SLOT = 8;

export interface MapLayout {
  readonly homes: number;
  readonly tables: number;
  /** Tables are numbered from 1, and each begins with the page of its own number. */
  readonly lastTable: number;
  readonly slots: number;
  readonly slotWords: number;
  readonly limbo: number;
  readonly pageOwners: number;
  readonly pageLinks: number;
  readonly pages: number;
  readonly pageCount: number;
  /** A page has 2 to the power of this many buckets. */
  readonly pageBits: number;
  /** One more than the highest page that has ever been added to a directory. */
  readonly pagesUsed: number;
}

const PAGE_BITS = 10;
/** A heap below this size gets pages that are small enough for a schedule check to fill. */
const TINY_WORDS = 1024;
/** An entry takes at least eight words of the heap, so this is room for the buckets of two full heaps. */
const WORDS_PER_BUCKET = 2;

export function layoutMaps(areas: Areas, maxMaps: number, maxThreads: number, heapWords: number): MapLayout {
  // A thread guards one table that is no longer in use, and is busy with another.
  const lastTable = maxMaps + 2 * maxThreads;
  const pageBits = heapWords < TINY_WORDS ? 1 : PAGE_BITS;
  const pageCount = lastTable + 1 + Math.ceil(heapWords / WORDS_PER_BUCKET / 2 ** pageBits);
  const slotWords = SLOT.WORDS * (2 + Math.floor(lastTable / SLOT.WORDS));
  return {
    homes: areas.take(maxMaps * MAP.WORDS),
    tables: areas.take((lastTable + 1) * TABLE.WORDS),
    lastTable,
    slots: areas.take(maxThreads * slotWords),
    slotWords,
    limbo: areas.take(maxThreads * LIMBO_PER_SLOT),
    pageOwners: areas.take(pageCount),
    pageLinks: areas.take(pageCount),
    pages: areas.take(pageCount * 2 ** pageBits),
    pageCount,
    pageBits,
    pagesUsed: areas.take(1),
  };
}
