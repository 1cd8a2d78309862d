/**
 * One process of the paper, sections 4 to 6, with its names.
 *
 * `pc` is the location of the next instruction, and `v`, `w`, `i`, `F` and `y` are the private variables that the
 * invariants speak of. The algorithm never reads `pc`: it is the label of the line, kept where a checker can see it.
 * A location that touches no shared variable has its number in a comment. `F` is the indices from its value on.
 */
import { cas, decrement, increment } from '@termheap/atomics';
import { HeapFullError } from '@termheap/core';
import { isFull } from './full.js';
import { CHILDREN, CLEAN, CNT, DATA, type Layout, LOCK, VACANT } from './layout.js';
import { Traversal } from './traversal.js';

/** The `pc` between the numbered procedures. */
const ELSEWHERE = 0;
/** Above any slot plus one, so that a ticket is never 0 or another thread's. */
const TICKET_STEP = 2 ** 11;

export class Process {
  pc = ELSEWHERE;
  v = 0;
  w = 0;
  i = 0;
  F = 0;
  y: ArrayLike<number> = [];
  /** How often this thread holds each node. The paper's `roots` is the set of those that it holds at all. */
  readonly roots: Uint32Array;
  readonly res: number[] = [];
  /** Its head is the last element. */
  private readonly list: number[] = [];
  private readonly nod: Traversal;
  private readonly fav: Traversal;
  private unshared = 0;
  /** Nodes of the traversal that were tried since this thread last took one. */
  private misses = 0;
  /** The paper's `true` in a lock. See full.ts. */
  private ticket: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    readonly self: number,
  ) {
    this.roots = new Uint32Array(layout.nodes + 1);
    this.nod = new Traversal(layout.nodes, self, layout.maxThreads);
    this.fav = new Traversal(layout.maxThreads, self, layout.maxThreads);
    this.ticket = self + 1;
    // The slot's tickets start again, so passes that are under way must not count.
    increment(words, layout.claims(self));
    Atomics.store(words, layout.waiting(self), 0);
  }

  make(x: number, y: ArrayLike<number>): number {
    this.get();
    const v = this.res[this.res.length - 1];
    this.branch(x, y, v);
    return v;
  }

  accept(v: number): void {
    this.v = v;
    this.pc = 33;
    increment(this.words, this.layout.node(v) + CNT);
    this.roots[v] = 1;
    this.pc = ELSEWHERE;
  }

  delete(v: number): void {
    this.v = v;
    this.pc = 65;
    decrement(this.words, this.layout.node(v) + CNT);
    this.roots[v] = 0;
    this.pc = 66;
    this.collect(v);
    this.pc = ELSEWHERE;
  }

  serve(): void {
    if (this.res.length < this.layout.reserveSize) this.search();
    else this.share(this.res[this.res.length - 1]);
  }

  browse(): void {
    // The paper's browser always starts with an empty reserve. Any thread may browse here, so mind Pq7.
    if (this.res.length < this.layout.reserveSize) this.search();
    if (this.res.length > 0) this.unreserve();
  }

  /** Not in the paper, whose processes never end: gives back all that this one holds. */
  end(): void {
    const { words, layout } = this;
    for (let v = 1; v <= layout.nodes; v++) if (this.roots[v] !== 0) this.delete(v);
    // One step, or a gift could arrive between the look and the closing.
    const gift = Atomics.exchange(words, layout.waiting(this.self), VACANT);
    if (gift > 0) this.res.push(gift);
    while (this.res.length > 0) this.unreserve();
  }

  private unreserve(): void {
    Atomics.store(this.words, this.layout.node(this.res[this.res.length - 1]) + CNT, 0);
    this.res.pop();
  }

  private get(): void {
    const { words, layout } = this;
    const waiting = layout.waiting(this.self);
    this.misses = 0;
    while (this.res.length === 0) {
      if (Atomics.load(words, waiting) !== 0) this.receive();
      else if (this.misses < layout.nodes) this.search();
      else if (isFull(words, layout) && Atomics.load(words, waiting) === 0) throw new HeapFullError();
      else this.misses = 0;
    }
  }

  private search(): void {
    const { shareEvery } = this.layout;
    let v = this.list.pop();
    if (v === undefined) {
      v = this.nod.current + 1;
      this.nod.advance();
      this.misses++;
    }
    this.untarget(v);
    if (shareEvery !== 0 && this.res.includes(v) && ++this.unshared === shareEvery) {
      this.unshared = 0;
      this.share(v);
    }
  }

  private receive(): void {
    const waiting = this.layout.waiting(this.self);
    this.pc = 25;
    this.v = Atomics.load(this.words, waiting);
    this.pc = 26;
    Atomics.store(this.words, waiting, 0);
    this.res.push(this.v);
    this.pc = ELSEWHERE;
  }

  private share(v: number): void {
    const { res } = this;
    this.v = v;
    this.pc = 29;
    if (cas(this.words, this.layout.waiting(this.fav.current), 0, v)) {
      res[res.lastIndexOf(v)] = res[res.length - 1];
      res.pop();
    }
    this.fav.advance(); // 30
    this.pc = ELSEWHERE;
  }

  private branch(x: number, y: ArrayLike<number>, v: number): void {
    const { words, layout } = this;
    const node = layout.node(v);
    this.v = v;
    this.y = y;
    this.pc = 41;
    Atomics.store(words, node + DATA, x);
    this.pc = 42;
    Atomics.store(words, node + CLEAN, 0);
    // 43
    for (this.F = 0; this.F < y.length; ) {
      this.i = this.F++; // 44
      this.w = y[this.i];
      if (this.w === 0) continue;
      this.pc = 45;
      increment(words, layout.node(this.w) + CNT);
      this.pc = 46;
      Atomics.store(words, node + CHILDREN + this.i, this.w);
    }
    this.roots[v] = 1; // 47
    this.res.pop();
    this.pc = ELSEWHERE;
  }

  private collect(v: number): void {
    const { list, layout } = this;
    if (Atomics.load(this.words, layout.node(v) + CNT) === 0 && list.push(v) > layout.listLength) list.shift();
  }

  private untarget(v: number): void {
    const { words, layout } = this;
    const node = layout.node(v);
    this.v = v;
    this.pc = 51;
    this.ticket = (this.ticket + TICKET_STEP) | 0;
    if (cas(words, node + LOCK, 0, this.ticket)) {
      this.pc = 52;
      if (Atomics.load(words, node + CNT) === 0) {
        this.pc = 53;
        // Before the count leaves 0: see full.ts.
        increment(words, layout.claims(this.self));
        this.misses = 0;
        if (Atomics.load(words, node + CLEAN) === 0) this.cutEdges(node);
        this.pc = 60;
        Atomics.store(words, node + CNT, 1);
        this.res.push(v);
      }
      this.pc = 61;
      Atomics.store(words, node + LOCK, 0);
    }
    this.pc = ELSEWHERE;
  }

  private cutEdges(node: number): void {
    const { words, layout } = this;
    // 54
    for (this.F = 0; this.F < layout.maxArity; ) {
      this.pc = 55;
      this.i = this.F;
      this.w = Atomics.load(words, node + CHILDREN + this.i);
      this.F++;
      if (this.w === 0) continue;
      this.pc = 56;
      Atomics.store(words, node + CHILDREN + this.i, 0);
      this.pc = 57;
      decrement(words, layout.node(this.w) + CNT);
      this.pc = 58;
      this.collect(this.w);
    }
    this.pc = 59;
    Atomics.store(words, node + CLEAN, 1);
  }
}
