/**
 * Pages of equal cells, and the free cells that no thread has reserved. Every operation is wait-free.
 *
 *   top        how many pages have ever been used; the rest are untouched, and cost no memory
 *   claims     counts attempts to take anything, so that a thread can tell that nothing moved while it looked
 *   classes    per page: 1 + its size class, or 0 before its first use
 *   free       per page: a bit per cell, in groups of 32
 *   hints      per class, the pages that may have a free cell; and the pages that may be wholly free
 *
 * Whoever clears a cell's bit has the cell. A page changes class only in the hands of a thread that has all its cells,
 * so a thread that has one cell can trust the class that it reads afterwards. Nobody looks into a cell that is not
 * theirs, which is why a thread that wakes up late cannot mistake a page's new contents for its old ones.
 *
 * A cell is named by its word index (its `address`) or by its place in the bitmap (its `number`).
 */
import { countBits, lowestBit } from '../bits.js';
import type { Areas } from '../buffer.js';
import { type HintLayout, HintSet, layoutHints } from '../hints.js';
import { type SizeClasses, sizeClasses } from '../sizes.js';

/** @deprecated A building block, not meant for users. It keeps working. */
export interface PageLayout extends SizeClasses {
  readonly pages: number;
  /** A power of two, as is `groups`, the number of bitmap words for each page. */
  readonly pageWords: number;
  readonly groups: number;
  readonly top: number;
  readonly claims: number;
  readonly classesStart: number;
  readonly freeStart: number;
  readonly freeHints: readonly HintLayout[];
  readonly emptyHints: HintLayout;
  readonly cellsStart: number;
}

/** @deprecated A building block, not meant for users. It keeps working. */
export function layoutPages(areas: Areas, pages: number, pageWords: number): PageLayout {
  const classes = sizeClasses(pageWords);
  const groups = Math.ceil(pageWords / classes.sizes[0] / 32);
  return {
    ...classes,
    pages,
    pageWords,
    groups,
    cellsStart: areas.take(pages * pageWords),
    top: areas.take(1),
    claims: areas.take(1),
    classesStart: areas.take(pages),
    freeStart: areas.take(pages * groups),
    freeHints: classes.sizes.map(() => layoutHints(areas, pages)),
    emptyHints: layoutHints(areas, pages),
  };
}

/**
 * One thread's view of the pages.
 * @deprecated A building block, not meant for users. It keeps working.
 */
export class Pages {
  private readonly freeHints: readonly HintSet[];
  private readonly emptyHints: HintSet;
  private readonly pageShift: number;
  private readonly groupShift: number;

  /** `turn` sets the order in which this thread follows hints. */
  constructor(
    private readonly words: Int32Array,
    readonly layout: PageLayout,
    private readonly turn: number,
  ) {
    this.freeHints = layout.freeHints.map((hints) => new HintSet(words, hints));
    this.emptyHints = new HintSet(words, layout.emptyHints);
    this.pageShift = lowestBit(layout.pageWords);
    this.groupShift = lowestBit(layout.groups);
  }

  /** How many pages have ever been used. */
  touched(): number {
    return Math.min(Atomics.load(this.words, this.layout.top), this.layout.pages);
  }

  /** A page's size class, or -1 before its first use. It can change at once unless the caller has one of its cells. */
  classOfPage(page: number): number {
    return Atomics.load(this.words, this.layout.classesStart + page) - 1;
  }

  pageOf(address: number): number {
    return (address - this.layout.cellsStart) >> this.pageShift;
  }

  numberOf(address: number, sizeClass: number): number {
    const offset = address - this.layout.cellsStart;
    const index = ((offset & (this.layout.pageWords - 1)) / this.layout.sizes[sizeClass]) | 0;
    return ((offset >> this.pageShift) << (this.groupShift + 5)) + index;
  }

  addressOf(number: number, sizeClass: number): number {
    const page = number >> (this.groupShift + 5);
    const index = number - (page << (this.groupShift + 5));
    return this.layout.cellsStart + (page << this.pageShift) + index * this.layout.sizes[sizeClass];
  }

