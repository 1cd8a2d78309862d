/**
 * The pages, and the gaps in them that no thread has in stock. A gap serves cells of any size that fits, so a few
 * survivors do not tie a page to their own size. Every operation is wait-free.
 *
 *   state!   0 or above: used words << 11 | words outside the longest gap        so 0 is a page that is all gap
 *            below 0:    ~(used words << 11 | slot), while that slot has borrowed the page
 *   bits     one for each word that lies in a cell; only the borrower touches them
 *   hints!   per size class, the pages whose longest gap fits that class and not the next
 *
 * A thread borrows a page for as long as it takes to cut cells from it or return them. Nobody waits for a borrowed page:
 * the others go to another. The state names the borrower, so a reaper can give the page back.
 */
import { cas } from '@termheap/atomics';
import { lowestBit } from '../bits.js';
import { HintSet } from '../hints.js';
import { JOURNAL } from './journal.js';
import type { PagedLayout } from './layout.js';

const USED_SHIFT = 11;
const LOW_MASK = 2 ** USED_SHIFT - 1;
const NONE = -1;
/** The pages with small gaps that a thread draws from for each untouched one. */
const SMALL_DRAWS = 8;
/** A heap is spacious until this share of it has been touched. */
const SPACIOUS_SHARE = 1 / 4;

