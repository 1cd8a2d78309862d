/**
 * The memory of a carud heap, and its invariants. `verify` checks these same ones.
 *
 * A node, in a cell of a page (see core's `Pages`):
 *
 *   ref - 2    ref - 1    ref       ref + 1 ...
 *   count      shared     header    children, or data
 *
 *   references(n) = shared(n) ? 2 + count(n) : 1
 *
 * A node is born with one reference and both words 0. The first extra reference sets `shared`, for good.
 *
 * Each cell is in exactly one of these states:
 *
 *   free       its bit is set in the page's free bitmap          the paper's cnt = 0 and clean
 *   dead       its bit is set in the dead bitmap                 cnt = 0 and not clean: it still holds its children
 *   reserved   in one thread's reserve, or its `waiting` word    res, waiting
 *   live       it has references
 *   in hand    an operation is moving it between the others      lock; a kill leaves it there until `repair`
 *
 *   C1  references(n) >= root entries for n + pins of n + edges to n from live and dead nodes     (the paper's Jq0)
 *       The two are equal unless an operation is under way or was cut short.
 *   C2  nothing refers to a cell that is free, dead or reserved, and its two words are 0
 *   C3  a node lies at a cell of the smallest class that fits its header
 *   C4  a reserve holds at most its capacity, all of its own class
 *
 * Per thread slot:  waiting (a cache line of its own: others read it)  |  a reserve for each class  |  a root table
 */
import {
  Areas,
  type BufferFormat,
  type HintLayout,
  layoutHints,
  layoutPages,
  layoutReserves,
  layoutRoots,
  type PageLayout,
  type ReserveLayout,
  type RootLayout,
} from '@termheap/core';
import type { Parameters } from './options.js';

export const FORMAT: BufferFormat = { kind: 'carud', version: 1 };

export const NODE = Object.freeze({
  COUNT: -2,
  SHARED: -1,
  /** From the start of a cell to its reference. */
  PREFIX: 2,
  /** The words of a node besides its children. */
  OVERHEAD: 3,
} as const);

/** A slot's `waiting` word, then the serial number of its latest request. */
export const WAITING_STRIDE = 16;

export interface Layout extends ReserveLayout {
  readonly maxThreads: number;
  readonly listLength: number;
  readonly shareEvery: number;
  readonly pages: PageLayout;
  readonly roots: RootLayout;
  readonly slotsStart: number;
  readonly waitingStart: number;
  readonly deadStart: number;
  readonly deadHints: HintLayout;
  /** The size of the buffer. */
  readonly words: number;
}

export function layoutOf([pageCount, pageWords, maxThreads, listLength, reserveSize, shareEvery]: Parameters): Layout {
  const areas = new Areas();
  // The pages come first, which keeps references small.
  const pages = layoutPages(areas, pageCount, pageWords);
  return {
    maxThreads,
    listLength,
    shareEvery,
    pages,
    roots: layoutRoots(areas, maxThreads, (pageCount * pageWords) / pages.sizes[0]),
    slotsStart: areas.take(maxThreads),
    waitingStart: areas.take(maxThreads * WAITING_STRIDE),
    deadStart: areas.take(pageCount * pages.groups),
    deadHints: layoutHints(areas, pageCount),
    ...layoutReserves(areas, maxThreads, pages.sizes, reserveSize),
    words: areas.words,
  };
}
