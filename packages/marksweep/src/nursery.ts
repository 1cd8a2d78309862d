/**
 * A thread's private nodes, which it counts and frees by plain writes.
 *
 * Collectors cannot read what a running thread writes plainly, so they do not look at private nodes at all. Private nodes
 * form no cycle, since a link publishes them, so one whose last reference goes is garbage, and returns to the stock.
 *
 * The journal names a chain of dead nodes, linked through their `local` words. A *run* frees what hangs from the first of
 * them, until a stock is full, and changes no header or child. One write then replaces that node by those that the run
 * has left. Only after it do cells leave the stock, or holds go. So after a kill all of a run can be found again from the
 * chain, and recovery.ts takes it back.
 */
import { HEADER } from '@termheap/core';
import { PREFIX, type Stock } from '@termheap/core/internal';
import type { Holds } from './holds.js';
import { ENTRY, type Layout } from './layout.js';
import type { Publication } from './publication.js';
import type { Rounds } from './rounds.js';
import type { Spares } from './spares.js';

const { DATA_FLAG, LENGTH_MASK } = HEADER;
const { COUNTED, LOCAL, OVERHEAD, STATE } = PREFIX;
const SHAPE_MASK = DATA_FLAG | LENGTH_MASK;
/** The state of a freed node, which makes using it an error for as long as its cell lies unused. */
export const FREED = 0;
/** The spares may be of sizes that are no longer wanted. They go once this many times their words have not fitted. */
const MISSES = 8;

/** The state of a node that the caller can reach. Others may be pinning a public one, but that leaves the word odd. */
export function stateOf(words: Int32Array, node: number): number {
  const seen = words[node + STATE];
  return seen;
}

