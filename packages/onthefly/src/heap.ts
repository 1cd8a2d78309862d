/**
 * The mutator's side of on-the-fly mark&sweep, after Ben-Ari (1984) and Jonker (1992) as verified by Prensa Nieto and
 * Esparza, "Verifying Single and Multi-mutator Garbage Collectors with Owicki-Gries in Isabelle/HOL", 2000.
 *
 * The paper's mutator redirects an edge to a reachable node and then blackens that node. To know that a node is
 * reachable, a thread here holds it in a root of its own, and there are two ways to get one:
 *
 *   follow      read an edge, put its target in a root, read the edge again, blacken the target
 *   allocate    pick a free node, put it in a root, take it off the free list
 *
 * In both, the third step validates: if it fails, another thread has got something done and this one tries again.
 * Until then the root may point at garbage or at a free node, which at worst makes the collector blacken too much.
 * Nothing is ever owed or half owned, so a thread that dies leaves only its roots, and garbage.
 *
 * layout.ts has the invariants, and collector.ts the argument for safety.
 */
import { cas } from '@termheap/atomics';
import {
  CollectorBusyError,
  checkInteger,
  HeapFullError,
  type HeapHandle,
  type HeapMap,
  type HeapStats,
  InvalidArgumentError,
  openBuffer,
  ThreadSlots,
} from '@termheap/core';
import { mapOf, statsOf } from './census.js';
import { Collector, type CollectorProgress, type StepResult } from './collector.js';
import { FreeList } from './free-list.js';
import { blacken, FORMAT, type Layout, layoutOf, slotStart } from './layout.js';
import type { Parameters } from './options.js';
import { clearRoots, PrivateRoots, type Root, withdrawRoot } from './roots.js';
import { verify } from './verify.js';

const NO_TARGETS: readonly Root[] = [];
const DEFAULT_BUDGET = 4096;
const MAX_BUDGET = 2 ** 29;
/** The collector's work that an assisting mutator does for each edge that it is about to allocate. */
const ASSIST_PER_EDGE = 32;
const BUSY =
  'The heap has no free node, and another thread is collecting. Try again, or reap that thread if it is dead.';

function checkIndex(name: string, index: number, length: number): number {
  if (typeof index === 'number' && index >>> 0 === index && index < length) return index;
  return checkInteger(name, index, 0, length - 1);
}

function checkData(value: number): void {
  if (typeof value !== 'number' || (value | 0) !== value) checkInteger('data', value, -(2 ** 31), 2 ** 31 - 1);
}

/** One thread's view of an on-the-fly heap. An operation that throws a `TermheapError` has changed no root or node. */
export class OnTheFlyHeap {
  readonly handle: HeapHandle;
  /** What `reap` takes, once this thread is dead. */
  readonly threadId: number;
  /** The options of these names that the heap was created with. */
  readonly edges: number;
  readonly dataWords: number;
  readonly sharedRoots: number;
  private readonly words: Int32Array;
  private readonly layout: Layout;
  private readonly slots: ThreadSlots;
  private readonly roots: PrivateRoots;
  private readonly freeList: FreeList;
  private readonly collector: Collector;
  /** The edges of the node that `allocate` is making. */
  private readonly newEdges: Int32Array;
  private left = false;

  /** @internal */
  constructor(handle: HeapHandle, threadId: number | undefined) {
    const { words, parameters } = openBuffer(FORMAT, handle);
    const layout = layoutOf(parameters as Parameters);
    this.handle = handle;
    this.words = words;
    this.layout = layout;
    this.edges = layout.edges;
    this.dataWords = layout.dataWords;
    this.sharedRoots = layout.sharedRoots;
    this.slots = new ThreadSlots(words, layout.slotsStart, layout.maxThreads, threadId);
    this.threadId = this.slots.threadId;
    try {
      this.roots = new PrivateRoots(words, layout, this.slots.slot);
      this.freeList = new FreeList(words, layout);
      this.collector = new Collector(words, layout, this.freeList, this.slots.slot);
      this.newEdges = new Int32Array(layout.edges);
    } catch (error) {
      // Out of stack or memory: the caller gets no heap to close.
      this.slots.leave();
      throw error;
    }
  }

