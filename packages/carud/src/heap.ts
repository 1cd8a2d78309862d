/**
 * Wait-free reference counting, after Hesselink and Groote, "Wait-free concurrent memory management by Create and Read
 * until Deletion (CaRuD)", 2001.
 *
 * Nodes are immutable and built from the leaves up, so the graph has no cycle and counting finds all garbage.
 *
 *   build      takes a node from the thread's reserve, and moves the children's references from its roots into the node
 *   retain     counts a reference, then records it among the thread's roots
 *   release    erases the record, then uncounts; the last reference clears a bounded part of the term into the reserve
 *
 * Counting comes before recording and uncounting after erasing, so a thread that dies anywhere leaves counts too high,
 * never too low. A term that is built and released by one thread, and never shared, costs no atomic at all.
 *
 * layout.ts has the invariants, counts.ts the counts, garbage.ts the dead nodes, and supply.ts the argument for progress.
 */
import {
  branchHeader,
  ClosedError,
  checkInteger,
  childCount,
  HEADER,
  type Header,
  type Heap,
  type HeapHandle,
  type HeapMap,
  type HeapStats,
  InvalidArgumentError,
  LimitError,
  NodeChecks,
  openBuffer,
  Pages,
  type Ref,
  Reserve,
  RootTable,
  ThreadSlots,
} from '@termheap/core';
import { Census } from './census.js';
import { count } from './counts.js';
import { Garbage } from './garbage.js';
import { FORMAT, type Layout, layoutOf, NODE } from './layout.js';
import type { Parameters } from './options.js';
import { repair } from './repair.js';
import { Supply } from './supply.js';
import { verify } from './verify.js';

const { DATA_FLAG, LENGTH_MASK, MAX_LENGTH, MAX_TAG, TAG_SHIFT } = HEADER;
const { OVERHEAD } = NODE;
const SHAPE_MASK = DATA_FLAG | LENGTH_MASK;

/** One thread's view of a carud heap: core's contract, and the paper's operations under the paper's names. */
export class CarudHeap implements Heap {
  readonly words: Int32Array;
  readonly handle: HeapHandle;
  readonly threadId: number;
  private readonly layout: Layout;
  private readonly slots: ThreadSlots;
  private readonly pages: Pages;
  private readonly roots: RootTable;
  private readonly reserve: Reserve;
  private readonly garbage: Garbage;
  private readonly supply: Supply;
  private readonly census: Census;
  private readonly checks: NodeChecks;
  /** Copies for the hot paths: where the reserves of unary and binary nodes and the hot roots lie. */
  private readonly unaries: number;
  private readonly binaries: number;
  private readonly firstRoot: number;
  private readonly rootMask: number;
  private readonly pair = [0, 0];
  private closed = false;

  /** @internal */
  constructor(handle: HeapHandle, threadId: number | undefined) {
    const { words, parameters } = openBuffer(FORMAT, handle);
    const layout = layoutOf(parameters as Parameters);
    this.words = words;
    this.handle = handle;
    this.layout = layout;
    this.slots = new ThreadSlots(words, layout.slotsStart, layout.maxThreads, threadId);
    this.threadId = this.slots.threadId;
    const { slot } = this.slots;
    // The paper's `nextn`. 13 is odd, so 32 neighbouring slots all get different turns.
    const turn = (slot * 13) & 31;
    this.pages = new Pages(words, layout.pages, turn);
    this.roots = new RootTable(words, layout.roots, slot);
    this.reserve = new Reserve(words, layout, this.pages, slot);
    this.garbage = new Garbage(words, layout, this.pages, this.reserve, turn);
    this.supply = new Supply(words, layout, this.pages, this.reserve, this.garbage, slot);
    this.census = new Census(words, layout, this.pages, this.garbage, this.supply, this.slots);
    this.checks = new NodeChecks(layout.pages, NODE.PREFIX);
    this.unaries = this.reserve.starts[layout.pages.classOf[1 + OVERHEAD]];
    this.binaries = this.reserve.starts[layout.pages.classOf[2 + OVERHEAD]];
    this.firstRoot = this.roots.first;
    this.rootMask = this.roots.mask;
  }

