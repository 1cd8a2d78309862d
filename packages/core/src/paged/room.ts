/** How much room a heap has, and why it has none. Exact on a quiet heap, and an estimate while other threads work. */
import { HeapFullError } from '../errors.js';
import type { HeapStats } from '../heap.js';
import type { ThreadSlots } from '../slots.js';
import type { PagedLayout } from './layout.js';
import type { Space } from './space.js';
import { Stock } from './stock.js';

/** A heap that cannot serve a node although this share of it is free says that it is fragmented. */
const FRAGMENTED_SHARE = 1 / 8;
/** The gap that counts as room: the store cuts its values into nodes that fit, but for text outside Latin-1. */
const USEFUL_WORDS = 128;

export class Room {
  constructor(
    private readonly words: Int32Array,
    private readonly layout: PagedLayout,
    private readonly space: Space,
    private readonly slots: ThreadSlots,
  ) {}

  /** Every cell that is in some slot's stock, with its class. */
  stocked(): [cell: number, sizeClass: number][] {
    const { words, layout, space } = this;
    return this.slots.taken().flatMap((slot) => {
      const stock = new Stock(words, layout, space, slot);
      return layout.sizes.flatMap((_, sizeClass) =>
        stock.cells(sizeClass).map((cell): [number, number] => [cell, sizeClass]),
      );
    });
  }

  /** `reserved` are the free cells that lie outside the gaps, with their classes. */
  stats(reserved: readonly (readonly [cell: number, sizeClass: number])[]): Required<HeapStats> {
    const { space } = this;
    const { sizes, pages, pageWords, maxThreads } = this.layout;
    const useful = Math.min(USEFUL_WORDS, pageWords);
    const touched = space.touched();
    let used = 0;
    let available = (pages - touched) * pageWords;
    for (let page = 0; page < touched; page++) {
      const taken = space.usedWords(page);
      used += taken;
      if (taken === 0) available += pageWords;
      else if (pageWords - taken >= useful) available += space.wordsInGaps(page, useful);
    }
    for (const [, sizeClass] of reserved) used -= sizes[sizeClass];
    return {
      usedBytes: Math.max(0, used) * 4,
      availableBytes: available * 4,
      capacityBytes: pages * pageWords * 4,
      peakBytes: touched * pageWords * 4,
      threads: this.slots.taken().length,
      maxThreads,
    };
  }

  /** The error for a cell of this class that was not to be had. */
  fullError(sizeClass: number): HeapFullError {
    const { space } = this;
    const { sizes, pages, pageWords } = this.layout;
    let free = 0;
    let longest = 0;
    for (let page = 0; page < pages; page++) {
      const gap = space.longestGap(page);
      if (gap > 0) free += pageWords - space.usedWords(page);
      longest = Math.max(longest, gap);
    }
    if (longest >= sizes[sizeClass] || free < pages * pageWords * FRAGMENTED_SHARE) return new HeapFullError();
    return new HeapFullError(
      `The heap is fragmented: ${free * 4} of its ${pages * pageWords * 4} bytes are free, but in gaps of at most ` +
        `${longest * 4} bytes between live nodes, and this node needs ${sizes[sizeClass] * 4}. ` +
        'Release something, store long-lived values anew, or raise maxBytes.',
    );
  }
}
