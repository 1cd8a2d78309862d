/**
 * The third phase, for one page. Each step can be done again, so a kill loses nothing.
 *
 * A CAS puts the mortal nodes that were not reached in limbo. Whoever then borrows the page, and finds no collector on it,
 * turns all that is in limbo into gaps. If it cannot, a later sweep does.
 */
import { HEADER } from '@termheap/core';
import { lowestBit, PREFIX, type Space } from '@termheap/core/internal';
import type { Layout } from './layout.js';
import { MARK, type Marks } from './marks.js';
import type { Rounds } from './rounds.js';
import { limboIn, mortalIn, type Spots, STATUS } from './spots.js';

const { LENGTH_MASK } = HEADER;
const { OVERHEAD, WORDS } = PREFIX;
const { EACH, FLAG, MORTAL, OFFSET } = STATUS;
const { REACHED } = MARK;
const WHOLE_SPOT = FLAG | MORTAL | OFFSET;

/** Moves bit i of eight to bit 4i. */
function spread(bits: number): number {
  const halves = (bits | (bits << 12)) & 0x000f000f;
  const quarters = (halves | (halves << 6)) & 0x03030303;
  return (quarters | (quarters << 3)) & EACH;
}

export class Sweeper {
  /** Per word of the page's status: what it held, and the spots to be put in limbo or freed. */
  private readonly status: Int32Array;
  private readonly dead: Int32Array;
  private readonly sizes: Int32Array;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly space: Space,
    private readonly spots: Spots,
    private readonly rounds: Rounds,
    private readonly marks: Marks,
  ) {
    this.status = new Int32Array(layout.bitWords);
    this.dead = new Int32Array(layout.bitWords);
    this.sizes = Int32Array.from(layout.classOf.subarray(OVERHEAD), (sizeClass) => layout.sizes[sizeClass]);
  }

  /** The words of a node's cell. */
  sizeOf(node: number): number {
    return this.sizes[this.words[node] & LENGTH_MASK];
  }

  /** Returns false if the phase is over. */
  sweep(page: number, state: number): boolean {
    const { rounds, spots, marks, status, dead } = this;
    if (this.space.usedWords(page) === 0) return true;
    const first = page * dead.length;
    // Post first: however late this thread condemns a node, its cell then has no new node in it.
    rounds.visit(page);
    let found = 0;
    for (let i = 0; i < dead.length; i++) {
      // Before the marks: a publication writes them in the other order.
      status[i] = spots.read(first + i);
      const mortal = mortalIn(status[i]);
      dead[i] = mortal === 0 ? 0 : mortal & ~spread(marks.read(first + i, state) & REACHED);
      found |= dead[i] | limboIn(status[i]);
    }
    if (found === 0) return true;
    // The paper's guard at 134. A node that was published after this round is mortal and has no mark.
    if (rounds.peek() !== state) return false;
    for (let i = 0; i < dead.length; i++) if (dead[i] !== 0) this.condemn(first + i, status[i], dead[i]);
    rounds.leave();
    this.reclaim(page);
    return true;
  }

  /** Finishes the cells that the slot's owner had begun to free. The page stays borrowed. May be run again. */
  recover(): void {
    const { space, spots, status, dead } = this;
    this.rounds.leave();
    const page = space.resume();
    if (page < 0 || !this.readLimbo(page)) return;
    for (let i = 0; i < dead.length; i++) {
      for (let bits = dead[i]; bits !== 0; bits &= bits - 1) {
        const node = spots.nodeAt(page * dead.length + i, lowestBit(bits), status[i]);
        // A cell's first word is the first to become part of a gap.
        if (space.isUsed(node - WORDS)) dead[i] &= ~(bits & -bits);
      }
    }
    this.free(page);
  }

  private condemn(index: number, guess: number, dead: number): void {
    const at = this.layout.statusStart + index;
    for (let status = guess, left = dead; left !== 0; left &= mortalIn(status)) {
      const found = Atomics.compareExchange(this.words, at, status, (status & ~(left << 2)) | (left << 3));
      if (found === status) return;
      status = found;
    }
  }

  private reclaim(page: number): void {
    const { space, rounds } = this;
    while (!rounds.visitedByOther(page) && space.borrow(page)) {
      // The posts after the status: a collector that posts the page later cannot find these nodes.
      const blocked = this.readLimbo(page) && rounds.visitedByOther(page);
      if (!blocked) this.free(page);
      space.giveBack();
      // The other one may have left meanwhile, and found the page borrowed.
      if (!blocked) return;
    }
  }

  private readLimbo(page: number): boolean {
    const { status, dead } = this;
    let found = 0;
    for (let i = 0; i < dead.length; i++) {
      status[i] = this.spots.read(page * dead.length + i);
      dead[i] = limboIn(status[i]);
      found |= dead[i];
    }
    return found !== 0;
  }

  /** Turns the cells in `dead` into gaps of the borrowed page, a row of neighbours at a time. */
  private free(page: number): void {
    const { words, space, status, dead } = this;
    const firstNode = space.first + WORDS;
    let start = 0;
    let end = 0;
    for (let i = 0; i < dead.length; i++) {
      for (let bits = dead[i]; bits !== 0; bits &= bits - 1) {
        const bit = 31 - Math.clz32(bits & -bits);
        const offset = i * 32 + bit + ((status[i] >> bit) & OFFSET);
        if (offset !== end) {
          if (end > start) space.mark(start, end, false);
          start = offset;
        }
        end = offset + this.sizeOf(firstNode + offset);
      }
    }
    if (end > start) space.mark(start, end, false);
    const first = this.layout.statusStart + page * dead.length;
    for (let i = 0; i < dead.length; i++)
      if (dead[i] !== 0) Atomics.and(words, first + i, ~Math.imul(dead[i], WHOLE_SPOT));
  }
}
