/**
 * Lock-free parallel mark&sweep, after Gao, Groote and Hesselink, "Lock-free parallel and concurrent garbage collection
 * by mark&sweep", 2007. This file has core's contract, and paper.ts the paper's operations on top of it.
 *
 * A node counts the references that reach it from outside the collectors' graph, and one with a count is a source.
 * Children are only ever added, so all that is reachable during a round was reachable when it began, or is new. A round
 * keeps both, and frees the rest. It never stops a mutator, and any thread may take part in it or finish it.
 *
 *   build      takes a cell from the thread's reserve, and moves the children's references from its roots into the node
 *   retain     counts a reference, then records it among the thread's roots
 *   release    erases the record, then uncounts
 *   pin, link  publish the node: from then on other threads may reach it, and only a round frees it
 *
 * Counting comes before recording and uncounting after erasing, so a thread that dies anywhere leaves counts too high,
 * never too low.
 *
 * layout.ts has the invariants, collection.ts the round, rounds.ts the guards against delayed collectors, sources.ts and
 * nursery.ts what mutators do for a round, and supply.ts when they join one.
 */
import {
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
  NodeChecks,
  type Ref,
  ReleasedError,
  Reserve,
  RootTable,
} from '@termheap/core';
import { hasBit, heapMap, heapStats } from './census.js';
import { NODE, OWNERS } from './layout.js';
import type { Nursery } from './nursery.js';
import { openParts, type Parts } from './parts.js';
import { repair } from './repair.js';
import { verify } from './verify.js';

const { DATA_FLAG, LENGTH_MASK, MAX_LENGTH } = HEADER;
const { COUNT, OVERHEAD, OWNER } = NODE;
const { PRIVATE } = OWNERS;
const SHAPE_MASK = DATA_FLAG | LENGTH_MASK;

/** Core's contract on a marksweep heap. */
export class ContractHeap implements Heap {
  readonly words: Int32Array;
  readonly handle: HeapHandle;
  readonly threadId: number;
  /** @internal */
  protected readonly parts: Parts;
  /** @internal */
  protected closed = false;
  /** @internal */
  protected readonly checks: NodeChecks;
  private readonly roots: RootTable;
  private readonly nursery: Nursery;
  /** What this thread's private nodes have as their owner. */
  private readonly owner: number;
  /** Copies for the hot paths: where the reserves of unary and binary nodes and the hot roots lie. */
  private readonly unaries: number;
  private readonly binaries: number;
  private readonly firstRoot: number;
  private readonly rootMask: number;
  /** Turns the hot paths off: the heap is closed, or publishes every node at birth. */
  private slow: boolean;
  private readonly pair = [0, 0];

