/**
 * The part of the `Heap` contract that carud and marksweep share: making nodes, and owning them.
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
import { ClosedError, InvalidArgumentError, LimitError } from '../errors.js';
import type { Heap, HeapStats } from '../heap.js';
import { childCount, HEADER, type Header, type Ref } from '../node.js';
import { ThreadSlots } from '../slots.js';
import { Holdings } from './holdings.js';
import { JOURNAL, Journal } from './journal.js';
import { type PagedLayout, raise } from './layout.js';
import { PREFIX } from './prefix.js';
import type { Holder, RecoverableHeap } from './recoverable.js';
import { Space } from './space.js';
import { Stamps } from './stamps.js';
import { Stock } from './stock.js';

const { DATA_FLAG, LENGTH_MASK, MAX_LENGTH } = HEADER;
const { OVERHEAD, STATE, WORDS } = PREFIX;
const SHAPE_MASK = DATA_FLAG | LENGTH_MASK;

/** The slot of a dead thread, and the table in which its reaper has taken it over. */
export interface DeadSlot {
  readonly slots: ThreadSlots;
  readonly slot: number;
}

export function isDeadSlot(owner: unknown): owner is DeadSlot {
  return (owner as DeadSlot | undefined)?.slots instanceof ThreadSlots;
}

export abstract class PagedHeap implements Heap {
  readonly words: Int32Array;
  readonly handle: HeapHandle;
  readonly threadId: number;
  readonly slot: number;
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
  private readonly paged: PagedLayout;
  /** Copies for the hot paths. Per length of node: where its stock starts, or 0 if no cell is that large. */
  private readonly stocks: Int32Array;
  private readonly unaries: number;
  private readonly binaries: number;
  private readonly firstRoot: number;
  private readonly rootMask: number;
  private readonly stampAt: number;
  private readonly pair = [0, 0];

  /** Takes a slot for a thread, who must then publish, or acts for a dead one. */
  constructor(words: Int32Array, handle: HeapHandle, layout: PagedLayout, owner: number | undefined | DeadSlot) {
    const dead = isDeadSlot(owner) ? owner : undefined;
    this.words = words;
    this.handle = handle;
    this.paged = layout;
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
    this.stocks = new Int32Array(LENGTH_MASK + 1);
    for (let length = Math.min(MAX_LENGTH, layout.classOf.length - 1 - OVERHEAD); length >= 0; length--) {
      this.stocks[length] = this.stock.starts[layout.classOf[length + OVERHEAD]];
    }
    this.unaries = this.stocks[1];
    this.binaries = this.stocks[2];
    this.firstRoot = this.roots.first;
    this.rootMask = this.roots.mask;
    this.stampAt = this.stamps.at;
  }

  build(header: Header, children: ArrayLike<number>, start: number): Ref {
    const { words, firstRoot, rootMask } = this;
    const length = header & LENGTH_MASK;
    const stock = this.stocks[length];
    if (this.slow || stock === 0 || (header & DATA_FLAG) !== 0 || !(start + length <= children.length)) {
      return this.buildSlowly(header, children, start);
    }
    let node = words[stock + words[stock]] as Ref;
    if (node === 0 || words[firstRoot + ((node >> 2) & rootMask)] !== 0) node = this.prepare(length);
    let owned = 0;
    for (let i = 0; i < length; i++) {
      const child = children[start + i];
      const at = firstRoot + ((child >> 2) & rootMask);
      if (child > 0 && words[at] === child) {
        // Negated, so that a child which comes twice is not found twice.
        words[at] = -child;
        owned++;
      } else if (child > 0 || (child | 0) !== child) {
        for (let taken = node + i; taken > node; taken--) {
          if (words[taken] > 0) words[firstRoot + ((words[taken] >> 2) & rootMask)] = words[taken];
        }
        return this.buildSlowly(header, children, start);
      }
      words[node + 1 + i] = child;
    }
    words[node + STATE] = words[this.stampAt];
    words[node] = header;
    words[firstRoot + ((node >> 2) & rootMask)] = node;
    for (let at = node + 1; owned > 0; at++) {
      const child = words[at];
      if (child <= 0) continue;
      words[firstRoot + ((child >> 2) & rootMask)] = 0;
      owned--;
    }
    words[stock]--;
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
    words[node + STATE] = words[this.stampAt];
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
    words[node + STATE] = words[this.stampAt];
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
    if (this.slow || (header & DATA_FLAG) === 0 || this.stocks[header & LENGTH_MASK] === 0) {
      this.checkHeader(header, DATA_FLAG);
    }
    return this.allocate(header);
  }

