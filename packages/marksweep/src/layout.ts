/**
 * The memory of a marksweep heap, and its invariants. `verify` checks these same ones.
 *
 * A node, in a cell of a page (see core's `Pages`):
 *
 *   ref - 2    ref - 1    ref       ref + 1 ...
 *   count      owner      header    children, or data
 *
 * A node is *private* while `owner` names a slot: only that thread can reach it, and no collector looks at it. Once it is
 * *public* it stays so until a round frees it. `count` is the paper's srcnt, and a public node with a count is a source.
 *
 * Beside the pages lie bitmaps with one *spot* for each four words, so that a node finds its bits without its class:
 *
 *   sources    the node has had a count since it became public: where the first phase looks
 *   mortal     the node is public, and a sweep may free it
 *   limbo      the node is garbage, and waits for a collector to leave its page
 *   marks      round (16 bits) | scanned (8 spots) | reached (8 spots)
 *
 * In the paper's colours, a mortal node is grey until it is reached in the current round, and then black.
 *
 *   M1  nothing that a root, pin or mailbox reaches is free, reserved or in limbo                  (the paper's I1)
 *   M2  count(n) >= root entries for n + pins of n + mailboxes with n + edges to n from private nodes          (I5)
 *       The two are equal unless an operation is under way or was cut short.
 *   M3  a public node has no private child, and a mortal one has its source bit if M2 gives it a count
 *   M4  a free or reserved cell is in no bitmap, and in one place only
 *   M5  a node lies at a cell of the smallest class that fits its header
 *   M6  a mark word belongs to the current round or the one before, or has never been written               (I13)
 */
import {
  Areas,
  type BufferFormat,
  layoutPages,
  layoutReserves,
  layoutRoots,
  type PageLayout,
  type ReserveLayout,
  type RootLayout,
} from '@termheap/core';
import type { Parameters } from './options.js';

export const FORMAT: BufferFormat = { kind: 'marksweep', version: 1 };

export const NODE = Object.freeze({
  COUNT: -2,
  OWNER: -1,
  /** From the start of a cell to its reference. */
  PREFIX: 2,
  /** The words of a node besides its children. */
  OVERHEAD: 3,
} as const);

/** The values of `owner`. During a publication it is the complement of the node's place in the batch, and counts as OPEN. */
export const OWNERS = Object.freeze({
  /** Public, and none of its children will change. */
  SEALED: 0,
  /** Public, and published with a child of 0, which may be set later: collectors read its children atomically. */
  OPEN: 1,
  /** Plus the slot. */
  PRIVATE: 2,
} as const);

/** What a slot tells the other collectors, on a cache line of its own. */
export const NOTICE = Object.freeze({
  /** The round that it last worked in. */
  ROUND: 0,
  /** One more than the page that it is reading, or 0. */
  PAGE: 1,
  /** Counts the batches of marks that it has written. */
  BATCHES: 2,
  STRIDE: 16,
} as const);

export interface Layout extends ReserveLayout {
  readonly maxThreads: number;
  readonly thresholdWords: number;
  readonly privateWords: number;
  readonly pages: PageLayout;
  readonly roots: RootLayout;
  readonly slotsStart: number;
  readonly mailStart: number;
  /** The paper's shRnd, with the phase. See rounds.ts. */
  readonly state: number;
  /** One more than the highest slot that has ever been taken. */
  readonly slotsUsed: number;
  readonly noticesStart: number;
  /** Words handed out since the last round, and words that survived it. Only the timing of rounds rests on them. */
  readonly drawn: number;
  readonly survived: number;
  /** Per page, the last phase in which a collector began or finished it. */
  readonly stampsStart: number;
  /** Per page: the words in each of the three bitmaps, and the mark words, of which a tiny page uses only the first. */
  readonly bitWords: number;
  readonly markWords: number;
  readonly sourcesStart: number;
  readonly mortalStart: number;
  readonly limboStart: number;
  readonly marksStart: number;
  /** The size of the buffer. */
  readonly words: number;
}

export function layoutOf(parameters: Parameters): Layout {
  const [pageCount, pageWords, maxThreads, thresholdWords, privateWords, reserveSize] = parameters;
  const areas = new Areas();
  // The pages come first, which keeps references small.
  const pages = layoutPages(areas, pageCount, pageWords);
  const bitWords = Math.ceil(pageWords / 4 / 32);
  return {
    maxThreads,
    thresholdWords,
    privateWords,
    pages,
    roots: layoutRoots(areas, maxThreads, (pageCount * pageWords) / pages.sizes[0]),
    slotsStart: areas.take(maxThreads),
    mailStart: areas.take(maxThreads * maxThreads),
    state: areas.take(1),
    slotsUsed: areas.take(1),
    noticesStart: areas.take(maxThreads * NOTICE.STRIDE),
    drawn: areas.take(1),
    survived: areas.take(1),
    stampsStart: areas.take(pageCount),
    bitWords,
    markWords: Math.ceil(pageWords / 4 / 8),
    sourcesStart: areas.take(pageCount * bitWords),
    mortalStart: areas.take(pageCount * bitWords),
    limboStart: areas.take(pageCount * bitWords),
    marksStart: areas.take(pageCount * bitWords * 4),
    ...layoutReserves(areas, maxThreads, pages.sizes, reserveSize),
    words: areas.words,
  };
}
