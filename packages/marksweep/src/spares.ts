/**
 * Free cells that a thread keeps beyond its stock, so that a term which it builds and releases over and over does not pass
 * through the pages, where threads contend.
 *
 *   per slot and size class:  first cell | how many          the cells are linked through their `local` words
 *
 * Cells join the list before they leave the stock, and the stock before they leave the list. So after a kill, a cell that
 * is in both is taken out of the stock.
 */
import { PREFIX, type Stock } from '@termheap/core/internal';
import type { Layout } from './layout.js';

const { LOCAL } = PREFIX;
const COUNT = 1;
/** The share of the heap that the threads divide among them. */
const SHARE = 1 / 8;

export class Spares {
  /** The words of all these cells. */
  size = 0;
  private readonly start: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly stock: Stock,
    slot: number,
  ) {
    this.start = layout.sparesStart + slot * layout.sparesStride;
  }

  /** The most words that a thread keeps. */
  limit(): number {
    const { words, layout } = this;
    return Math.min(
      layout.spareWords,
      (layout.pages * layout.pageWords * SHARE) / Atomics.load(words, layout.slotsUsed),
    );
  }

  /** Takes all but `keep` cells of a stock, unless that is more than the limit allows. Says if it did. */
  put(sizeClass: number, keep: number): boolean {
    const { words } = this;
    const list = this.start + 2 * sizeClass;
    const stock = this.stock.starts[sizeClass];
    const count = words[stock] - keep;
    const size = this.size + count * this.layout.sizes[sizeClass];
    if (size > this.limit()) return false;
    let first = words[list];
    for (let at = stock + keep + 1, end = at + count; at < end; at++) {
      words[words[at] + LOCAL] = first;
      first = words[at];
    }
    words[list] = first;
    words[stock] = keep;
    words[list + COUNT] += count;
    this.size = size;
    return true;
  }

  /** Moves cells into an empty stock, and says if there were any. */
  take(sizeClass: number): boolean {
    const { words } = this;
    const list = this.start + 2 * sizeClass;
    const stock = this.stock.starts[sizeClass];
    const capacity = this.stock.capacities[sizeClass];
    const count = Math.min(words[list + COUNT], capacity - (capacity >> 2));
    if (count === 0) return false;
    let first = words[list];
    for (let at = stock + count; at > stock; at--) {
      words[at] = first;
      first = words[first + LOCAL];
    }
    words[stock] = count;
    words[list] = first;
    for (let at = stock + count; at > stock; at--) words[words[at] + LOCAL] = 0;
    words[list + COUNT] -= count;
    this.size -= count * this.layout.sizes[sizeClass];
    return true;
  }

  /** The cells of a class. Another thread's only on a quiet heap. */
  cells(sizeClass: number): number[] {
    const { words } = this;
    const cells: number[] = [];
    // A list that is damaged may be a ring.
    const most = this.layout.spareWords + this.layout.pageWords;
    for (let cell = words[this.start + 2 * sizeClass]; cell > 0 && cells.length < most; cell = words[cell + LOCAL]) {
      cells.push(cell);
    }
    return cells;
  }

  /** `size`, from shared memory. Another thread's is an estimate while it works. */
  sharedSize(): number {
    return this.layout.sizes.reduce((sum, size, i) => sum + size * this.words[this.start + 2 * i + COUNT], 0);
  }

  /** Mends a `put` or `take` that was cut short, except for the `local` words in the stock. May be run again. */
  recover(): void {
    const { words, stock } = this;
    for (const [sizeClass, start] of stock.starts.entries()) {
      const cells = new Set(this.cells(sizeClass));
      words[this.start + 2 * sizeClass + COUNT] = cells.size;
      for (let at = start + words[start]; at > start; at--) if (cells.has(words[at])) words[at] = 0;
      stock.closeUp(start);
    }
    this.size = this.sharedSize();
  }
}
