/**
 * Where free nodes come from when a reserve is empty, and the paper's "time to do GC".
 *
 * Free cells in the memory in use come first. When there are none, a mutator joins the collection if the threshold has
 * been reached, and takes an untouched page otherwise. So resident memory, and with it the cost of a round, follows the
 * live data, and each round is paid for by as many new nodes as it has to mark.
 */
import { HeapFullError, type Pages, type Reserve } from '@termheap/core';
import type { Collection } from './collection.js';
import { type Layout, NODE } from './layout.js';
import { ADAPTIVE } from './options.js';

/** The least adaptive threshold: 2 MiB. */
const MIN_THRESHOLD_WORDS = 2 ** 19;
/** A round also visits pages that are nearly empty, so the threshold is at least this share of the memory in use. */
const MIN_THRESHOLD_SHARE = 1 / 8;
/** Whole rounds that must end with nothing to take, and nothing taken by others, before the heap counts as full. */
const FRUITLESS_ROUNDS = 2;
/** A thread also gives up when others have taken all that this many whole rounds freed: a full heap must not spin. */
const MAX_ROUNDS = 64;

export class Supply {
  /** How many words of cells this thread has taken from the pages. */
  drawnWords = 0;
  private readonly batch: Int32Array;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly pages: Pages,
    private readonly reserve: Reserve,
    private readonly collection: Collection,
  ) {
    this.batch = new Int32Array(layout.reserveCapacities[0]);
  }

  /** Puts at least one node of this class in the reserve, or throws `HeapFullError`. */
  refill(sizeClass: number): void {
    if (this.take(sizeClass, false)) return;
    if (this.due(1)) this.collection.join();
    if (this.take(sizeClass, true)) return;
    for (let round = 0, fruitless = 0; fruitless < FRUITLESS_ROUNDS && round < MAX_ROUNDS; round++) {
      // A node of another class in this thread's reserve may be all that keeps a page from being empty.
      this.reserve.flush();
      const claims = this.pages.claims();
      this.collection.wholeRound();
      if (this.take(sizeClass, true)) return;
      const overlooked = this.rehint(sizeClass);
      if (overlooked && this.take(sizeClass, true)) return;
      fruitless = overlooked || this.pages.claims() !== claims ? 0 : fruitless + 1;
    }
    throw new HeapFullError();
  }

  /** Whether anything, and at least this share of the threshold, has been handed out since the last round. */
  due(share: number): boolean {
    const { words, layout } = this;
    const { pages, pageWords } = layout.pages;
    const survived = Atomics.load(words, layout.survived);
    const threshold =
      layout.thresholdWords === ADAPTIVE
        ? Math.max(MIN_THRESHOLD_WORDS, survived, this.pages.touched() * pageWords * MIN_THRESHOLD_SHARE)
        : layout.thresholdWords;
    const drawn = Atomics.load(words, layout.drawn) >>> 0;
    return drawn > 0 && drawn >= share * Math.min(threshold, pages * pageWords - survived);
  }

  private take(sizeClass: number, untouched: boolean): boolean {
    const { pages, reserve, batch, layout } = this;
    // Half a reserve, so that the next releases have room.
    const wanted = (reserve.capacities[sizeClass] + 1) >> 1;
    const attempts = layout.pages.pages;
    const taken =
      pages.takeFree(sizeClass, batch, wanted, attempts) ||
      pages.takeEmpty(sizeClass, batch, wanted, attempts) ||
      (untouched ? pages.takeUntouched(sizeClass, batch, wanted) : 0);
    if (taken === 0) return false;
    for (let i = taken - 1; i >= 0; i--) reserve.push(sizeClass, batch[i] + NODE.PREFIX);
    this.drawnWords += taken * layout.pages.sizes[sizeClass];
    // Should this wrap, because private nodes alone kept it going, one round comes late.
    Atomics.add(this.words, layout.drawn, taken * layout.pages.sizes[sizeClass]);
    return true;
  }

  /** Looks at every page, since a kill can lose a hint. Returns whether one can serve this class. */
  private rehint(sizeClass: number): boolean {
    let found = false;
    for (let page = this.pages.touched() - 1; page >= 0; page--) found = this.pages.rehint(page, sizeClass) || found;
    return found;
  }
}