export class Nursery {
  /** The words of all the cells that this thread has returned to the pages. */
  returnedWords = 0;
  /** The words that have not fitted among the spares since those were last returned. */
  private missedWords = 0;
  private readonly dying: number;
  /** Per length of node: where its stock starts, and the last word of it. */
  private readonly stocks: Int32Array;
  private readonly ends: Int32Array;
  /** Of a run: the dead nodes that it has not freed yet, and its edges to public nodes. */
  private readonly pending: number[] = [0];
  private waiting = 0;
  private readonly outer: number[] = [0];
  private outerLength = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly stock: Stock,
    private readonly spares: Spares,
    private readonly rounds: Rounds,
    private readonly holds: Holds,
    private readonly publication: Publication,
    journal: number,
  ) {
    this.dying = journal + ENTRY.DYING;
    const classes = layout.classOf.subarray(OVERHEAD);
    this.stocks = Int32Array.from(classes, (sizeClass) => stock.starts[sizeClass]);
    this.ends = Int32Array.from(classes, (sizeClass) => stock.starts[sizeClass] + stock.capacities[sizeClass]);
  }

  /** Gives up the reference in a word, and empties the word. */
  drop(at: number): void {
    const { words } = this;
    const node = words[at];
    if ((stateOf(words, node) & COUNTED) !== 0) {
      words[at] = 0;
      this.holds.remove(node, this.rounds.peek());
    } else if (words[node + LOCAL] !== 0) {
      words[node + LOCAL]--;
      words[at] = 0;
    } else {
      words[this.dying] = node;
      words[at] = 0;
      this.freeChain();
    }
  }

  freeChain(): void {
    const { words, pending, outer } = this;
    for (let first = words[this.dying]; first !== 0; first = words[this.dying]) {
      const length = words[first] & LENGTH_MASK;
      const stock = this.stocks[length];
      if (stock + words[stock] >= this.ends[length]) this.makeRoom(this.layout.classOf[length + OVERHEAD]);
      let next = words[first + LOCAL];
      this.run(first);
      for (let i = 0; i < this.waiting; i++) {
        words[pending[i] + LOCAL] = next;
        next = pending[i];
      }
      words[this.dying] = next;
      words[first + LOCAL] = 0;
      if (this.outerLength === 0) continue;
      const seen = this.rounds.peek();
      for (let i = 0; i < this.outerLength; i++) this.holds.remove(outer[i], seen);
    }
  }

  /** Returns the stock and spares to the pages. With `all`, a round gets the cells whose page another has borrowed. */
  flush(all: boolean): void {
    const { stock } = this;
    this.missedWords = 0;
    for (let sizeClass = 0; sizeClass < stock.starts.length; sizeClass++) {
      do {
        this.shed(sizeClass, 0);
        while (all && stock.length(sizeClass) > 0) this.publication.abandon(sizeClass);
      } while (stock.length(sizeClass) === 0 && this.spares.take(sizeClass));
    }
  }

  private makeRoom(sizeClass: number): void {
    const { stock, spares } = this;
    // A part stays, so that the next builds have cells.
    const keep = stock.capacities[sizeClass] >> 2;
    if (spares.put(sizeClass, keep)) return;
    this.missedWords += (stock.length(sizeClass) - keep) * this.layout.sizes[sizeClass];
    if (spares.size > 0 && this.missedWords > MISSES * spares.size) this.flush(false);
    if (stock.length(sizeClass) > keep && !this.shed(sizeClass, keep)) this.publication.abandon(sizeClass);
  }

  private shed(sizeClass: number, keep: number): boolean {
    const { stock } = this;
    const before = stock.length(sizeClass);
    if (before === 0 || !stock.shed(sizeClass, keep)) return false;
    this.returnedWords += (before - stock.length(sizeClass)) * this.layout.sizes[sizeClass];
    return true;
  }

  /** The last child goes first, which is building in reverse: the stock gets its cells back in the order it had. */
  private run(first: number): void {
    const { words } = this;
    this.waiting = this.outerLength = 0;
    let node = first;
    while (node !== 0) {
      const shape = words[node] & SHAPE_MASK;
      const stock = this.stocks[shape & LENGTH_MASK];
      const end = this.ends[shape & LENGTH_MASK];
      if (stock + words[stock] >= end) {
        this.pending[this.waiting++] = node;
        return;
      }
      node =
        shape === 1 || shape === 2 ? this.freeNarrow(node, shape, stock, end) : this.freeWide(node, shape, stock, end);
    }
  }

  /** Frees nodes of one shape in a row, while their stock has room. Returns the node to go on with, or 0. */
  private freeWide(first: number, shape: number, stock: number, end: number): number {
    const { words, pending } = this;
    const children = shape < DATA_FLAG ? shape : 0;
    let top = (stock + words[stock]) | 0;
    let waiting = this.waiting | 0;
    let node = first | 0;
    do {
      words[++top] = node;
      words[node + STATE] = FREED;
      for (let at = node + 1, last = node + children; at <= last; at++) {
        const child = words[at];
        if (child > 0 && this.uncount(child)) pending[waiting++] = child;
      }
      node = waiting === 0 ? 0 : pending[--waiting] | 0;
    } while (node !== 0 && top < end && (words[node] & SHAPE_MASK) === shape);
    words[stock] = top - stock;
    this.waiting = waiting;
    return node;
  }

  /** The same for one or two children, where a loop over them would cost more than all the rest. */
  private freeNarrow(first: number, shape: number, stock: number, end: number): number {
    const { words, pending } = this;
    let top = (stock + words[stock]) | 0;
    let waiting = this.waiting | 0;
    let node = first | 0;
    do {
      words[++top] = node;
      words[node + STATE] = FREED;
      const child = words[node + 1];
      const other = shape === 2 ? words[node + 2] : 0;
      node = child > 0 && this.uncount(child) ? child : 0;
      if (other > 0 && this.uncount(other)) {
        if (node !== 0) pending[waiting++] = node;
        node = other;
      }
      if (node === 0) {
        if (waiting === 0) break;
        node = pending[--waiting] | 0;
      }
    } while (top < end && (words[node] & SHAPE_MASK) === shape);
    words[stock] = top - stock;
    this.waiting = waiting;
    return node;
  }

  /** Returns whether that was the last reference to a private node. */
  private uncount(node: number): boolean {
    const { words } = this;
    // As in `stateOf`.
    const state = words[node + STATE];
    if ((state & COUNTED) !== 0) this.outer[this.outerLength++] = node;
    else if (words[node + LOCAL] === 0) return true;
    else words[node + LOCAL]--;
    return false;
  }
}
