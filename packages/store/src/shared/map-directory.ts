/**
 * A table's directory: the link of each bucket, in pages that are chained in the order of their buckets.
 *
 * Bucket 0 begins at order 0, bucket 1 halfway, 2 and 3 at the odd quarters, and so on. So each new bucket halves an old one,
 * and a thread that knows only the first so many still finds every entry, after a longer walk.
 */
import { cas } from '@termheap/atomics';
import { LINK, type MapLayout, TABLE } from './map-layout.js';

const { BUCKET, END, ORDER_BITS } = LINK;
const { BUCKETS, SERIAL, WORDS } = TABLE;
const ORDERS = 1 << ORDER_BITS;
const MAX_BUCKETS = ORDERS >> 2;

/** The order at which a bucket other than 0 begins. */
export function orderOfBucket(bucket: number): number {
  return ((2 * bucket + 1) << (Math.clz32(bucket) + ORDER_BITS - 32)) - ORDERS;
}

function bucketAt(order: number): number {
  return order === 0 ? 0 : (ORDERS + order) >> (32 - Math.clz32(order & -order));
}

/** One thread's view of the directory of one table, which it must be guarding or busy with. */
export class Directory {
  /** The table's first word. */
  readonly at: number;
  /** How many buckets this thread knows of, and the distance between two of the newest kind. */
  buckets = 1;
  private step = ORDERS;
  private serial = 0;
  private readonly pages: number[];

  constructor(
    private readonly words: Int32Array,
    private readonly layout: MapLayout,
    readonly table: number,
  ) {
    this.at = layout.tables + table * WORDS;
    this.pages = [table];
  }

  /** Forgets what it knew, if the table has been used again since. */
  revisit(): void {
    const serial = this.words[this.at + SERIAL];
    if (serial === this.serial) return;
    this.pages.length = 1;
    this.know(1);
    this.serial = serial;
  }

  refresh(): void {
    const buckets = Atomics.load(this.words, this.at + BUCKETS);
    if (buckets === this.buckets) return;
    this.reach(buckets - 1);
    this.know(buckets);
  }

  /** The word of the last bucket that this thread knows of and that begins at or before an order. */
  wordBefore(order: number): number {
    const start = order & -this.step;
    const bucket = bucketAt(start);
    return this.wordOf(bucket < this.buckets ? bucket : bucketAt(start - this.step));
  }

  /** `wordBefore` for a bucket that is in the list. Its maker may be slow, or dead. */
  readyBefore(order: number): number {
    for (let start = order & -this.step; ; start -= this.step) {
      const bucket = bucketAt(start);
      if (bucket < this.buckets && Atomics.load(this.words, this.wordOf(bucket)) > 0) return this.wordOf(bucket);
    }
  }

  /** Whether this thread knows of the bucket that a link names. If not, it does afterwards. */
  knows(link: number): boolean {
    if (bucketAt(link - BUCKET) < this.buckets) return true;
    this.refresh();
    return false;
  }

  /** For a bucket that this thread knows of. */
  wordOfLink(link: number): number {
    return this.wordOf(bucketAt(link - BUCKET));
  }

  wordOf(bucket: number): number {
    const { pages, pageBits } = this.layout;
    return pages + (this.pages[bucket >> pageBits] << pageBits) + (bucket & ((1 << pageBits) - 1));
  }

  /** Takes up to `count` buckets after those that this thread knows of, for it to put in the list. Returns whether it got any. */
  extend(count: number): boolean {
    const { buckets } = this;
    const { pageBits } = this.layout;
    const page = buckets >> pageBits;
    if (buckets === MAX_BUCKETS || !(this.reach(buckets) || this.addPage(buckets))) return false;
    const end = Math.min(buckets + count, (page + 1) << pageBits);
    if (!cas(this.words, this.at + BUCKETS, buckets, end)) return false;
    this.know(end);
    return true;
  }

  /** For the thread that is busy with a free table: leaves it one bucket, which is empty. */
  open(): void {
    const { words, at } = this;
    words[at + SERIAL]++;
    Atomics.store(words, at + BUCKETS, 1);
    Atomics.store(words, this.wordOf(0), END);
  }

  /** For the thread that is busy with a table that has no entries left. May be cut short, and run again. */
  freePages(): void {
    const { words, layout, table } = this;
    const buckets = Atomics.load(words, this.at + BUCKETS);
    this.wipe(table, buckets);
    if (buckets >> layout.pageBits === 0) return;
    // By their owners, since a dead thread may have taken one that never got into the chain.
    for (let page = Atomics.load(words, layout.pagesUsed) - 1; page > layout.lastTable; page--) {
      if (Atomics.load(words, layout.pageOwners + page) !== table) continue;
      this.wipe(page, buckets);
      Atomics.store(words, layout.pageOwners + page, 0);
    }
  }

  private wipe(page: number, buckets: number): void {
    const { words, layout } = this;
    const start = layout.pages + (page << layout.pageBits);
    words.fill(0, start, start + Math.min(buckets, 1 << layout.pageBits));
    Atomics.store(words, layout.pageLinks + page, 0);
  }

  private know(buckets: number): void {
    this.step = ORDERS >> (32 - Math.clz32(buckets - 1));
    this.buckets = buckets;
  }

  /** Follows the chain to the page of a bucket, and returns whether it goes that far. */
  private reach(bucket: number): boolean {
    const { pages, layout } = this;
    while (pages.length <= bucket >> layout.pageBits) {
      const next = Atomics.load(this.words, layout.pageLinks + pages[pages.length - 1]);
      if (next === 0) return false;
      pages.push(next);
    }
    return true;
  }

  /** Returns false if no page is free. The map then works on with the buckets that it has. */
  private addPage(bucket: number): boolean {
    const { words, layout } = this;
    const last = this.pages[this.pages.length - 1];
    const first = layout.lastTable + 1;
    const count = layout.pageCount - first;
    for (let i = 0; i < count; i++) {
      const page = first + ((Math.max(last + 1 - first, 0) + i) % count);
      if (Atomics.load(words, layout.pageOwners + page) !== 0) continue;
      for (let used = 0; used <= page; ) used = Atomics.compareExchange(words, layout.pagesUsed, used, page + 1);
      if (!cas(words, layout.pageOwners + page, 0, this.table)) continue;
      if (!cas(words, layout.pageLinks + last, 0, page)) Atomics.store(words, layout.pageOwners + page, 0);
      break;
    }
    return this.reach(bucket);
  }
}
