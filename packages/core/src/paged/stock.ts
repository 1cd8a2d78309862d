/**
 * A thread's stock: for each size class, a short stack of free cells that it uses without any atomic.
 *
 *   start:  length | cell 1 | cell 2 | ...        a cell is named by the reference that its node will have
 *
 * A batch of cells can be pushed on trial: each push adds `TRIAL` to the length word, whose upper half then counts them.
 * `confirm` keeps them and `undo` takes them off, and either can be done twice.
 *
 * A cell joins the stock before its bits are set, and leaves after they are cleared, both while its page is borrowed. So
 * a reaper drops from the stock each cell of that page that has a clear bit. A cell in stock has a `local` word of 0.
 */
import { lowestBit } from '../bits.js';
import type { PagedLayout } from './layout.js';
import { PREFIX } from './prefix.js';
import type { Space } from './space.js';

export const STOCK = Object.freeze({ TRIAL: 0x10001, LENGTH_MASK: 0xffff, TRIAL_SHIFT: 16, ALL: -1 } as const);

const { LENGTH_MASK, TRIAL_SHIFT } = STOCK;
const { WORDS } = PREFIX;

export class Stock {
  /** Per class, the word that holds the length. */
  readonly starts: Int32Array;
  readonly capacities: Int32Array;
  private readonly sizes: Int32Array;
  private readonly pageWords: number;
  /** A bit for each class. */
  private readonly classes: number;

  constructor(
    private readonly words: Int32Array,
    layout: PagedLayout,
    private readonly space: Space,
    slot: number,
  ) {
    const first = layout.stocksStart + slot * layout.stocksStride;
    this.starts = Int32Array.from(layout.stockOffsets, (offset) => first + offset);
    this.capacities = Int32Array.from(layout.stockCapacities);
    this.sizes = Int32Array.from(layout.sizes);
    this.pageWords = layout.pageWords;
    this.classes = 2 ** layout.sizes.length - 1;
  }

  length(sizeClass: number): number {
    return this.words[this.starts[sizeClass]];
  }

  /** The cell that is next in turn, or 0. */
  peek(sizeClass: number): number {
    const start = this.starts[sizeClass];
    return this.words[start + this.words[start]];
  }

  pop(sizeClass: number): void {
    this.words[this.starts[sizeClass]]--;
  }

  /** Pushes a cell, unless it is on top already. */
  push(sizeClass: number, cell: number): void {
    if (this.peek(sizeClass) === cell) return;
    const { words } = this;
    const start = this.starts[sizeClass];
    words[start + words[start] + 1] = cell;
    words[start]++;
  }

  /** Keeps the cells that are on trial, in the classes whose bits are set. */
  confirm(classes: number): void {
    const { words, starts } = this;
    for (let rest = classes & this.classes; rest !== 0; rest &= rest - 1) words[starts[lowestBit(rest)]] &= LENGTH_MASK;
  }

  undo(): void {
    const { words } = this;
    for (const start of this.starts) words[start] = (words[start] & LENGTH_MASK) - (words[start] >> TRIAL_SHIFT);
  }

  /** Fills a class from the gaps of the borrowed page, and gives the page back. */
  draw(sizeClass: number): void {
    const { words, space, pageWords } = this;
    const start = this.starts[sizeClass];
    const size = this.sizes[sizeClass];
    const capacity = this.capacities[sizeClass];
    const { first } = space;
    let length = words[start];
    for (let gap = space.nextGap(0); gap < pageWords && length < capacity; ) {
      const end = space.nextCell(gap);
      let offset = gap;
      for (; offset + size <= end && length < capacity; offset += size) {
        words[first + offset] = 0;
        words[start + ++length] = first + offset + WORDS;
      }
      words[start] = length;
      if (offset > gap) space.mark(gap, offset, true);
      gap = space.nextGap(end);
    }
    space.giveBack();
  }

  /** Returns all but `keep` cells of a class to their pages, except those whose page is borrowed. Says if any went. */
  shed(sizeClass: number, keep: number): boolean {
    const { words, space } = this;
    const start = this.starts[sizeClass];
    const size = this.sizes[sizeClass];
    const length = words[start];
    let left = length;
    for (let at = start + length; at > start && left > keep; ) {
      const page = space.pageOf(words[at]);
      const borrowed = space.borrow(page);
      let lowest = this.pageWords;
      let highest = 0;
      let cells = 0;
      for (; at > start && left > keep && space.pageOf(words[at]) === page; at--) {
        if (!borrowed) continue;
        const offset = words[at] - WORDS - space.first;
        space.mark(offset, offset + size, false);
        words[at] = 0;
        lowest = Math.min(lowest, offset);
        highest = Math.max(highest, offset + size);
        cells++;
        left--;
      }
      // To measure one gap is much cheaper than to measure all those of a page.
      if (highest - lowest === cells * size) space.giveBackAround(lowest, highest);
      else if (borrowed) space.giveBack();
    }
    if (left < length) this.closeUp(start);
    return left < length;
  }

  /** Sheds all that it can. */
  flush(): void {
    for (let sizeClass = 0; sizeClass < this.starts.length; sizeClass++) this.shed(sizeClass, 0);
  }

  /** The cells of a class. Another thread's are an estimate while it works. */
  cells(sizeClass: number): number[] {
    const start = this.starts[sizeClass];
    const length = Math.min(this.words[start] & LENGTH_MASK, this.capacities[sizeClass] + 1);
    return Array.from({ length }, (_, i) => this.words[start + 1 + i]).filter((cell) => cell !== 0);
  }

  /** Mends a `draw` or `shed` that was cut short. No cell may be on trial. */
  recover(): void {
    const { words, space } = this;
    const page = space.resume();
    for (const [sizeClass, start] of this.starts.entries()) {
      const seen = new Set<number>();
      for (let at = start + 1; at <= start + words[start]; at++) {
        const cell = words[at];
        if (cell !== 0 && page >= 0 && space.pageOf(cell) === page) {
          const offset = cell - WORDS - space.first;
          if (space.nextGap(offset) < offset + this.sizes[sizeClass]) {
            space.mark(offset, offset + this.sizes[sizeClass], false);
            words[at] = 0;
          }
        }
        if (seen.has(cell)) words[at] = 0;
        seen.add(cell);
      }
      this.closeUp(start);
    }
    if (page >= 0) space.giveBack();
  }

  /** Removes the zeros from a stack. Cut short, it leaves some cells in it twice. */
  closeUp(start: number): void {
    const { words } = this;
    let length = 0;
    for (let at = start + 1, end = start + words[start]; at <= end; at++) {
      if (words[at] !== 0) words[start + ++length] = words[at];
    }
    words[start] = length;
  }
}