  retain(ref: Ref): Ref {
    if (this.slow) this.checkOpen();
    if (!(ref > 0)) return ref;
    const { roots } = this;
    if (roots.ownAgain(ref)) return ref;
    this.checkNode(ref);
    const at = roots.place(ref);
    try {
      if (this.words[at] !== 0) roots.vacate(at);
      this.count(at, ref);
    } catch (error) {
      this.slow = true;
      throw error;
    }
    return ref;
  }

  release(ref: Ref): void {
    if (this.slow) this.checkOpen();
    if (!(ref > 0)) return;
    let at = this.firstRoot + ((ref >> 2) & this.rootMask);
    try {
      if (this.words[at] !== ref) {
        if (this.roots.ownLess(ref)) return;
        at = this.loose;
        this.roots.moveOut(ref, at);
      }
      this.drop(at);
    } catch (error) {
      this.slow = true;
      throw error;
    }
  }

  pin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checkNode(ref);
    this.slow = true;
    this.countPin(this.loose, ref);
    this.journal.lose(this.loose, this.journal.at + JOURNAL.PINS, 1);
    this.slow = false;
  }

  unpin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checkNode(ref);
    this.slow = true;
    this.journal.gain(this.loose, ref, this.journal.at + JOURNAL.PINS);
    this.drop(this.loose);
    this.slow = false;
  }

  /** See `RecoverableHeap`. */
  pinSteps(): number {
    this.checkOpen();
    return this.words[this.journal.at + JOURNAL.PINS];
  }

  /** See `RecoverableHeap`. */
  holders(): Holder[] {
    this.checkOpen();
    return this.slots.taken().flatMap((slot) => {
      const threadId = this.slots.ownerOf(slot);
      const references = new Holdings(this.words, this.paged, this.journal, slot).entries().length;
      return threadId === undefined ? [] : [{ threadId, references }];
    });
  }

  /** See `RecoverableHeap` for `settle`. */
  reap(threadId: number, settle?: (heap: RecoverableHeap) => void): boolean {
    this.checkOpen();
    const { slots } = this;
    return slots.reap(threadId, (slot) => {
      // The reaper works in the dead thread's slot and journal. So if it dies too, the next one finds the same kind of state.
      const heap = this.actFor({ slots, slot });
      heap.recover();
      // An array's `forEach(heap.reap, heap)` passes an index.
      if (typeof settle === 'function') settle(heap);
      heap.vacate();
    });
  }

  close(): void {
    if (this.closed) return;
    this.checkOpen();
    this.slow = true;
    this.vacate();
    // First: after `leave` the slot may be another thread's, whatever happens to this call.
    this.closed = true;
    this.slots.leave();
  }

  abstract collect(): void;
  abstract stats(): HeapStats;
  abstract verify(pins: Iterable<Ref>): void;
  abstract repair(pins: Iterable<Ref>): void;

  /** Puts at least one cell of this class in the stock, or throws `HeapFullError`. */
  protected abstract refill(sizeClass: number): void;
  /** Counts a reference to an owned or borrowed node into a word that holds 0. */
  protected abstract count(to: number, node: number): void;
  /** `count` for a reference that will be a pin, which any thread may give up. */
  protected abstract countPin(to: number, node: number): void;
  /** Gives up the reference in a word, and empties the word. */
  protected abstract drop(at: number): void;
  protected abstract actFor(dead: DeadSlot): PagedHeap;
  /** Finishes or undoes what the slot's owner had begun. It changes nothing else, and may be cut short and run again. */
  protected abstract mend(): void;
  /** `mend`, and all else that makes this object fit to go on in the slot. */
  protected abstract recover(): void;
  /** Gives up all that the slot holds. May be cut short, and run again after `recover`. */
  protected abstract vacate(): void;

  /** On a quiet heap: mends every other slot that is taken. */
  protected mendOthers(): void {
    const { slots } = this;
    for (const slot of slots.taken()) if (slot !== this.slot) this.actFor({ slots, slot }).mend();
  }

  /** Mends the stock, and a build. The journal must be closed, and no cell on trial. */
  protected mendStock(): void {
    const { words, stock, roots } = this;
    stock.recover();
    for (let sizeClass = 0; sizeClass < stock.starts.length; sizeClass++) {
      const node = stock.peek(sizeClass);
      if (node === 0 || words[roots.place(node)] !== node) continue;
      for (let at = node + childCount(words[node]); at > node; at--) {
        if (words[at] > 0 && Math.abs(words[roots.place(words[at])]) === words[at]) words[roots.place(words[at])] = 0;
      }
      stock.pop(sizeClass);
    }
  }

  /** Returns an owned node for a header that has been checked. Its children are 0. */
  protected allocate(header: Header): Ref {
    const { words, firstRoot, rootMask } = this;
    const stock = this.stocks[header & LENGTH_MASK];
    let node = words[stock + words[stock]] as Ref;
    if (node === 0 || words[firstRoot + ((node >> 2) & rootMask)] !== 0) node = this.prepare(header & LENGTH_MASK);
    if ((header & DATA_FLAG) === 0) for (let at = node + (header & LENGTH_MASK); at > node; at--) words[at] = 0;
    words[node + STATE] = words[this.stampAt];
    words[node] = header;
    words[firstRoot + ((node >> 2) & rootMask)] = node;
    words[stock]--;
    return node;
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
    if (this.stocks[header & LENGTH_MASK] === 0) {
      throw new LimitError(`A node of this heap has at most ${this.stocks.indexOf(0) - 1} words.`);
    }
  }

  /** Refuses a number that cannot be a node. It cannot tell whether a node is there. */
  protected checkNode(ref: number): void {
    const { cellsStart, top } = this.paged;
    if (!((ref | 0) === ref && ref >= cellsStart + WORDS && ref < top)) {
      throw new InvalidArgumentError(`${ref} is not a reference to a node of this heap.`);
    }
  }

  /** Returns the cell that is next in turn for this length, with its place among the roots empty. */
  private prepare(length: number): Ref {
    const { stock, roots } = this;
    const sizeClass = this.paged.classOf[length + OVERHEAD];
    this.slow = true;
    if (stock.length(sizeClass) === 0) this.refill(sizeClass);
    const node = stock.peek(sizeClass);
    if (this.words[roots.place(node)] !== 0) roots.vacate(roots.place(node));
    this.slow = false;
    return node as Ref;
  }

  private buildPair(header: Header, length: number, first: number, second: number): Ref {
    this.checkOpen();
    if ((header & SHAPE_MASK) !== length) {
      throw new InvalidArgumentError(`build${length} needs a branch header of length ${length}.`);
    }
    const { pair } = this;
    pair[0] = first;
    pair[1] = second;
    return this.build(header, pair, 0);
  }

  /** For children that are spilled, or owned more than once: makes the node first, and moves them in one by one. */
  private buildSlowly(header: Header, children: ArrayLike<number>, start: number): Ref {
    const { words, roots } = this;
    const length = header & LENGTH_MASK;
    this.checkHeader(header, 0);
    if (!((start | 0) === start && start >= 0 && start + length <= children.length)) {
      throw new InvalidArgumentError(`build needs ${length} children from index ${start} of its list.`);
    }
    roots.checkOwned(children, start, start + length);
    const node = this.allocate(header);
    this.slow = true;
    for (let i = 0; i < length; i++) {
      const child = children[start + i];
      if (child <= 0) words[node + 1 + i] = child;
      else if (roots.ownLess(child)) this.count(node + 1 + i, child);
      else roots.moveOut(child, node + 1 + i);
    }
    this.slow = false;
    return node;
  }
}
