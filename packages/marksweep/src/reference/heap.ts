/**
 * The mutator procedures of Appendix C.2. The numbers in comments are its locations.
 *
 * Each changes one node by LL and SC. A node is a source while `srcnt` is positive, and UnProtect only raises `freecnt`:
 * the count falls at 174, once the round has traced everything below the node.
 */
import { Records } from '@termheap/atomics';
import {
  ClosedError,
  checkInteger,
  HeapFullError,
  type HeapHandle,
  openBuffer,
  ReleasedError,
  ThreadSlots,
} from '@termheap/core';
import { Collector } from './collector.js';
import { ARITY, BLACK, CHILD, COLOR, DATA, FORMAT, FREECNT, type Layout, layoutOf, SRCNT, WHITE } from './layout.js';

/** Theorem 4.1: what is garbage during round m is free when round m + 2 is over. */
const ROUNDS_TO_FREE = 3;
/** Postponed decrements are settled, all but one, when there are this many. */
const MAX_FREECNT = 2 ** 30;
const GOLDEN_RATIO = 0x9e3779b9;

/** One thread's view of the heap. A node is a number from 1 to `nodes`. */
export class MarksweepReferenceHeap {
  /** The paper's `self`: this thread's address for `send`, `receive` and `check`, from 0. */
  readonly process: number;
  /** The paper's N. */
  readonly nodes: number;

  private readonly words: Int32Array;
  private readonly layout: Layout;
  private readonly slots: ThreadSlots;
  private readonly records: Records;
  private readonly collector: Collector;
  /** The paper's `node[mp]`. */
  private readonly node: Int32Array;
  /** How often this thread holds each node. The paper's `roots` is the set of those that it holds at all. */
  private readonly roots: Uint32Array;
  private random: number;
  private closed = false;

  /** @internal */
  constructor(
    readonly handle: HeapHandle,
    threadId: number | undefined,
  ) {
    const { words, parameters } = openBuffer(FORMAT, handle);
    const layout = layoutOf(parameters);
    this.words = words;
    this.layout = layout;
    this.nodes = layout.nodes;
    this.node = new Int32Array(layout.shape.width);
    this.roots = new Uint32Array(layout.nodes + 1);
    this.slots = new ThreadSlots(words, layout.slots, layout.maxThreads, threadId);
    this.process = this.slots.slot;
    this.records = new Records(words, layout.records, layout.shape, this.process);
    this.collector = new Collector(words, layout, this.records, this.process);
    this.random = Math.imul(this.process + 1, GOLDEN_RATIO);
  }

  /** Returns a new root without children. Locations 200 to 207 are those of `make`, with n = 0. */
  create(data = 0): number {
    return this.make(data, []);
  }

  /** Returns a new root. This thread must be able to reach the children, and keeps its own hold on them. */
  make(data: number, children: ArrayLike<number>): number {
    this.checkOpen();
    checkInteger('data', data, -(2 ** 31), 2 ** 31 - 1);
    checkInteger('The number of children', children?.length, 0, this.layout.maxArity);
    for (let j = 0; j < children.length; j++) this.checkNode(children[j]);
    for (;;) {
      const x = this.probe(data, children) || this.collectAndClaim(data, children);
      if (x !== 0) return x; // 307
    }
  }

  /** Appends `y` to the children of `x` unless they are `maxArity` already, and says whether it did. */
  addChild(x: number, y: number): boolean {
    const { records, node } = this;
    this.checkNode(x);
    this.checkNode(y);
    for (;;) {
      this.loadLive(x); // 251, 252
      // 253
      if (node[ARITY] < this.layout.maxArity) {
        node[CHILD + node[ARITY]++] = y; // 254
        if (records.storeConditional(x, node)) return true; // 255
      } else if (records.validate(x)) return false; // 256
    }
  }

  /** Returns a child of `x`, or 0 if there is none. `index` counts from 0, where the paper's `rth` counts from 1. */
  getChild(x: number, index: number): number {
    checkInteger('index', index, 0, Number.MAX_SAFE_INTEGER);
    const node = this.read(x); // 280, 281, 283
    return index < node[ARITY] ? node[CHILD + index] : 0; // 282
  }

  /** Returns how many children `x` has now. */
  arity(x: number): number {
    return this.read(x)[ARITY];
  }

  /** Returns the application data of `x`. */
  getData(x: number): number {
    return this.read(x)[DATA];
  }

  /** Holds a node that this thread can reach, once more. */
  protect(x: number): void {
    this.checkNode(x);
    if (this.roots[x] === 0) this.addToSrcnt(x, 1); // 400 to 403
    this.roots[x]++;
  }

  /** Gives up one hold on a node. */
  unProtect(z: number): void {
    const { records, node, roots } = this;
    this.checkNode(z);
    if (roots[z] === 0) throw new ReleasedError();
    if (roots[z] === 1) {
      do {
        records.loadLinked(z, node); // 450, 451
        if (node[FREECNT] === MAX_FREECNT) {
          // Collectors ask only whether srcnt is positive, and the decrement at 452 keeps it so.
          node[SRCNT] -= MAX_FREECNT;
          node[FREECNT] = 0;
        }
        node[FREECNT]++; // 452
      } while (!records.storeConditional(z, node)); // 453
    }
    roots[z]--;
  }

