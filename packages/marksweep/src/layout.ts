/**
 * The memory of a marksweep heap, and its invariants. `verify` checks these same ones.
 *
 * Core lays out the pages, the stocks and the roots (its paged/layout.ts), and the two words before a node's header:
 *
 *              ref - 2                         ref - 1
 *   private    references beyond the first     its maker's stamp, which is even
 *   public     SEALED or OPEN                  the count of its pins, which is odd (core's paged/lanes.ts)
 *
 * Only its maker can reach a private node, and no collector looks at it. A public node stays until a round frees it, and
 * the references to it are not counted in it. The paper's sources are the nodes with a pin, and those that these name:
 *
 *   holds!     per thread, each public node that its roots or private nodes refer to (holds.ts)
 *   mail!      per pair of slots
 *   passage!   per slot, the node that a reaper may have to look at (rounds.ts)
 *
 * Beside the pages lie two tables with one *spot* for each four words, and eight spots in a word:
 *
 *   status!    per spot: what the node there is to a round | where in the spot it starts (spots.ts)
 *   marks!     round (16 bits) | scanned (8 spots) | reached (8 spots)
 *
 * In the paper's colours, a mortal node is grey until it is reached in the current round, and then black.
 *
 *   M1  nothing that a root, pin or mailbox reaches is free, reserved or in limbo                  (the paper's I1)
 *   M2  a private node counts the roots and edges that refer to it, and a public one its pins; a thread holds each
 *       public node that one of its roots or private nodes refers to                                           (I5)
 *   M3  a public node is mortal, has no private child, and is listed if it has a pin
 *   M4  a free or reserved cell has no status and is in one place only, and a page's state agrees with its bits
 *   M5  a node lies within one page, in a cell of the smallest class that fits its header, and no two cells overlap
 *   M6  a mark word belongs to the current round or the one before, or has never been written               (I13)
 */
import { Areas, type BufferFormat, JOURNAL, LINE_WORDS, layoutPaged, type PagedLayout } from '@termheap/core/internal';
import type { Parameters } from './options.js';

export const FORMAT: BufferFormat = { kind: 'marksweep', version: 2 };

/** The first word of a public node. Both values lie outside the bits that core counts with. */
export const EDGES = Object.freeze({
  /** None of its children will change. */
  SEALED: 0,
  /** It was published with a child of 0, which may be set later: collectors read its children atomically. */
  OPEN: 2 ** 27,
} as const);

/** marksweep's entries in a slot's journal. */
export const ENTRY = Object.freeze({
  /** The first of a chain of private nodes that nothing refers to. See nursery.ts. */
  DYING: JOURNAL.FREE,
  /** The top of a publication that can no longer be undone, negated once all of it is safe from the sweep. */
  PUBLISHING: JOURNAL.FREE + 1,
  /** Not 0 while the journal's reference in passage is counted as a pin. */
  PINNED: JOURNAL.FREE + 2,
} as const);

/** What a slot tells the collectors, on a cache line of its own. */
export const NOTICE = Object.freeze({
  /** The round that it last worked in. */
  ROUND: 0,
  /** One more than the page that it is reading, or 0. */
  PAGE: 1,
  /** Counts the batches of marks that it has written. */
  BATCHES: 2,
  /** A node that must stay, or 0. */
  PASSAGE: 3,
  STRIDE: 16,
} as const);

export interface Layout extends PagedLayout {
  readonly thresholdWords: number;
  readonly privateWords: number;
  /** See spares.ts. */
  readonly spareWords: number;
  readonly sparesStart: number;
  readonly sparesStride: number;
  readonly mailStart: number;
  /** One more than the highest slot that has ever sent anything. */
  readonly senders: number;
  /** The paper's shRnd, with the phase. See rounds.ts. */
  readonly state: number;
  readonly postsStart: number;
  /** Words handed out since the last round, and words that survived it. Only the timing of rounds rests on them. */
  readonly drawn: number;
  readonly survived: number;
  /** Per page, and then per sheet of holds: the last phase in which a collector began or finished it. */
  readonly turnsStart: number;
  /** A page has `bitWords` words in each of these two. */
  readonly statusStart: number;
  readonly marksStart: number;
  /** Holds lie on sheets of `chunkWords` words. `sheetsUsed` is one more than the highest that has ever been taken. */
  readonly sheets: number;
  readonly sheetsUsed: number;
  readonly sheetOwnersStart: number;
  readonly sheetsStart: number;
  /** The size of the buffer. */
  readonly words: number;
}

/** Up to this many words of cells, addresses are plentiful, and there is room for two holds on every node. */
const ROOMY_WORDS = 2 ** 28;
/** Keeps the addresses of the largest heap within 31 bits. */
const MAX_PRIVATE_EDGES = 2 ** 27;

/** A thread needs a hold for each root, spilled or hot, and for each edge of a private node. */
function sheetsFor(paged: PagedLayout, privateWords: number): number {
  const { chunks, chunkWords, hotEntries, maxThreads } = paged;
  const cellWords = paged.pages * paged.pageWords;
  const edges = Math.min(cellWords, maxThreads * privateWords, MAX_PRIVATE_EDGES);
  const unspilled = Math.ceil((maxThreads * hotEntries + edges) / chunkWords);
  return chunks + Math.max(unspilled, cellWords <= ROOMY_WORDS ? chunks : 0);
}

export function layoutOf(parameters: Parameters): Layout {
  const [pages, pageWords, maxThreads, thresholdWords, privateWords, reserveSize, spareWords] = parameters;
  const areas = new Areas();
  const paged = layoutPaged(areas, { pages, pageWords, maxThreads, reserveSize });
  const sparesStride = Math.ceil((2 * paged.sizes.length) / LINE_WORDS) * LINE_WORDS;
  const sheets = sheetsFor(paged, privateWords);
  return {
    ...paged,
    thresholdWords,
    privateWords,
    spareWords,
    sparesStart: areas.take(maxThreads * sparesStride),
    sparesStride,
    mailStart: areas.take(maxThreads * maxThreads),
    senders: areas.take(1),
    state: areas.take(1),
    postsStart: areas.take(maxThreads * NOTICE.STRIDE),
    drawn: areas.take(1),
    survived: areas.take(1),
    turnsStart: areas.take(pages + sheets),
    statusStart: areas.take(pages * paged.bitWords),
    marksStart: areas.take(pages * paged.bitWords),
    sheets,
    sheetsUsed: areas.take(1),
    sheetOwnersStart: areas.take(sheets),
    sheetsStart: areas.take(sheets * paged.chunkWords),
    words: areas.words,
  };
}

/** Raises a high-water mark. */
export function raise(words: Int32Array, at: number, value: number): void {
  for (let seen = Atomics.load(words, at); seen < value; seen = Atomics.load(words, at)) {
    Atomics.compareExchange(words, at, seen, value);
  }
}