  /** The bits of a group that stand for cells. */
  cellBits(group: number, sizeClass: number): number {
    const { pageWords, sizes, groups } = this.layout;
    const cells = ((pageWords / sizes[sizeClass]) | 0) - (group & (groups - 1)) * 32;
    return cells >= 32 ? -1 : cells <= 0 ? 0 : ~(-1 << cells);
  }

  freeBits(group: number): number {
    return Atomics.load(this.words, this.layout.freeStart + group);
  }

  /** Says that this thread is about to take something that others may be looking for. */
  announceClaim(): void {
    Atomics.add(this.words, this.layout.claims, 1);
  }

  claims(): number {
    return Atomics.load(this.words, this.layout.claims);
  }

  /** Frees cells of one group, which the caller has. This publishes the caller's plain writes to them. */
  putBits(group: number, bits: number, sizeClass: number): void {
    const before = Atomics.or(this.words, this.layout.freeStart + group, bits);
    const page = group >> this.groupShift;
    if (before === 0) this.freeHints[sizeClass].add(page);
    if ((before | bits) === this.cellBits(group, sizeClass)) this.emptyHints.add(page);
  }

  /** Frees the cells in `list[start..end)`, each named by any word in it. Neighbours in one group cost one atomic. */
  put(list: Int32Array, start: number, end: number, sizeClass: number): void {
    let group = 0;
    let bits = 0;
    for (let i = start; i < end; i++) {
      const number = this.numberOf(list[i], sizeClass);
      if (number >> 5 !== group && bits !== 0) {
        this.putBits(group, bits, sizeClass);
        bits = 0;
      }
      group = number >> 5;
      bits |= 1 << number;
    }
    if (bits !== 0) this.putBits(group, bits, sizeClass);
  }

  /**
   * Takes up to `wanted` free cells from one page in use, following at most `attempts` hints.
   * Writes their addresses to `into`, and returns how many there are.
   */
  takeFree(sizeClass: number, into: Int32Array, wanted: number, attempts: number): number {
    for (let attempt = 0; attempt < attempts; attempt++) {
      const page = this.freeHints[sizeClass].take(this.turn);
      if (page < 0) break;
      const taken = this.classOfPage(page) === sizeClass ? this.takeFrom(page, sizeClass, into, wanted) : 0;
      if (taken > 0) return taken;
    }
    return 0;
  }

  /** Like `takeFree`, from a page that has become wholly free, whatever its class was. Its cells are zeroed. */
  takeEmpty(sizeClass: number, into: Int32Array, wanted: number, attempts: number): number {
    for (let attempt = 0; attempt < attempts; attempt++) {
      const page = this.emptyHints.take(this.turn);
      if (page < 0) break;
      if (!this.seize(page)) continue;
      const start = this.layout.cellsStart + (page << this.pageShift);
      this.words.fill(0, start, start + this.layout.pageWords);
      return this.format(page, sizeClass, into, wanted);
    }
    return 0;
  }

  /** Like `takeFree`, from a page that has never been used. */
  takeUntouched(sizeClass: number, into: Int32Array, wanted: number): number {
    const { top, pages } = this.layout;
    // The load keeps `top` from wrapping: each thread can push it past the last page only once.
    if (Atomics.load(this.words, top) >= pages) return 0;
    this.announceClaim();
    const page = Atomics.add(this.words, top, 1);
    return page < pages ? this.format(page, sizeClass, into, wanted) : 0;
  }

  /** Looks at a page itself, since a kill can lose a hint. If it can serve this class, hints so and returns true. */
  rehint(page: number, sizeClass: number): boolean {
    const own = this.classOfPage(page);
    if (own !== sizeClass) {
      const empty = this.looksEmpty(page, own);
      if (empty) this.emptyHints.add(page);
      return empty;
    }
    for (let group = page << this.groupShift; group < (page + 1) << this.groupShift; group++) {
      if (this.freeBits(group) === 0) continue;
      this.freeHints[sizeClass].add(page);
      return true;
    }
    return false;
  }

