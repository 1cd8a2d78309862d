/**
 * The part of the `Heap` contract that carud and marksweep share: making nodes, and owning them. paged-heap.ts adds
 * the rest.
 *
 *   build      takes a cell from the stock, and moves the children's references from the roots into the node
 *   retain     counts a reference into a root
 *   release    hands the root to the collector's `drop`
 *
 * `build` needs no journal. It fills the cell, gives it a root, clears the children's roots and only then takes the cell
 * off the stock. So a cell that is both in stock and a root is a node whose build was cut short, and a reaper finishes it.
 *
 * A stack overflow is a kill that the thread survives. It leaves `slow` set, and the next operation recovers as a reaper
 * would.
 */
import type { HeapHandle } from '../buffer.js';
import { ClosedError, HeapFullError, InvalidArgumentError, LimitError, ReleasedError } from '../errors.js';
import { HEADER, type Header, type Ref } from '../node.js';
import { ThreadSlots } from '../slots.js';
import { Holdings } from './holdings.js';
import { JOURNAL, Journal } from './journal.js';
import { MAX_REFERENCES } from './lanes.js';
import { type PagedLayout, raise } from './layout.js';
import { PREFIX } from './prefix.js';
import { Space } from './space.js';
import { Stamps } from './stamps.js';
import { Stock } from './stock.js';

const { DATA_FLAG, LENGTH_MASK, MAX_LENGTH } = HEADER;
const { LOCAL, OVERHEAD, STATE, WORDS } = PREFIX;
// V8 does not fold an imported constant.
const MAX_LOCAL = MAX_REFERENCES;
const SHAPE_MASK = DATA_FLAG | LENGTH_MASK;

/** The slot of a dead thread, and the table in which its reaper has taken it over. */
export interface DeadSlot {
  readonly slots: ThreadSlots;
  readonly slot: number;
}

export function isDeadSlot(owner: unknown): owner is DeadSlot {
  return (owner as DeadSlot | undefined)?.slots instanceof ThreadSlots;
}

export abstract class BuildingHeap {
  readonly words: Int32Array;
  readonly handle: HeapHandle;
  readonly threadId: number;
  readonly slot: number;
  /** See `WeakHeap` for these two. */
  readonly refLimit: number;
  onFull: ((attempts: number) => boolean) | undefined = undefined;
  protected readonly slots: ThreadSlots;
  protected readonly journal: Journal;
  protected readonly space: Space;
  protected readonly stock: Stock;
  protected readonly roots: Holdings;
  protected readonly stamps: Stamps;
  /** The word for a reference in passage. */
  protected readonly loose: number;
  /** Turns the hot paths off: the heap is closed or was cut short. */
  protected slow = false;
  protected closed = false;
  protected readonly paged: PagedLayout;
  /** Copies for the hot paths. Per branch header: where its stock starts. For any other, a stock that stays empty. */
  private readonly stocks: Int32Array;
  private readonly noStock: number;
  private readonly unaries: number;
  private readonly binaries: number;
  private readonly firstRoot: number;
  private readonly rootMask: number;
  private readonly spilled: Int32Array;
  private readonly firstRef: number;
  private readonly endOfRefs: number;

  /** Takes a slot for a thread, who must then publish, or acts for a dead one. */
  constructor(words: Int32Array, handle: HeapHandle, layout: PagedLayout, owner: number | undefined | DeadSlot) {
    const dead = isDeadSlot(owner) ? owner : undefined;
    this.words = words;
    this.handle = handle;
    this.paged = layout;
    this.refLimit = layout.top;
    this.slots = dead?.slots ?? new ThreadSlots(words, layout.slotsStart, layout.maxThreads, owner as number);
    this.threadId = this.slots.threadId;
    const slot = dead?.slot ?? this.slots.slot;
    this.slot = slot;
    raise(words, layout.slotsUsed, slot + 1);
    this.journal = new Journal(words, layout.journalsStart + slot * JOURNAL.WORDS);
    this.space = new Space(words, layout, slot);
    this.stock = new Stock(words, layout, this.space, slot);
    this.roots = new Holdings(words, layout, this.journal, slot);
    this.stamps = new Stamps(words, layout, slot);
    this.loose = this.journal.at + JOURNAL.LOOSE;
    this.noStock = this.journal.at + JOURNAL.ZERO;
    this.stocks = new Int32Array(SHAPE_MASK + 1).fill(this.noStock);
    for (let length = Math.min(MAX_LENGTH, layout.classOf.length - 1 - OVERHEAD); length >= 0; length--) {
      this.stocks[length] = this.stock.starts[layout.classOf[length + OVERHEAD]];
    }
    this.unaries = this.stocks[1];
    this.binaries = this.stocks[2];
    this.firstRoot = this.roots.first;
    this.rootMask = this.roots.mask;
    this.spilled = this.roots.spilled;
    this.firstRef = layout.cellsStart + WORDS;
    this.endOfRefs = layout.top;
  }

