/**
 * Where cells come from when a stock is empty, and the paper's "time to do GC".
 *
 * Large gaps in the memory in use come first. When there are none, a mutator joins the collection if the threshold has
 * been reached, and takes small gaps or an untouched page otherwise. So resident memory, and with it the cost of a round,
 * follows the live data, and each round is paid for by as many new nodes as it has to mark.
 *
 * This is also where a thread publishes all its nodes once they outgrow `privateBytes`. That bounds what one release or
 * pin has to do, and what a thread that is paused in the middle of it keeps from the others.
 */
import { type Holdings, PREFIX, type Space, type Stock } from '@termheap/core/internal';
import type { Collection } from './collection.js';
import type { Layout } from './layout.js';
import { type Nursery, stateOf } from './nursery.js';
import { ADAPTIVE } from './options.js';
import type { Publication } from './publication.js';
import type { Spares } from './spares.js';

/** The least adaptive threshold: 2 MiB. */
const MIN_THRESHOLD_WORDS = 2 ** 19;
/** A round also visits pages that are nearly empty, so the threshold is at least this share of the memory in use. */
const MIN_THRESHOLD_SHARE = 1 / 8;
/** Whole rounds that must end with nothing to take, and nothing taken by others, before the heap counts as full. */
const FRUITLESS_ROUNDS = 2;
/** A thread also gives up when others have taken all that this many whole rounds freed: a full heap must not spin. */
const MAX_ROUNDS = 64;
/** The private words that pay for looking at one root. */
const WORDS_PER_ROOT = 4;

export class Supply {
  /** The words of all the cells that this thread has taken from the pages. */
  private drawnWords = 0;
  /** How many of those it has returned and taken again, which brings no round nearer. */
  private redrawnWords = 0;
  private privateLimit: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly space: Space,
    private readonly stock: Stock,
    private readonly spares: Spares,
    private readonly roots: Holdings,
    private readonly nursery: Nursery,
    private readonly publication: Publication,
    private readonly collection: Collection,
  ) {
    this.privateLimit = layout.privateWords;
  }

  /** Puts at least one cell of this class in the stock, or returns false if the heap is full. */
  refill(sizeClass: number): boolean {
    const { space, collection } = this;
    this.limitPrivate();
    if (this.spares.take(sizeClass) || this.takeRoomy(sizeClass)) return true;
    if (this.due(1)) {
      // A threshold below a page must not buy a round for each small gap.
      const early = Atomics.load(this.words, this.layout.drawn) >>> 0 < this.layout.pageWords;
      if (early && space.borrowFitting(sizeClass, this.layout.pages)) return this.draw(sizeClass);
      collection.join();
      if (this.takeRoomy(sizeClass)) return true;
    }
    if (this.takeAny(sizeClass)) return true;
    for (let round = 0, fruitless = 0; fruitless < FRUITLESS_ROUNDS && round < MAX_ROUNDS; round++) {
      // A cell of another class in this thread's stock may be all that splits a gap.
      this.nursery.flush(false);
      const claims = space.claims();
      collection.wholeRound();
      if (this.takeAny(sizeClass)) return true;
      const overlooked = this.rehint(sizeClass);
      if (overlooked && this.takeAny(sizeClass)) return true;
      fruitless = overlooked || space.claims() !== claims ? 0 : fruitless + 1;
    }
    return false;
  }

  /** Whether anything, and at least this share of the threshold, has been handed out since the last round. */
  due(share: number): boolean {
    const { words, layout } = this;
    const { pages, pageWords } = layout;
    const survived = Atomics.load(words, layout.survived);
    const threshold =
      layout.thresholdWords === ADAPTIVE
        ? Math.max(MIN_THRESHOLD_WORDS, survived, this.space.touched() * pageWords * MIN_THRESHOLD_SHARE)
        : layout.thresholdWords;
    const drawn = Atomics.load(words, layout.drawn) >>> 0;
    return drawn > 0 && drawn >= share * Math.min(threshold, pages * pageWords - survived);
  }

  /** Starts the accounts afresh, for a slot that has this many words in private nodes. */
  restart(privateWords: number): void {
    this.drawnWords = privateWords + this.stockedWords() + this.spares.size;
    this.redrawnWords = this.nursery.returnedWords = this.publication.publishedWords = 0;
  }

  private limitPrivate(): void {
    const { words, publication } = this;
    const kept = this.drawnWords - this.nursery.returnedWords - publication.publishedWords - this.spares.size;
    if (kept <= this.privateLimit || kept - this.stockedWords() <= this.privateLimit) return;
    const roots = this.roots.entries();
    for (const root of roots) if ((stateOf(words, root) & PREFIX.COUNTED) === 0) publication.publish(root);
    this.privateLimit = Math.max(this.layout.privateWords, roots.length * WORDS_PER_ROOT);
  }

  private stockedWords(): number {
    return this.layout.sizes.reduce((total, size, sizeClass) => total + size * this.stock.length(sizeClass), 0);
  }

  private takeRoomy(sizeClass: number): boolean {
    const { space } = this;
    return space.borrowFitting(space.roomyClass(sizeClass), this.layout.pages) && this.draw(sizeClass);
  }

  private takeAny(sizeClass: number): boolean {
    return this.space.borrowAny(sizeClass, this.layout.pages) && this.draw(sizeClass);
  }

  private draw(sizeClass: number): true {
    const { stock, layout } = this;
    stock.draw(sizeClass);
    const drawn = stock.length(sizeClass) * layout.sizes[sizeClass];
    const again = Math.min(drawn, this.nursery.returnedWords - this.redrawnWords);
    this.drawnWords += drawn;
    this.redrawnWords += again;
    if (drawn > again) Atomics.add(this.words, layout.drawn, drawn - again);
    return true;
  }

  /** Looks at every page, since a kill can lose a hint. Returns whether one can serve this class. */
  private rehint(sizeClass: number): boolean {
    let found = false;
    for (let page = this.space.touched() - 1; page >= 0; page--) found = this.space.rehint(page, sizeClass) || found;
    return found;
  }
}