  /** @internal */
  constructor(handle: HeapHandle, threadId: number | undefined) {
    this.parts = openParts(handle, threadId);
    const { words, layout, slots, roots, reserve, nursery } = this.parts;
    this.words = words;
    this.handle = handle;
    this.threadId = slots.threadId;
    this.checks = new NodeChecks(layout.pages, NODE.PREFIX);
    this.roots = roots;
    this.nursery = nursery;
    this.owner = PRIVATE + slots.slot;
    this.unaries = reserve.starts[layout.pages.classOf[1 + OVERHEAD]];
    this.binaries = reserve.starts[layout.pages.classOf[2 + OVERHEAD]];
    this.firstRoot = roots.first;
    this.rootMask = roots.mask;
    this.slow = layout.privateWords === 0;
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
      if (child > 0 && !roots.remove(child)) this.count(child);
      words[node + 1 + i] = child;
    }
    return this.adopt(node);
  }

  // build1 and build2 repeat `build` for the case in which nothing is missing: that more than doubles their speed.
  build1(header: Header, first: Ref): Ref {
    if (this.slow || (header & SHAPE_MASK) !== 1) return this.buildSlowly(header, 1, first, 0);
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
    words[node + COUNT] = 1;
    words[node + OWNER] = this.owner;
    words[node] = header;
    words[node + 1] = first;
    words[root] = node;
    return node;
  }

  build2(header: Header, first: Ref, second: Ref): Ref {
    if (this.slow || (header & SHAPE_MASK) !== 2) return this.buildSlowly(header, 2, first, second);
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
    words[node + COUNT] = 1;
    words[node + OWNER] = this.owner;
    words[node] = header;
    words[node + 1] = first;
    words[node + 2] = second;
    words[root] = node;
    return node;
  }

  buildData(header: Header): Ref {
    this.checkOpen();
    this.checks.data(header);
    return this.adopt(this.allocate(header));
  }

  link(node: Ref, index: number, child: Ref): void {
    this.checkNode(node);
    const at = node + 1 + checkInteger('index', index, 0, MAX_LENGTH - 1);
    if (index >= childCount(this.words[node]) || Atomics.load(this.words, at) !== 0) {
      throw new InvalidArgumentError(`link sets a child that was built as 0, and child ${index} of this node was not.`);
    }
    if (child !== 0) this.checkChild(child);
    this.prepareEdge(node, child);
    // A collector may be reading the node.
    Atomics.store(this.words, at, child);
  }

  retain(ref: Ref): Ref {
    this.checkOpen();
    if (ref > 0 && !this.roots.holdOrMakeRoom(ref)) {
      this.checks.node(ref);
      this.count(ref);
      this.roots.add(ref);
    }
    return ref;
  }

  release(ref: Ref): void {
    this.checkOpen();
    if (ref > 0 && this.roots.remove(ref)) this.nursery.drop(ref);
  }

  pin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checkNode(ref);
    if (this.words[ref + OWNER] >= PRIVATE) this.publish(ref, 0);
    this.parts.sources.protect(ref);
  }

  unpin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checks.node(ref);
    if (this.words[ref + OWNER] >= PRIVATE) throw new InvalidArgumentError(`Node ${ref} has never been pinned.`);
    this.parts.sources.unprotect(ref);
  }

  collect(): void {
    this.checkOpen();
    this.parts.reserve.flush();
    this.parts.collection.wholeRound();
  }

  stats(): HeapStats {
    this.checkOpen();
    return heapStats(this.parts);
  }

  /** A picture of the heap in `cells` equal parts. */
  inspect(cells: number): HeapMap {
    this.checkOpen();
    return heapMap(this.parts, checkInteger('cells', cells, 1, 2 ** 24));
  }

  verify(pins: Iterable<Ref> = []): void {
    this.checkOpen();
    verify(this.parts, pins);
  }

  repair(pins: Iterable<Ref>): void {
    this.checkOpen();
    repair(this.parts, pins);
  }

  reap(threadId: number): boolean {
    this.checkOpen();
    const { words, layout, pages, slots } = this.parts;
    return slots.reap(threadId, (slot) => {
      this.vacate(slot, new RootTable(words, layout.roots, slot), new Reserve(words, layout, pages, slot));
    });
  }

  close(): void {
    if (this.closed) return;
    const { slots, roots, reserve } = this.parts;
    this.vacate(slots.slot, roots, reserve);
    // First: after `leave` the slot may be another thread's, whatever happens to this call.
    this.closed = this.slow = true;
    slots.leave();
  }

  /** @internal Counts one more reference to an owned or borrowed node. */
  protected count(node: number): void {
    const { words } = this;
    if (words[node + OWNER] < PRIVATE) this.parts.sources.protect(node);
    else {
      this.checkReachable(node);
      words[node + COUNT]++;
    }
  }

  /** @internal Publishes both ends of an edge that is about to be added. */
  protected prepareEdge(node: number, child: number): void {
    const { parts } = this;
    this.publish(node, child);
    // A publication that a stack overflow cut short may be hidden from the rounds, so all its edges stay counted.
    if (child > 0 && !hasBit(parts, parts.layout.mortalStart, node)) parts.sources.protect(child);
  }

  /** @internal Returns a node in hand, with room for its root entry. All that can fail comes before it is taken. */
  protected allocate(header: Header): Ref {
    const { words } = this;
    const { layout, reserve, supply } = this.parts;
    const sizeClass = layout.pages.classOf[(header & LENGTH_MASK) + OVERHEAD];
    if (reserve.length(sizeClass) === 0) {
      if (!this.slow) this.nursery.limit(supply.drawnWords, this.roots);
      supply.refill(sizeClass);
    }
    this.roots.makeRoom(reserve.peek(sizeClass));
    const node = reserve.pop(sizeClass);
    words[node + COUNT] = 1;
    words[node + OWNER] = this.owner;
    words[node] = header;
    return node as Ref;
  }

  /** @internal Records a finished node among the roots. */
  protected adopt(node: Ref): Ref {
    this.roots.add(node);
    if (this.slow) this.publish(node, 0);
    return node;
  }

  /** @internal */
  protected checkNode(node: number): void {
    this.checkOpen();
    this.checks.node(node);
    this.checkReachable(node);
  }

  /** @internal */
  protected checkChild(child: number): void {
    if (child > 0) this.checkNode(child);
    else if (child === 0 || (child | 0) !== child) {
      throw new InvalidArgumentError('Expected a node or a negative 32-bit immediate. 0 stands for no node.');
    }
  }

  /** Catches the misuse that costs nothing to see. */
  private checkReachable(ref: number): void {
    const { words } = this;
    if (ref <= 0 || words[ref + OWNER] < PRIVATE) return;
    if (words[ref + COUNT] === 0) throw new ReleasedError();
    if (words[ref + OWNER] !== this.owner) {
      throw new ReleasedError('This node is private to another thread, which must pin or send it first.');
    }
  }

  /** @internal */
  protected checkOpen(): void {
    if (this.closed) throw new ClosedError();
  }

  /** Makes two owned or borrowed references public. */
  private publish(first: number, second: number): void {
    this.pair[0] = first;
    this.pair[1] = second;
    this.nursery.publish(this.pair, 2);
  }

  private vacate(slot: number, roots: RootTable, reserve: Reserve): void {
    const drop = (node: number): void => this.nursery.drop(node);
    this.parts.rounds.leave(slot);
    this.parts.mail.drain(slot, drop);
    roots.drain(drop);
    reserve.flush();
  }

  /** Takes one reference out of a hot root entry, for an edge. */
  private takeRoot(at: number, child: Ref): void {
    const { words } = this;
    if (words[at + 1] === 0) words[at] = 0;
    else {
      this.count(child);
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
}