  /** The words in cells that are not free. A page that a killed thread never gave a class counts whole. */
  takenWords(): number {
    const { groups, sizes, pageWords } = this.layout;
    let taken = 0;
    for (let page = this.touched() - 1; page >= 0; page--) {
      const sizeClass = this.classOfPage(page);
      if (sizeClass < 0) taken += pageWords;
      for (let group = page * groups; sizeClass >= 0 && group < (page + 1) * groups; group++) {
        taken += countBits(this.cellBits(group, sizeClass) & ~this.freeBits(group)) * sizes[sizeClass];
      }
    }
    return taken;
  }

  /** Gives a class to a page that is wholly the caller's, and frees all but `wanted` of its cells. */
  format(page: number, sizeClass: number, into: Int32Array, wanted: number): number {
    Atomics.store(this.words, this.layout.classesStart + page, sizeClass + 1);
    let taken = 0;
    for (let group = page << this.groupShift; group < (page + 1) << this.groupShift; group++) {
      taken = this.keep(group, this.cellBits(group, sizeClass), sizeClass, into, taken, wanted);
    }
    return taken;
  }

  private takeFrom(page: number, sizeClass: number, into: Int32Array, wanted: number): number {
    let taken = 0;
    for (let group = page << this.groupShift; group < (page + 1) << this.groupShift; group++) {
      if (this.freeBits(group) === 0) continue;
      if (taken === wanted) {
        this.freeHints[sizeClass].add(page);
        break;
      }
      if (taken === 0) this.announceClaim();
      const bits = Atomics.exchange(this.words, this.layout.freeStart + group, 0);
      if (bits === 0) continue;
      // Only now that a cell is ours is the class certain.
      const actual = taken === 0 ? this.classOfPage(page) : sizeClass;
      if (actual !== sizeClass) {
        this.putBits(group, bits, actual);
        break;
      }
      taken = this.keep(group, bits, sizeClass, into, taken, wanted);
    }
    return taken;
  }

  /** Lists cells of a group until `wanted` are taken, and frees the others. */
  private keep(group: number, bits: number, sizeClass: number, into: Int32Array, from: number, wanted: number): number {
    const first = this.addressOf(group << 5, sizeClass);
    const size = this.layout.sizes[sizeClass];
    let taken = from;
    let rest = bits;
    for (; rest !== 0 && taken < wanted; rest &= rest - 1) into[taken++] = first + lowestBit(rest) * size;
    if (rest !== 0) this.putBits(group, rest, sizeClass);
    return taken;
  }

  private looksEmpty(page: number, sizeClass: number): boolean {
    if (sizeClass < 0) return false;
    for (let group = page << this.groupShift; group < (page + 1) << this.groupShift; group++) {
      if (this.freeBits(group) !== this.cellBits(group, sizeClass)) return false;
    }
    return true;
  }

  /** Takes every cell of a page, or none. */
  private seize(page: number): boolean {
    const { words } = this;
    if (!this.looksEmpty(page, this.classOfPage(page))) return false;
    this.announceClaim();
    const first = page << this.groupShift;
    const firstBits = Atomics.exchange(words, this.layout.freeStart + first, 0);
    if (firstBits === 0) return false;
    const sizeClass = this.classOfPage(page);
    let next = first + 1;
    if (firstBits === this.cellBits(first, sizeClass)) {
      for (; next < first + this.layout.groups; next++) {
        const all = this.cellBits(next, sizeClass);
        if (all !== 0 && Atomics.compareExchange(words, this.layout.freeStart + next, all, 0) !== all) break;
      }
      if (next === first + this.layout.groups) return true;
    }
    while (--next > first) this.putBits(next, this.cellBits(next, sizeClass), sizeClass);
    this.putBits(first, firstBits, sizeClass);
    return false;
  }
}