  // The hot paths are split where the engine would stop inlining them, at 460 bytes of bytecode.
  build(header: Header, children: ArrayLike<number>, start: number): Ref {
    const { words, firstRoot, rootMask } = this;
    const stock = this.stocks[header & SHAPE_MASK];
    const length = words[stock];
    const node = words[stock + length] as Ref;
    const root = firstRoot + ((node >> 2) & rootMask);
    if (this.slow || node === 0 || words[root] !== 0) return this.buildAfterAll(header, children, start);
    const last = this.fill(node, header & LENGTH_MASK, children, start) | 0;
    if (last < 0) return this.buildSlowly(header, children, start);
    words[node + STATE] = this.stamps.current;
    words[node] = header;
    words[root] = node;
    for (let at = last; at > node; at--) {
      const child = words[at];
      if (child > 0) words[firstRoot + ((child >> 2) & rootMask)] = 0;
    }
    words[stock] = length - 1;
    this.slow = false;
    return node;
  }

  // build1 and build2 are `build` without its loops, which makes them about twice as fast.
  build1(header: Header, first: Ref): Ref {
    const { words, unaries, firstRoot, rootMask } = this;
    if (this.slow || (header & SHAPE_MASK) !== 1) return this.buildPair(header, 1, first, 0);
    const length = words[unaries];
    const node = words[unaries + length] as Ref;
    const root = firstRoot + ((node >> 2) & rootMask);
    const firstAt = firstRoot + ((first >> 2) & rootMask);
    if (node === 0 || words[root] !== 0 || (first > 0 ? words[firstAt] : first | 0) !== first) {
      return this.buildPair(header, 1, first, 0);
    }
    words[node + STATE] = this.stamps.current;
    words[node] = header;
    words[node + 1] = first;
    words[root] = node;
    if (first > 0) words[firstAt] = 0;
    words[unaries] = length - 1;
    return node;
  }

  build2(header: Header, first: Ref, second: Ref): Ref {
    const { words, binaries, firstRoot, rootMask } = this;
    if (this.slow || (header & SHAPE_MASK) !== 2) return this.buildPair(header, 2, first, second);
    const length = words[binaries];
    const node = words[binaries + length] as Ref;
    const root = firstRoot + ((node >> 2) & rootMask);
    const firstAt = firstRoot + ((first >> 2) & rootMask);
    const secondAt = firstRoot + ((second >> 2) & rootMask);
    if (
      node === 0 ||
      words[root] !== 0 ||
      (first > 0 ? words[firstAt] !== first || first === second : (first | 0) !== first) ||
      (second > 0 ? words[secondAt] : second | 0) !== second
    ) {
      return this.buildPair(header, 2, first, second);
    }
    words[node + STATE] = this.stamps.current;
    words[node] = header;
    words[node + 1] = first;
    words[node + 2] = second;
    words[root] = node;
    if (first > 0) words[firstAt] = 0;
    if (second > 0) words[secondAt] = 0;
    words[binaries] = length - 1;
    return node;
  }

  buildData(header: Header): Ref {
    if (this.slow || (header & DATA_FLAG) === 0 || this.stocks[header & LENGTH_MASK] === this.noStock) {
      this.checkHeader(header, DATA_FLAG);
    }
    return this.allocate(header);
  }

  /** See `RecoverableHeap`. */
  buildBorrowed(header: Header, children: ArrayLike<number>): Ref {
    const length = header & LENGTH_MASK;
    this.checkHeader(header, 0);
    for (let i = 0; i < length; i++)
      if (children[i] > 0 || (children[i] | 0) !== children[i]) this.checkNode(children[i]);
    const node = this.allocate(header);
    this.slow = true;
    this.countChildren(node, length, children);
    this.slow = false;
    return node;
  }