  build(header: Header, children: ArrayLike<number>, start: number): Ref {
    this.checkOpen();
    this.checks.build(header, children, start);
    const { words, roots } = this;
    const length = header & LENGTH_MASK;
    roots.checkOwned(children, start, start + length);
    const node = this.allocate(header);
    for (let i = 0; i < length; i++) {
      const child = children[start + i];
      if (child > 0 && !roots.remove(child)) count(words, child);
      words[node + 1 + i] = child;
    }
    roots.add(node);
    return node;
  }

  // build1 and build2 repeat `build` for the case in which nothing is missing: that more than doubles their speed.
  build1(header: Header, first: Ref): Ref {
    if (this.closed || (header & SHAPE_MASK) !== 1) return this.buildSlowly(header, 1, first, 0);
    const { words, unaries, firstRoot, rootMask } = this;
    const reserved = words[unaries];
    const node = words[unaries + reserved] as Ref;
    const root = firstRoot + ((node >> 1) & rootMask);
    const firstAt = firstRoot + ((first >> 1) & rootMask);
    if (node === 0 || words[root] !== 0 || (first > 0 ? words[firstAt] : first | 0) !== first) {
      return this.buildSlowly(header, 1, first, 0);
    }
    if (first > 0) this.takeRoot(firstAt, first);
    words[unaries] = reserved - 1;
    words[node] = header;
    words[node + 1] = first;
    words[root] = node;
    return node;
  }

  build2(header: Header, first: Ref, second: Ref): Ref {
    if (this.closed || (header & SHAPE_MASK) !== 2) return this.buildSlowly(header, 2, first, second);
    const { words, binaries, firstRoot, rootMask } = this;
    const reserved = words[binaries];
    const node = words[binaries + reserved] as Ref;
    const root = firstRoot + ((node >> 1) & rootMask);
    const firstAt = firstRoot + ((first >> 1) & rootMask);
    const secondAt = firstRoot + ((second >> 1) & rootMask);
    if (
      node === 0 ||
      words[root] !== 0 ||
      (first > 0 ? words[firstAt] : first | 0) !== first ||
      (first > 0 && first === second && words[firstAt + 1] === 0) ||
      (second > 0 ? words[secondAt] : second | 0) !== second
    ) {
      return this.buildSlowly(header, 2, first, second);
    }
    if (first > 0) this.takeRoot(firstAt, first);
    if (second > 0) this.takeRoot(secondAt, second);
    words[binaries] = reserved - 1;
    words[node] = header;
    words[node + 1] = first;
    words[node + 2] = second;
    words[root] = node;
    return node;
  }

  buildData(header: Header): Ref {
    this.checkOpen();
    this.checks.data(header);
    const node = this.allocate(header);
    this.roots.add(node);
    return node;
  }

  retain(ref: Ref): Ref {
    this.checkOpen();
    if (ref > 0 && !this.roots.holdOrMakeRoom(ref)) {
      this.checks.node(ref);
      count(this.words, ref);
      this.roots.add(ref);
    }
    return ref;
  }

  release(ref: Ref): void {
    this.checkOpen();
    if (ref > 0 && this.roots.remove(ref)) this.garbage.drop(ref);
  }