  /** Puts a node that this thread can reach in its mailbox to thread `r`. Returns false if that is full. */
  send(x: number, r: number): boolean {
    this.checkNode(x);
    if (!this.check(this.process, r)) return false;
    this.addToSrcnt(x, 1); // 500 to 503
    Atomics.store(this.words, this.mailbox(this.process, r), x); // 504
    return true;
  }

  /** Empties the mailbox from thread `r`, and returns its node as a root, or 0 if there is none. */
  receive(r: number): number {
    const mailbox = this.mailbox(r, this.process);
    const x = Atomics.load(this.words, mailbox); // 550
    if (x === 0) return 0;
    if (this.roots[x] !== 0) this.addToSrcnt(x, -1); // 551 to 555
    Atomics.store(this.words, mailbox, 0); // 551, 559
    this.roots[x]++;
    return x; // 560
  }

  /** Says whether the mailbox from thread `r` to thread `q` is empty. */
  check(r: number, q: number): boolean {
    return Atomics.load(this.words, this.mailbox(r, q)) === 0; // 600
  }

  /** Takes part in the current round of collection until it is complete. */
  gCollect(): void {
    this.checkOpen();
    this.collector.gCollect();
  }

  /** The number of nodes that are not free. Exact on a quiet heap. */
  usedNodes(): number {
    this.checkOpen();
    let used = 0;
    for (let x = 1; x <= this.nodes; x++) if (this.records.loadLinked(x, this.node)[COLOR] !== WHITE) used++;
    return used;
  }

  /** Gives up this thread's roots and its slot. Mail stays for the slot's next thread. Closing twice is harmless. */
  close(): void {
    if (this.closed) return;
    for (let z = 1; z <= this.nodes; z++) {
      if (this.roots[z] === 0) continue;
      this.roots[z] = 1;
      this.unProtect(z);
    }
    this.closed = true;
    this.slots.leave();
  }

  /** Returns a new root, or 0 when it is time to do GC. */
  private probe(data: number, children: ArrayLike<number>): number {
    for (let i = 0; i < this.layout.probes; i++) {
      // 300, by Marsaglia's xorshift.
      this.random ^= this.random << 13;
      this.random ^= this.random >>> 17;
      this.random ^= this.random << 5;
      const x = ((this.random >>> 1) % this.nodes) + 1;
      if (this.claim(x, data, children)) return x;
    }
    return 0;
  }

  /** Makes `x` a new root if it is white. After a failed SC, the next choice at 300 is the same node. */
  private claim(x: number, data: number, children: ArrayLike<number>): boolean {
    const { records, node } = this;
    do {
      records.loadLinked(x, node); // 301, 302
      if (node[COLOR] !== WHITE) return false; // 303
      node[COLOR] = BLACK; // 304
      node[SRCNT] = 1;
      node[ARITY] = children.length;
      node[DATA] = data;
      for (let j = 0; j < children.length; j++) node[CHILD + j] = children[j];
    } while (!records.storeConditional(x, node)); // 305
    this.roots[x] = 1;
    return true;
  }

  /**
   * 306, and the end of a search that the paper lets run for ever. Returns a new root, or 0 if nodes were freed.
   * If no later round than the first frees anything, then at the end of the scan no node was white and none garbage.
   */
  private collectAndClaim(data: number, children: ArrayLike<number>): number {
    const { words, layout } = this;
    const sweeps = Atomics.load(words, layout.sweeps);
    this.collector.gCollect();
    if (Atomics.load(words, layout.sweeps) !== sweeps) return 0;
    for (let x = 1; x <= this.nodes; x++) if (this.claim(x, data, children)) return x;
    for (let round = 0; round < ROUNDS_TO_FREE; round++) {
      this.collector.gCollect();
      if (Atomics.load(words, layout.sweeps) !== sweeps) return 0;
    }
    throw new HeapFullError();
  }

  private addToSrcnt(x: number, amount: number): void {
    do this.loadLive(x)[SRCNT] += amount;
    while (!this.records.storeConditional(x, this.node));
  }

  private read(x: number): Int32Array {
    this.checkNode(x);
    do this.loadLive(x);
    while (!this.records.validate(x));
    return this.node;
  }

  private loadLive(x: number): Int32Array {
    const node = this.records.loadLinked(x, this.node);
    if (node[COLOR] === WHITE) throw new ReleasedError(`Node ${x} is free: this thread cannot reach it.`);
    return node;
  }

  private mailbox(from: number, to: number): number {
    const { mbox, maxThreads } = this.layout;
    this.checkOpen();
    checkInteger('The sender', from, 0, maxThreads - 1);
    checkInteger('The receiver', to, 0, maxThreads - 1);
    return mbox + from * maxThreads + to;
  }

  private checkNode(x: number): void {
    this.checkOpen();
    checkInteger('A node', x, 1, this.nodes);
  }

  private checkOpen(): void {
    if (this.closed) throw new ClosedError();
  }
}
