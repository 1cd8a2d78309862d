/**
 * One batch of the paper's `untarget`: it follows unique nodes down from a dead one, and changes none of them.
 *
 * Their cells go into the stock, and their edges to other nodes into the hand, all on trial (see core's stock.ts). The
 * caller then makes the whole batch count by one write, or undoes it. So a node costs no journal entry, and a batch may
 * even read nodes that a thief has taken and reused meanwhile: it ends within its budget, whatever it finds.
 */
import { HEADER } from '@termheap/core';
import { PREFIX, STOCK, type Stock } from '@termheap/core/internal';
import type { Layout } from './layout.js';

const { DATA_FLAG, LENGTH_MASK } = HEADER;
const { COUNTED, LOCAL, OVERHEAD, STATE } = PREFIX;
const { LENGTH_MASK: STACK_MASK, TRIAL } = STOCK;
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
    this.pending = new Int32Array(layout.batchWork + LENGTH_MASK + 2);
    for (let length = 0; length <= LENGTH_MASK; length++) {
      const sizeClass = layout.classOf[Math.min(length + OVERHEAD, layout.classOf.length - 1)];
      this.stocks[length] = stock.starts[sizeClass];
      this.limits[length] = (stock.capacities[sizeClass] << CLASS_BITS) | sizeClass;
    }
  }

  /** Puts a reference in the hand, on trial. */
  carry(ref: number): void {
    const { words, hand } = this;
    const length = words[hand] + TRIAL;
    words[hand + (length & STACK_MASK)] = ref;
    words[hand] = length;
  }

  /** Clears from a unique node until `budget` nodes and edges are done, and returns what is left of that. */
  run(first: number, budget: number): number {
    const { words, pending, stocks, limits } = this;
    let node = first;
    let left = budget;
    let waiting = 0;
    let classes = this.classes;
    for (;;) {
      const header = words[node];
      const stock = stocks[header & LENGTH_MASK];
      const limit = limits[header & LENGTH_MASK];
      const length = words[stock] + TRIAL;
      if ((length & STACK_MASK) > limit >> CLASS_BITS) {
        this.full = limit & CLASS_MASK;
        pending[waiting++] = node;
        break;
      }
      words[stock + (length & STACK_MASK)] = node;
      words[stock] = length;
      classes |= 1 << limit;
      const children = (header & DATA_FLAG) === 0 ? header & LENGTH_MASK : 0;
      left -= 1 + children;
      // The first child goes first, so that a list leaves few nodes waiting.
      let next = 0;
      for (let at = node + children; at > node; at--) {
        const child = words[at];
        if (!(child > 0)) continue;
        // `isUnique`, which the engine does not always inline here.
        if (((words[child + STATE] & COUNTED) | words[child + LOCAL]) !== 0) this.carry(child);
        else {
          if (next !== 0) pending[waiting++] = next;
          next = child;
        }
      }
      if (left <= 0) {
        if (next !== 0) pending[waiting++] = next;
        break;
      }
      if (next !== 0) node = next;
      else if (waiting > 0) node = pending[--waiting];
      else break;
    }
    this.waiting = waiting;
    this.classes = classes;
    return left;
  }
}