  pin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checks.node(ref);
    count(this.words, ref);
  }

  unpin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checks.node(ref);
    this.garbage.drop(ref);
  }

  /** The paper's Make: returns an owned node with `data`, from 0 to 524,287. It only borrows the children. */
  make(data: number, children: readonly Ref[] = []): Ref {
    if (children.length > MAX_LENGTH) throw new LimitError(`A node has at most ${MAX_LENGTH} children.`);
    const header = branchHeader(checkInteger('data', data, 0, MAX_TAG), children.length);
    this.checkOpen();
    this.checks.branch(header);
    for (const child of children) if (child > 0 || (child | 0) !== child) this.checks.node(child);
    const node = this.allocate(header);
    for (let i = 0; i < children.length; i++) {
      if (children[i] > 0) count(this.words, children[i]);
      this.words[node + 1 + i] = children[i];
    }
    this.roots.add(node);
    return node;
  }

  /** The paper's Read, of an owned or borrowed node. The children are borrowed. Reading `words` copies nothing. */
  read(node: Ref): { data: number; children: Ref[] } {
    this.checkOpen();
    this.checks.node(node);
    const header = this.words[node];
    const children = Array.from({ length: childCount(header) }, (_, i) => this.words[node + 1 + i] as Ref);
    return { data: header >> TAG_SHIFT, children };
  }

  /** The paper's Accept, which is `retain`. The node may also be one that another thread keeps until this returns. */
  accept(node: Ref): Ref {
    return this.retain(node);
  }

  /** The paper's Delete, which is `release`. */
  delete(node: Ref): void {
    this.release(node);
  }

  /** The paper's Serve, for a thread with a moment to spare: clears a little garbage, and feeds a starving thread. */
  serve(): void {
    this.checkOpen();
    this.supply.clearSome();
    this.supply.share();
  }

  /** The paper's Browse, for a dedicated collector: `serve`, keeping nothing. Returns whether it found garbage. */
  browse(): boolean {
    this.checkOpen();
    const found = this.supply.clearSome();
    this.supply.share();
    this.reserve.flush();
    return found;
  }

  collect(): void {
    this.checkOpen();
    this.supply.clearAll();
    this.supply.share();
    this.reserve.flush();
  }

  stats(): HeapStats {
    this.checkOpen();
    return this.census.stats();
  }

  /** A picture of the heap in `cells` equal parts. */
  inspect(cells: number): HeapMap {
    this.checkOpen();
    return this.census.map(checkInteger('cells', cells, 1, 2 ** 24));
  }

  verify(pins: Iterable<Ref> = []): void {
    this.checkOpen();
    verify(this.census, pins);
  }

  repair(pins: Iterable<Ref>): void {
    this.checkOpen();
    repair(this.census, pins);
  }

  reap(threadId: number): boolean {
    this.checkOpen();
    const { words, layout, pages } = this;
    return this.slots.reap(threadId, (slot) => {
      this.vacate(slot, new RootTable(words, layout.roots, slot), new Reserve(words, layout, pages, slot));
    });
  }

  close(): void {
    if (this.closed) return;
    this.vacate(this.slots.slot, this.roots, this.reserve);
    // First: after `leave` the slot may be another thread's, whatever happens to this call.
    this.closed = true;
    this.slots.leave();
  }

  private vacate(slot: number, roots: RootTable, reserve: Reserve): void {
    this.supply.withdraw(slot);
    roots.drain((node) => this.garbage.drop(node));
    reserve.flush();
  }

  /** Takes one reference out of a hot root entry, for an edge. */
  private takeRoot(at: number, child: Ref): void {
    const { words } = this;
    if (words[at + 1] === 0) words[at] = 0;
    else {
      count(words, child);
      words[at + 1]--;
    }
  }

  private buildSlowly(header: Header, length: number, first: number, second: number): Ref {
    if ((header & SHAPE_MASK) !== length) {
      throw new InvalidArgumentError(`build${length} needs a branch header of length ${length}.`);
    }
    const { pair } = this;
    pair[0] = first;
    pair[1] = second;
    return this.build(header, pair, 0);
  }

  /** Returns a node in hand, with room for its root entry. All that can fail comes before the node leaves the reserve. */
  private allocate(header: Header): Ref {
    const { reserve } = this;
    const sizeClass = this.layout.pages.classOf[(header & LENGTH_MASK) + OVERHEAD];
    if (reserve.length(sizeClass) === 0) this.supply.refill(sizeClass);
    this.roots.makeRoom(reserve.peek(sizeClass));
    const node = reserve.pop(sizeClass);
    this.words[node] = header;
    return node as Ref;
  }

  private checkOpen(): void {
    if (this.closed) throw new ClosedError();
  }
}