/** One thread's view of the pages. */
export class Space {
  private readonly hints: HintSet;
  private readonly pageShift: number;
  private readonly pageWords: number;
  /** For each length of gap, the largest class that fits, or -1. */
  private readonly largestClass: Int8Array;
  private readonly pageAt: number;
  /** Threads follow hints in different orders. 13 is odd, so 32 neighbouring slots all get different turns. */
  private readonly turn: number;
  /** Of the borrowed page: its number, its first word, the first word of its bits, and the class it is hinted under. */
  private page = NONE;
  first = 0;
  private bits = 0;
  private hinted = NONE;
  /** Its state before it was borrowed. */
  private found = 0;
  private smallDraws = 0;
  private spacious: boolean;
  private knownClaims: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: PagedLayout,
    private readonly slot: number,
  ) {
    const { pageWords, sizes } = layout;
    this.hints = new HintSet(words, layout.hints);
    this.pageShift = lowestBit(pageWords);
    this.pageWords = pageWords;
    this.largestClass = new Int8Array(pageWords + 1).fill(NONE);
    for (const [sizeClass, size] of sizes.entries()) this.largestClass.fill(sizeClass, size);
    this.pageAt = layout.journalsStart + slot * JOURNAL.WORDS + JOURNAL.PAGE;
    this.turn = (slot * 13) & 31;
    this.knownClaims = this.claims();
    this.spacious = this.touched() < layout.pages * SPACIOUS_SHARE;
  }

  /** How many pages have ever been used. */
  touched(): number {
    return Math.min(Atomics.load(this.words, this.layout.top), this.layout.pages);
  }

  pageOf(address: number): number {
    return (address - this.layout.cellsStart) >> this.pageShift;
  }

  /** Says that this thread is about to take something that others may be looking for. */
  announceClaim(): void {
    Atomics.add(this.words, this.layout.claims, 1);
    this.knownClaims = (this.knownClaims + 1) | 0;
  }

  /** Whether another thread has taken room since the last call. */
  othersClaimed(): boolean {
    const known = this.knownClaims;
    this.knownClaims = this.claims();
    return this.knownClaims !== known;
  }

  claims(): number {
    return Atomics.load(this.words, this.layout.claims);
  }

  /** Borrows a page, unless another thread has it or gets there first. `sizeClass` must fit, if one is given. */
  borrow(page: number, sizeClass: number = NONE): boolean {
    const { words } = this;
    const at = this.layout.statesStart + page;
    const state = Atomics.load(words, at);
    if (state < 0 || this.classOf(state) < sizeClass) return false;
    words[this.pageAt] = page + 1;
    if (!cas(words, at, state, ~((state & ~LOW_MASK) | this.slot))) return false;
    this.spacious &&= page < this.layout.pages * SPACIOUS_SHARE;
    this.found = state;
    this.enter(page, sizeClass === NONE ? this.classOf(state) : NONE);
    return true;
  }

  /** Borrows one of the fullest pages in use that fit a class, following at most `attempts` hints. */
  borrowFitting(sizeClass: number, attempts: number): boolean {
    const { hints } = this;
    const { hintSpan } = this.layout;
    let busy: number[] | undefined;
    let found = false;
    for (let attempt = 0; attempt < attempts && !found; attempt++) {
      const hint = hints.takeFrom(sizeClass, this.turn);
      if (hint < 0) break;
      const page = hint & (hintSpan - 1);
      const state = Atomics.load(this.words, this.layout.statesStart + page);
      if (state >= 0 && this.classOf(state) * hintSpan + page !== hint) continue;
      if (state >= 0) this.announceClaim();
      found = state >= 0 && this.borrow(page, sizeClass);
      if (found) break;
      // Its borrower may count on this hint.
      busy ??= [];
      busy.push(hint);
    }
    if (busy !== undefined) for (const hint of busy) hints.add(hint);
    return found;
  }

  /**
   * The class that a page must fit to be the first choice. While most of the heap is untouched, that is several cells side
   * by side, which is faster. Later the smallest gap that fits comes first, which keeps the large ones for large nodes.
   */
  roomyClass(sizeClass: number): number {
    return this.spacious ? Math.max(sizeClass, this.largestClass[this.pageWords >> 3]) : sizeClass;
  }

  /**
   * Borrows a page with small gaps, or an untouched one. Short-lived cells that only ever filled small gaps would keep
   * them small, so while the heap is spacious an untouched page now and then goes first.
   */
  borrowAny(sizeClass: number, attempts: number): boolean {
    if (this.spacious && ++this.smallDraws >= SMALL_DRAWS && this.borrowUntouched(sizeClass)) return true;
    return this.borrowFitting(sizeClass, attempts) || this.borrowUntouched(sizeClass);
  }

  private borrowUntouched(sizeClass: number): boolean {
    const { top, pages } = this.layout;
    // The load keeps `top` from wrapping: each thread can push it past the last page only once.
    if (Atomics.load(this.words, top) >= pages) return false;
    this.announceClaim();
    this.smallDraws = 0;
    const page = Atomics.add(this.words, top, 1);
    return page < pages && this.borrow(page, sizeClass);
  }

  /** Borrows again the page that this slot had when it was cut short, and returns it, or -1. */
  resume(): number {
    const page = this.words[this.pageAt] - 1;
    if (page < 0) return NONE;
    const state = Atomics.load(this.words, this.layout.statesStart + page);
    if (state < 0 && (~state & LOW_MASK) === this.slot) {
      this.enter(page, NONE);
      return page;
    }
    this.rehint(page, 0);
    return NONE;
  }

  /** Gives the borrowed page back. This publishes the thread's plain writes to its bits and its gaps. */
  giveBack(): void {
    const { pageWords } = this;
    let free = 0;
    let longest = 0;
    for (let start = this.nextGap(0); start < pageWords; ) {
      const end = this.nextCell(start);
      free += end - start;
      longest = Math.max(longest, end - start);
      start = this.nextGap(end);
    }
    this.leave(pageWords - free, longest);
  }

  /** `giveBack` for a page in which nothing has changed but that the offsets from `start` to `end` became a gap. */
  giveBackAround(start: number, end: number): void {
    const { words, bits, pageWords, found } = this;
    let first = 0;
    for (let index = start >> 5, mask = ~(-1 << start); index >= 0; index--, mask = -1) {
      const below = words[bits + index] & mask;
      if (below === 0) continue;
      first = index * 32 + 32 - Math.clz32(below);
      break;
    }
    const longest = Math.max(pageWords - (found & LOW_MASK), this.nextCell(end) - first);
    this.leave((found >> USED_SHIFT) - (end - start), longest);
  }

  /** In the borrowed page: the first offset from `offset` on that lies in a gap, or the size of a page. */
  nextGap(offset: number): number {
    return this.next(this.bits, offset, -1);
  }

  /** The same for an offset that lies in a cell. */
  nextCell(offset: number): number {
    return this.next(this.bits, offset, 0);
  }

  /** Makes the offsets from `start` to `end` of the borrowed page part of cells, or with `used` false, of a gap. */
  mark(start: number, end: number, used: boolean): void {
    const { words, bits } = this;
    const last = (end - 1) >> 5;
    let mask = -1 << start;
    for (let index = start >> 5; index <= last; index++, mask = -1) {
      if (index === last) mask &= -1 >>> -end;
      words[bits + index] = used ? words[bits + index] | mask : words[bits + index] & ~mask;
    }
  }

  /** Looks at a page itself, since a kill can lose a hint. If it can serve this class, hints so and returns true. */
  rehint(page: number, sizeClass: number): boolean {
    const state = Atomics.load(this.words, this.layout.statesStart + page);
    if (state < 0 || this.classOf(state) < sizeClass) return false;
    this.hints.add(this.classOf(state) * this.layout.hintSpan + page);
    return true;
  }

  /** The words of a page that lie in cells. For a borrowed page, those that did when it was borrowed. */
  usedWords(page: number): number {
    const state = Atomics.load(this.words, this.layout.statesStart + page);
    return (state < 0 ? ~state : state) >> USED_SHIFT;
  }

  /** Whether a word lies in a cell. Exact only on a quiet heap. */
  isUsed(address: number): boolean {
    const offset = (address - this.layout.cellsStart) & (this.pageWords - 1);
    const index = this.layout.bitsStart + this.pageOf(address) * this.layout.bitWords + (offset >> 5);
    return (this.words[index] & (1 << offset)) !== 0;
  }

  /** The longest gap of a page, in words; 0 while it is borrowed. */
  longestGap(page: number): number {
    const state = Atomics.load(this.words, this.layout.statesStart + page);
    return state < 0 ? 0 : this.pageWords - (state & LOW_MASK);
  }

  /** The words of a page that lie in gaps of at least this length. Exact only on a quiet heap. */
  wordsInGaps(page: number, least: number): number {
    const bits = this.layout.bitsStart + page * this.layout.bitWords;
    let total = 0;
    for (let start = this.next(bits, 0, -1); start < this.pageWords; ) {
      const end = this.next(bits, start + 1, 0);
      if (end - start >= least) total += end - start;
      start = this.next(bits, end, -1);
    }
    return total;
  }

  private leave(used: number, longest: number): void {
    const { layout, page } = this;
    Atomics.store(this.words, layout.statesStart + page, (used << USED_SHIFT) | (this.pageWords - longest));
    const sizeClass = this.largestClass[longest];
    if (sizeClass !== NONE && sizeClass !== this.hinted) this.hints.add(sizeClass * layout.hintSpan + page);
  }

  private enter(page: number, hinted: number): void {
    this.page = page;
    this.first = this.layout.cellsStart + (page << this.pageShift);
    this.bits = this.layout.bitsStart + page * this.layout.bitWords;
    // A page that is all gap may be new, and so without a hint.
    this.hinted = hinted === this.layout.sizes.length - 1 ? NONE : hinted;
  }

  private classOf(state: number): number {
    return this.largestClass[this.pageWords - (state & LOW_MASK)];
  }

  private next(bits: number, offset: number, flip: number): number {
    const { words, pageWords } = this;
    for (let from = offset; from < pageWords; from = (from | 31) + 1) {
      const rest = (words[bits + (from >> 5)] ^ flip) >> from;
      if (rest !== 0) return Math.min(pageWords, from + 31 - Math.clz32(rest & -rest));
    }
    return pageWords;
  }
}