  retain(ref: Ref): Ref {
    const { words } = this;
    if (!(ref > 0)) return this.slow ? this.retainSlowly(ref) : ref;
    const index = (ref >> 2) & this.rootMask;
    const at = this.firstRoot + index;
    if (this.slow || !this.isPrivate(ref) || (words[at] | this.spilled[index]) !== 0) return this.retainSlowly(ref);
    const before = words[ref + LOCAL];
    // Outside the pages, too, a word can look like the stamp.
    if (before >= MAX_LOCAL || ref < this.firstRef || ref >= this.endOfRefs) return this.retainSlowly(ref);
    this.journal.gain(at, ref, before);
    return ref;
  }

  release(ref: Ref): void {
    if (this.slow) this.checkOpen();
    if (!(ref > 0)) return;
    let at = this.firstRoot + ((ref >> 2) & this.rootMask);
    if (this.words[at] !== ref && this.roots.ownLess(ref)) return;
    this.slow = true;
    if (this.words[at] !== ref) {
      at = this.loose;
      this.roots.moveOut(ref, at);
    }
    this.drop(at);
    this.slow = false;
  }

  /** Puts at least one cell of this class in the stock, or throws `HeapFullError`. */
  protected abstract refill(sizeClass: number): void;
  /** Counts a reference to an owned or borrowed node into a word that holds 0. */
  protected abstract count(to: number, node: number): void;
  /** Gives up the reference in a word, and empties the word. */
  protected abstract drop(at: number): void;
  /** Finishes or undoes what the slot's owner had begun, and makes this object fit to go on in the slot. */
  protected abstract recover(): void;

  /** Returns an owned node for a header that has been checked. Its children are 0. */
  protected allocate(header: Header): Ref {
    const { words, firstRoot, rootMask } = this;
    const stock = this.stocks[header & LENGTH_MASK];
    let node = words[stock + words[stock]] as Ref;
    if (node === 0 || words[firstRoot + ((node >> 2) & rootMask)] !== 0) node = this.prepare(header & LENGTH_MASK);
    if ((header & DATA_FLAG) === 0) for (let at = node + (header & LENGTH_MASK); at > node; at--) words[at] = 0;
    words[node + STATE] = this.stamps.current;
    words[node] = header;
    words[firstRoot + ((node >> 2) & rootMask)] = node;
    words[stock]--;
    return node;
  }

  /** Gives a new node its children, and counts them. */
  protected countChildren(node: number, length: number, children: ArrayLike<number>): void {
    const { words, journal } = this;
    for (let i = 0; i < length; i++) {
      const child = children[i];
      if (child <= 0) words[node + 1 + i] = child;
      else if (this.isPrivate(child) && words[child + LOCAL] < MAX_LOCAL) {
        journal.gain(node + 1 + i, child, words[child + LOCAL]);
      } else this.count(node + 1 + i, child);
    }
  }

  /** Another thread may be counting the node, but then this is not its stamp, or no harm is done: see stamps.ts. */
  private isPrivate(ref: number): boolean {
    const stamp = this.words[ref + STATE];
    return stamp === this.stamps.current;
  }

  /** Throws if the heap is closed, and recovers if the last operation was cut short. */
  protected checkOpen(): void {
    if (!this.slow) return;
    if (this.closed) throw new ClosedError();
    this.recover();
    this.slow = false;
  }

  /** `kind` is the data flag that the header must have. */
  protected checkHeader(header: Header, kind: number): void {
    this.checkOpen();
    if ((header & DATA_FLAG) !== kind) {
      throw new InvalidArgumentError('buildData takes a data header, and build a branch header.');
    }
    if (this.stocks[header & LENGTH_MASK] === this.noStock) {
      throw new LimitError(`A node of this heap has at most ${this.stocks.indexOf(this.noStock) - 1} words.`);
    }
  }

  /** Refuses a number that cannot be a node. It cannot tell whether a node is there. */
  protected checkNode(ref: number): void {
    if (!((ref | 0) === ref && ref >= this.firstRef && ref < this.endOfRefs)) {
      throw new InvalidArgumentError(`${ref} is not a reference to a node of this heap.`);
    }
  }

