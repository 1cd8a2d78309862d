/**
 * The memory that carud and marksweep have in common.
 *
 *   pages of cells | per page: state!, a bit for each word | hints! | slots! | lanes! | notices! | spilled roots
 *   per slot:  journal | stamp, exposed! | a stock for each size class | hot roots
 *
 * Only what is touched costs memory.
 */
import type { Areas } from '../buffer.js';
import { type HintLayout, layoutHints } from '../hints.js';
import { type SizeClasses, sizeClasses } from '../sizes.js';
import { JOURNAL } from './journal.js';

export interface PagedSettings {
  readonly pages: number;
  /** A power of two. */
  readonly pageWords: number;
  readonly maxThreads: number;
  /** The most cells of one class that a thread keeps in stock. */
  readonly reserveSize: number;
}

export interface PagedLayout extends PagedSettings, SizeClasses {
  readonly cellsStart: number;
  /** How many pages have ever been used. */
  readonly top: number;
  /** Counts the times that a thread took room, so that another can tell that nothing moved while it looked. */
  readonly claims: number;
  readonly statesStart: number;
  readonly bitsStart: number;
  /** The words of bitmap for each page. */
  readonly bitWords: number;
  /** Its members are `class * hintSpan + page`. */
  readonly hints: HintLayout;
  readonly hintSpan: number;
  readonly slotsStart: number;
  /** One more than the highest slot that has ever been taken. */
  readonly slotsUsed: number;
  readonly lanesStart: number;
  /** A power of two. */
  readonly stripes: number;
  readonly noticesStart: number;
  readonly journalsStart: number;
  readonly stampsStart: number;
  readonly stocksStart: number;
  readonly stocksStride: number;
  /** Per class: where its stock starts within those of a slot, and how many cells it takes. */
  readonly stockOffsets: readonly number[];
  readonly stockCapacities: readonly number[];
  readonly hotStart: number;
  /** A power of two. */
  readonly hotEntries: number;
  /** One more than the highest chunk of spilled roots that has ever been taken. */
  readonly chunksUsed: number;
  readonly chunkOwnersStart: number;
  readonly chunksStart: number;
  readonly chunks: number;
  /** A power of two. */
  readonly chunkWords: number;
}

/** At most 31, since sets of classes are bits. A cell need not divide a page: what is left over is a gap like any other. */
const SIZES = [
  4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 36, 42, 48, 56, 64, 73, 85, 98, 113, 128, 146, 170, 204, 256, 341, 512,
  682, 1024,
];

export const LINE_WORDS = 16;
/** The cell size up to which a stock has its full capacity. Above it, the stock's bytes stay the same. */
const FULL_STOCK_WORDS = 5;
const HOT_ENTRIES = 4096;
const CHUNK_WORDS = 256;
const STRIPES = 256;
/** A heap with room for fewer nodes gets tables that are small enough for a schedule check to fill. */
const TINY_NODES = 64;

export function layoutPaged(areas: Areas, settings: PagedSettings): PagedLayout {
  const { pages, pageWords, maxThreads, reserveSize } = settings;
  const classes = sizeClasses(pageWords, SIZES);
  const maxNodes = (pages * pageWords) / classes.sizes[0];
  const tiny = maxNodes < TINY_NODES;
  const bitWords = Math.ceil(pageWords / 32);
  let hintSpan = 1;
  while (hintSpan < pages) hintSpan *= 32;
  const stockCapacities = classes.sizes.map((size) =>
    Math.max(1, Math.min(reserveSize, Math.floor((reserveSize * FULL_STOCK_WORDS) / size))),
  );
  // Each has a word for its length, and one for a cell that arrives as a gift when it is full.
  const stockOffsets = stockCapacities.map((_, i) => stockCapacities.slice(0, i).reduce((sum, n) => sum + n + 2, 0));
  const stockWords = stockCapacities.reduce((sum, n) => sum + n + 2, 0);
  const stocksStride = Math.ceil(stockWords / LINE_WORDS) * LINE_WORDS;
  const hotEntries = tiny ? 4 : HOT_ENTRIES;
  const chunkWords = tiny ? 2 : CHUNK_WORDS;
  const chunks = Math.ceil(maxNodes / chunkWords) * (tiny ? maxThreads : 1) + 2 * maxThreads;
  const stripes = tiny ? 1 : STRIPES;
  return {
    ...settings,
    ...classes,
    // The cells come first, which keeps references small.
    cellsStart: areas.take(pages * pageWords),
    top: areas.take(1),
    claims: areas.take(1),
    statesStart: areas.take(pages),
    bitsStart: areas.take(pages * bitWords),
    bitWords,
    hints: layoutHints(areas, 32 * hintSpan),
    hintSpan,
    slotsStart: areas.take(maxThreads),
    slotsUsed: areas.take(1),
    lanesStart: areas.take(stripes * LINE_WORDS),
    stripes,
    noticesStart: areas.take(2 * maxThreads * maxThreads),
    journalsStart: areas.take(maxThreads * JOURNAL.WORDS),
    stampsStart: areas.take(maxThreads * LINE_WORDS),
    stocksStart: areas.take(maxThreads * stocksStride),
    stocksStride,
    stockOffsets,
    stockCapacities,
    hotStart: areas.take(maxThreads * hotEntries),
    hotEntries,
    chunksUsed: areas.take(1),
    chunkOwnersStart: areas.take(chunks),
    chunksStart: areas.take(chunks * chunkWords),
    chunks,
    chunkWords,
  };
}

/** Raises a high-water mark. Each retry is due to a rise, so there are at most `value` of them. */
export function raise(words: Int32Array, at: number, value: number): void {
  for (let seen = Atomics.load(words, at); seen < value; ) {
    const found = Atomics.compareExchange(words, at, seen, value);
    seen = found === seen ? value : found;
  }
}