  /** Returns a root to a new node. `data` is its first data word, and `targets` its first edges; they stay held. */
  allocate(data = 0, targets: readonly (Root | null)[] = NO_TARGETS): Root {
    const { words, roots, freeList, newEdges } = this;
    const { edges, nodeBase, nodeWords } = this.layout;
    roots.checkOpen();
    checkData(data);
    if (!Array.isArray(targets) || targets.length > edges) {
      throw new InvalidArgumentError(`targets must be an array of at most ${edges} roots or nulls.`);
    }
    for (let edge = 0; edge < edges; edge++) newEdges[edge] = edge < targets.length ? this.targetOf(targets[edge]) : 0;
    roots.makeRoom();
    let node: number;
    do {
      node = freeList.candidate() || this.refill();
      // The root before the claim: a cycle that finds the node used, and whitens it, also finds the root.
      roots.propose(node);
    } while (!freeList.claim());
    const at = nodeBase + node * nodeWords;
    for (let edge = 0; edge < edges; edge++) {
      // No other thread writes this node, but the collector may be reading its edges.
      if (words[at + edge] !== newEdges[edge]) Atomics.store(words, at + edge, newEdges[edge]);
    }
    words[at + edges] = data;
    for (let word = edges + 1; word < nodeWords; word++) words[at + word] = 0;
    return roots.finish(node);
  }

  /** Returns a new root to the target of an edge, or null if it has none. */
  follow(source: Root, edge: number): Root | null {
    return this.secure(this.edgeAt(source, edge));
  }

  /** The paper's mutator: points an edge at `target`, which stays held, or at nothing. */
  redirect(source: Root, edge: number, target: Root | null): void {
    this.write(this.edgeAt(source, edge), this.targetOf(target));
  }

  /** `redirect`, if the edge points at the node of `expected`. Says whether it did. */
  compareAndRedirect(source: Root, edge: number, expected: Root | null, target: Root | null): boolean {
    return this.swap(this.edgeAt(source, edge), this.targetOf(expected), this.targetOf(target));
  }

  /** `follow` for a shared root. */
  loadShared(index: number): Root | null {
    return this.secure(this.sharedAt(index));
  }

  /** `redirect` for a shared root. The node outlives this thread. */
  storeShared(index: number, target: Root | null): void {
    this.write(this.sharedAt(index), this.targetOf(target));
  }

  /** `compareAndRedirect` for a shared root. */
  compareAndStoreShared(index: number, expected: Root | null, target: Root | null): boolean {
    return this.swap(this.sharedAt(index), this.targetOf(expected), this.targetOf(target));
  }

  getData(root: Root, word = 0): number {
    return Atomics.load(this.words, this.dataAt(root, word));
  }

  setData(root: Root, word: number, value: number): void {
    const at = this.dataAt(root, word);
    checkData(value);
    Atomics.store(this.words, at, value);
  }

  /** A positive number for the node, the same in every thread. Another node may get it once this one is garbage. */
  nodeId(root: Root): number {
    return this.roots.nodeOf(root);
  }

  /** Returns one more root to the same node. */
  retain(root: Root): Root {
    const { roots } = this;
    const node = roots.nodeOf(root);
    roots.makeRoom();
    roots.propose(node);
    blacken(this.words, this.layout.whiteStart, node);
    return roots.finish(node);
  }

  /** Gives a root up. Null is ignored. */
  release(root: Root | null): void {
    if (root === null) this.roots.checkOpen();
    else this.roots.release(root);
  }

  /** Runs the collector for about `budget` edges, roots and bitmap words, or to the end of the cycle if that is sooner. */
  step(budget = DEFAULT_BUDGET): StepResult {
    this.roots.checkOpen();
    return this.collector.step(checkInteger('budget', budget, 1, MAX_BUDGET));
  }

  /** Frees all that is unreachable, by one whole cycle. Returns false, at once, if another thread is inside a step. */
  collect(): boolean {
    this.roots.checkOpen();
    this.roots.withdraw();
    return this.collector.collect();
  }

  progress(): CollectorProgress {
    this.roots.checkOpen();
    return this.collector.progress();
  }

  stats(): HeapStats {
    this.roots.checkOpen();
    return statsOf(this.words, this.layout, this.slots.taken().length);
  }

  /** A picture of the heap in `cells` equal parts, by colour. */
  inspect(cells: number): HeapMap {
    this.roots.checkOpen();
    return mapOf(this.words, this.layout, checkInteger('cells', cells, 1, 2 ** 24));
  }

  /** On a quiet heap: throws `CorruptHeapError` if an invariant is broken. What a kill left behind breaks none. */
  verify(): void {
    this.roots.checkOpen();
    verify(this.words, this.layout);
  }

