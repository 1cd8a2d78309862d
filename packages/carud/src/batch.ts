/**
 * One batch of the paper's `untarget`: it follows unique nodes down from a dead one, and changes none of them.
 *
 * Their cells go into the stock, and their edges to other nodes into the hand, all on trial (see core's stock.ts). The
 * caller then makes the whole batch count by one write, or undoes it. So a node costs no journal entry, and a batch may
 * even read nodes that a thief has taken and reused meanwhile: it ends within its budget, whatever it finds.
 */
import { HEADER } from '@termheap/core';
import { PREFIX, STOCK, type Stock } from '@termheap/core/internal';
import * as counts from './counts.js';
import type { Layout } from './layout.js';

const { DATA_FLAG, LENGTH_MASK } = HEADER;
const { OVERHEAD } = PREFIX;
const { LENGTH_MASK: STACK_MASK, TRIAL } = STOCK;
// V8 does not fold an imported binding.
const { isUnique } = counts;
const SHAPE_MASK = DATA_FLAG | LENGTH_MASK;
const DEEP = 256;
const CLASS_BITS = 5;
const CLASS_MASK = 2 ** CLASS_BITS - 1;

export class Batch {
  /** The unique nodes that it has reached and not cleared: the first `waiting` of `pending`. */
  readonly pending: Int32Array;
  waiting = 0;
  /** A bit for each class that has cells on trial. */
  classes = 0;
  /** The class whose stock was too full to go on, or -1. */
  full = -1;
  /**
   * Whether the last child goes first. That is the reverse of the order of building, so cells come out of the stock as
   * they lay, side by side. But a list leaves all its elements waiting that way, and so a deep term takes the other order.
   */
  private backwards = true;
  private left = 0;
  /** A header above this is of a data node, or is not a header. The hand has no room for more children. */
  private readonly widest: number;
  /** Per length of node: where its stock starts, and that stock's capacity and class. */
  private readonly stocks = new Int32Array(LENGTH_MASK + 1);
  private readonly limits = new Int32Array(LENGTH_MASK + 1);

  /** `hand` is the word that holds the length of the hand, which is a stack like those of the stock. */
  constructor(
    private readonly words: Int32Array,
    layout: Layout,
    stock: Stock,
    private readonly hand: number,
  ) {
    this.widest = Math.min(HEADER.MAX_LENGTH, layout.pageWords);
    this.pending = new Int32Array(layout.batchWork + LENGTH_MASK + 2);
    const longest = Math.min(LENGTH_MASK, layout.classOf.length - 1 - OVERHEAD);
    for (let length = 0; length <= longest; length++) {
      const sizeClass = layout.classOf[length + OVERHEAD];
      this.stocks[length] = stock.starts[sizeClass];
      this.limits[length] = (stock.capacities[sizeClass] << CLASS_BITS) | sizeClass;
    }
    // A batch that has been robbed may read any length.
    this.stocks.fill(this.stocks[longest], longest);
    this.limits.fill(this.limits[longest], longest);
  }

  /** Puts a reference in the hand, on trial. */
  carry(ref: number): void {
    const { words, hand } = this;
    const length = words[hand] + TRIAL;
    words[hand + (length & STACK_MASK)] = ref;
    words[hand] = length;
  }

  /**
   * Clears from a unique node until `budget` nodes and edges are done, and returns what is left of that.
   * `depth` is how many nodes of the same term wait in the lot.
   */
  run(first: number, budget: number, depth = 0): number {
    const { words } = this;
    this.left = budget;
    this.backwards = depth < DEEP;
    this.waiting = 0;
    let node = first;
    while (node !== 0 && this.left > 0) {
      const shape = words[node] & SHAPE_MASK;
      const stock = this.stocks[shape & LENGTH_MASK];
      const bounds = this.limits[shape & LENGTH_MASK];
      const length = words[stock] & STACK_MASK;
      if (length >= bounds >> CLASS_BITS) {
        this.full = bounds & CLASS_MASK;
        break;
      }
      this.classes |= 1 << bounds;
      if (shape === 1 || shape === 2) node = this.clearNarrow(node, shape, stock, (bounds >> CLASS_BITS) - length);
      else {
        words[stock + length + 1] = node;
        words[stock] += TRIAL;
        node = this.clearChildren(node, shape <= this.widest ? shape : 0);
      }
    }
    if (node !== 0) this.pending[this.waiting++] = node;
    return this.left;
  }

  /** Returns the node to go on with, or 0. */
  private clearChildren(node: number, children: number): number {
    const { words, pending } = this;
    let waiting = this.waiting | 0;
    const step = this.backwards ? 1 : -1;
    for (let i = children, at = this.backwards ? node + 1 : node + children; i > 0; i--, at += step) {
      const child = words[at];
      if (!(child > 0)) continue;
      if (isUnique(words, child)) pending[waiting++] = child;
      else this.carry(child);
    }
    this.left -= 1 + children;
    this.waiting = waiting === 0 ? 0 : waiting - 1;
    return waiting === 0 ? 0 : pending[waiting - 1];
  }

  /**
   * The same for up to `room` nodes in a row of one or two children each, where a loop over the children would cost more
   * than all the rest. `| 0` keeps the engine from boxing the variables of the loop.
   */
  private clearNarrow(first: number, shape: number, stock: number, room: number): number {
    const { words, pending, hand } = this;
    const from = stock + (words[stock] & STACK_MASK);
    const end = (from + Math.min(room, Math.ceil(this.left / (1 + shape)))) | 0;
    const firstEdge = (hand + (words[hand] & STACK_MASK)) | 0;
    let edge = firstEdge;
    let top = from | 0;
    let waiting = this.waiting | 0;
    let node = first | 0;
    const sooner = this.backwards ? shape : 1;
    do {
      words[++top] = node;
      const child = words[node + sooner];
      const other = shape === 2 ? words[node + 3 - sooner] : 0;
      node = 0;
      if (other > 0) {
        if (isUnique(words, other)) node = other;
        else words[++edge] = other;
      }
      if (child > 0) {
        if (!isUnique(words, child)) words[++edge] = child;
        else {
          if (node !== 0) pending[waiting++] = node;
          node = child;
        }
      }
      if (node === 0) {
        if (waiting === 0) break;
        node = pending[--waiting];
      }
    } while (top < end && (words[node] & SHAPE_MASK) === shape);
    words[stock] += Math.imul(top - from, TRIAL);
    if (edge !== firstEdge) words[hand] += Math.imul(edge - firstEdge, TRIAL);
    this.left -= (top - from) * (1 + shape);
    this.waiting = waiting;
    return node;
  }
}
