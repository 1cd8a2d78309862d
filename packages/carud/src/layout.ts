/**
 * The memory of a carud heap, and its invariants. `verify` checks these same ones.
 *
 * Core lays out the pages, the stocks and the roots (its paged/layout.ts), and the two words before a node's header (its
 * paged/prefix.ts). A node has `1 + local + change` references, and one that has never had a second is *unique*: whoever
 * gives up that one reference has the node, with no atomic. To that carud adds:
 *
 *   per slot            waiting! | lot! | hand | the lot's two sides
 *   per pair of slots   a gift! | the lot that a thief saw! | the lot that it got!
 *
 * Each word of a page is in exactly one of these states:
 *
 *   free       in a gap                                              the paper's cnt = 0 and clean
 *   reserved   in a cell of a stock, or in a gift                    res, waiting
 *   dead       in a node that only a lot or a hand leads to          cnt = 0 and not clean
 *   live       in a node that a root or a pin leads to
 *
 *   C1  references(n) >= roots for n + pins of n + entries for n in lots and hands + edges to n      (the paper's Jq0)
 *       The two are equal unless an operation is under way, or its thread is dead and not yet reaped.
 *   C2  nothing refers to a cell that is free or reserved, and a reserved cell is in one place
 *   C3  a node lies within one page, in a cell of the smallest class that fits its header, and no two cells overlap
 *   C4  a page's state agrees with its bits
 */
import { HEADER } from '@termheap/core';
import { Areas, type BufferFormat, JOURNAL, LINE_WORDS, layoutPaged, type PagedLayout } from '@termheap/core/internal';
import type { Settings } from './options.js';

export const FORMAT: BufferFormat = { kind: 'carud', version: 2 };

/** The states of a node with one reference that is dead, besides those of core. */
export const DEAD = Object.freeze({
  /** No thread has a claim on `local`. */
  PLAIN: 0,
  /** `local` holds a further reference to give up, or 0. */
  CHAINED: 2,
  /** `local` is about to be cleared. */
  DYING: 4,
} as const);

/** carud's entries in a slot's journal. */
export const ENTRY = Object.freeze({
  /** What is on trial counts once this word has been emptied. */
  CLEARED: JOURNAL.FREE,
  /** What is on trial counts once the slot's lot has had this state. */
  POSTED: JOURNAL.FREE + 1,
  /** Not 0 if the hand is then empty. */
  PARKING: JOURNAL.FREE + 2,
  /** What is on trial counts if this slot has taken the lot of slot `ROBBED - 1`. */
  ROBBED: JOURNAL.FREE + 3,
  /** One more than the slot that is being offered a cell. */
  GIVING: JOURNAL.FREE + 4,
  /** These two outlive the slot's owner. */
  LOT_VERSION: JOURNAL.FREE + 5,
  REQUEST_SERIAL: JOURNAL.FREE + 6,
} as const);

export interface Layout extends PagedLayout {
  readonly shareEvery: number;
  /** The nodes plus edges that one batch visits; it finishes the node that it has begun. */
  readonly batchWork: number;
  /** A lot with more entries than this is folded into a chain. */
  readonly lotLimit: number;
  readonly waitingStart: number;
  readonly lotsStart: number;
  readonly handsStart: number;
  readonly handWords: number;
  readonly sidesStart: number;
  readonly sideWords: number;
  readonly giftsStart: number;
  readonly sightingsStart: number;
  readonly theftsStart: number;
  /** The size of the buffer. */
  readonly words: number;
}

const BATCH_WORK = 512;
const LOT_LIMIT = 2048;

export function layoutOf(settings: Settings): Layout {
  const areas = new Areas();
  const paged = layoutPaged(areas, settings);
  const { maxThreads, pages, pageWords, reserveSize } = settings;
  // What does not fit in the stock is better left to the thread that needs it.
  const batchWork = Math.min(BATCH_WORK, 4 * reserveSize - 3);
  // At least a chain and the node that was taken off it.
  const lotLimit = Math.max(2, Math.min(LOT_LIMIT, pages));
  const batchEntries = batchWork + Math.min(HEADER.MAX_LENGTH, pageWords) + 1;
  const stocked = paged.stockCapacities.reduce((total, cells) => total + cells + 1, 0);
  const sideWords = 1 + lotLimit + 2 * batchEntries;
  // A whole lot, what a batch and the nodes that die with it leave, and a stock that cannot be returned.
  const handWords = Math.ceil((sideWords + 6 * batchEntries + stocked) / LINE_WORDS) * LINE_WORDS;
  return {
    ...paged,
    shareEvery: settings.shareEvery,
    batchWork,
    lotLimit,
    waitingStart: areas.take(maxThreads * LINE_WORDS),
    lotsStart: areas.take(maxThreads * LINE_WORDS),
    handsStart: areas.take(maxThreads * handWords),
    handWords,
    sidesStart: areas.take(maxThreads * 2 * sideWords),
    sideWords,
    giftsStart: areas.take(maxThreads * maxThreads),
    sightingsStart: areas.take(maxThreads * maxThreads),
    theftsStart: areas.take(maxThreads * maxThreads),
    words: areas.words,
  };
}