  /** On a quiet heap: `collect`, even if a thread that has not been reaped died in the middle of something. */
  repair(): void {
    this.roots.checkOpen();
    for (const slot of this.slots.taken()) {
      withdrawRoot(this.words, slotStart(this.layout, slot));
      this.collector.dismiss(slot);
    }
    this.collector.collect();
  }

  /** Frees the roots and slots of a thread that will never run again, and its turn as collector. Says if it had any. */
  reap(threadId: number): boolean {
    this.roots.checkOpen();
    return this.slots.reap(threadId, (slot) => this.vacate(slot));
  }

  /** Releases this thread's roots and its slot. Closing twice is harmless; other calls then throw `ClosedError`. */
  close(): void {
    if (this.left) return;
    this.roots.close();
    this.vacate(this.slots.slot);
    this.slots.leave();
    // Last, so that a call that overflowed can be made again. No call may come between: the slot is another's by now.
    this.left = true;
  }

  private vacate(slot: number): void {
    this.collector.dismiss(slot);
    clearRoots(this.words, slotStart(this.layout, slot));
  }

  /** Puts the target of the edge or shared root at `at` in a new root. */
  private secure(at: number): Root | null {
    const { words, roots } = this;
    let node = Atomics.load(words, at);
    if (node === 0) return null;
    roots.makeRoom();
    do {
      roots.propose(node);
      // If the edge has the node now, the node was reachable at a moment when the root had it too.
      const current = Atomics.load(words, at);
      if (current === node) {
        // Last: a new cycle could undo an earlier blackening, and look at the root while it is still empty.
        blacken(words, this.layout.whiteStart, node);
        return roots.finish(node);
      }
      node = current;
    } while (node !== 0);
    roots.withdraw();
    return null;
  }

  private write(at: number, node: number): void {
    this.roots.join();
    Atomics.store(this.words, at, node);
    if (node !== 0) blacken(this.words, this.layout.whiteStart, node);
  }

  private swap(at: number, expected: number, node: number): boolean {
    this.roots.join();
    // No ABA: the caller holds `expected`, so its number has not gone to another node.
    if (!cas(this.words, at, expected, node)) return false;
    if (node !== 0) blacken(this.words, this.layout.whiteStart, node);
    return true;
  }

  /** Finds a candidate in another chunk. It goes round again only if other threads took the free nodes that it saw. */
  private refill(): number {
    const { layout, freeList, collector } = this;
    this.roots.withdraw();
    for (let hopeful = layout.assist; ; ) {
      const free = freeList.nextChunk();
      if (free > 0) {
        collector.addDemand(free);
        if (layout.assist && collector.due()) collector.step(free * layout.edges * ASSIST_PER_EDGE);
        const node = freeList.candidate();
        if (node !== 0) return node;
      } else if (!layout.assist) {
        // The rest of a chunk that a thread turned to before the last cycle is in no count.
        collector.addDemand(layout.nodes);
        if (collector.runner() !== undefined) throw this.busyError();
        throw new HeapFullError('The heap has no free node. Run the collector, release something, or raise maxBytes.');
      } else if (!hopeful) {
        throw new HeapFullError();
      } else if (collector.collect()) {
        hopeful = collector.sawRoom;
      } else {
        throw this.busyError();
      }
    }
  }

  /** Names the thread that is inside a step, or its reaper; or nobody, if the step has ended meanwhile. */
  private busyError(): CollectorBusyError {
    const slot = this.collector.runner();
    const threadId = slot === undefined ? undefined : this.slots.ownerOf(slot);
    return new CollectorBusyError(threadId === undefined ? [] : [threadId], BUSY);
  }

  private targetOf(target: Root | null): number {
    return target === null ? 0 : this.roots.nodeOf(target);
  }

  private edgeAt(source: Root, edge: number): number {
    const { nodeBase, nodeWords, edges } = this.layout;
    return nodeBase + this.roots.nodeOf(source) * nodeWords + checkIndex('edge', edge, edges);
  }

  private dataAt(root: Root, word: number): number {
    const { nodeBase, nodeWords, edges, dataWords } = this.layout;
    return nodeBase + this.roots.nodeOf(root) * nodeWords + edges + checkIndex('word', word, dataWords);
  }

  private sharedAt(index: number): number {
    this.roots.checkOpen();
    return this.layout.sharedStart + checkIndex('index', index, this.layout.sharedRoots);
  }
}