  /** Returns the cell that is next in turn for this length, with its place among the roots empty. */
  private prepare(length: number): Ref {
    const { stock, roots } = this;
    const sizeClass = this.paged.classOf[length + OVERHEAD];
    this.slow = true;
    if (stock.length(sizeClass) === 0) this.refillOrSweep(sizeClass);
    const node = stock.peek(sizeClass);
    if (this.words[roots.place(node)] !== 0) roots.vacate(roots.place(node));
    this.slow = false;
    return node as Ref;
  }

  /** `refill`, with the help of `onFull`. */
  protected refillOrSweep(sizeClass: number): void {
    for (let attempts = 0; this.stock.length(sizeClass) === 0; attempts++) {
      try {
        this.refill(sizeClass);
      } catch (error) {
        if (!(error instanceof HeapFullError && this.onFull?.(attempts))) throw error;
        this.checkOpen();
        this.slow = true;
      }
    }
  }

  /**
   * Writes the children of a node, and negates their roots, so that a child which comes twice is not found twice. Returns
   * the last word that got a reference, or 0. If a child is not simply owned once, it changes no root and returns -1.
   * Otherwise it leaves `slow` set until the node is made.
   */
  private fill(node: number, length: number, children: ArrayLike<number>, start: number): number {
    const { words, firstRoot, rootMask } = this;
    let last = 0;
    this.slow = true;
    for (let i = 0; i < length; i++) {
      const child = children[start + i];
      if (child > 0) {
        const at = firstRoot + ((child >> 2) & rootMask);
        if (words[at] !== child) return this.unfill(node, last);
        words[at] = -child;
        last = node + 1 + i;
      } else if ((child | 0) !== child) return this.unfill(node, last);
      words[node + 1 + i] = child;
    }
    return last;
  }

  private retainSlowly(ref: Ref): Ref {
    const { roots } = this;
    this.checkOpen();
    if (!(ref > 0) || roots.ownAgain(ref)) return ref;
    this.checkNode(ref);
    const at = roots.place(ref);
    this.slow = true;
    if (this.words[at] !== 0) roots.vacate(at);
    this.count(at, ref);
    this.slow = false;
    return ref;
  }

  private unfill(node: number, last: number): number {
    const { words, firstRoot, rootMask } = this;
    for (let at = last; at > node; at--)
      if (words[at] > 0) words[firstRoot + ((words[at] >> 2) & rootMask)] = words[at];
    this.slow = false;
    return -1;
  }

  private buildAfterAll(header: Header, children: ArrayLike<number>, start: number): Ref {
    this.checkHeader(header, 0);
    this.prepare(header & LENGTH_MASK);
    return this.build(header, children, start);
  }

  private buildPair(header: Header, length: number, first: number, second: number): Ref {
    this.checkOpen();
    if ((header & SHAPE_MASK) !== length) {
      throw new InvalidArgumentError(`build${length} needs a branch header of length ${length}.`);
    }
    const { roots } = this;
    if (!roots.owns(first, 1) || !roots.owns(second, first === second ? 2 : 1)) throw new ReleasedError();
    const node = this.allocate(header);
    this.slow = true;
    this.takeChild(node + 1, first);
    if (length === 2) this.takeChild(node + 2, second);
    this.slow = false;
    return node;
  }

  /** For children that are spilled, or owned more than once: makes the node first, and moves them in one by one. */
  private buildSlowly(header: Header, children: ArrayLike<number>, start: number): Ref {
    const { roots } = this;
    const length = header & LENGTH_MASK;
    this.checkHeader(header, 0);
    if (!((start | 0) === start && start >= 0 && start + length <= children.length)) {
      throw new InvalidArgumentError(`build needs ${length} children from index ${start} of its list.`);
    }
    roots.checkOwned(children, start, start + length);
    const node = this.allocate(header);
    this.slow = true;
    for (let i = 0; i < length; i++) this.takeChild(node + 1 + i, children[start + i]);
    this.slow = false;
    return node;
  }

  /** Moves one of the thread's references into a child of a node. */
  private takeChild(to: number, child: number): void {
    if (child <= 0) this.words[to] = child;
    else if (!this.roots.ownsMore(child)) this.roots.moveOut(child, to);
    else {
      // In this order, so that after a stack overflow the child is kept by the caller or by the node.
      this.count(to, child);
      this.roots.ownLess(child);
    }
  }
}
