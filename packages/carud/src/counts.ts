/**
 * Reference counts: plain while a node is private (core's stamps.ts), and by traced atomics otherwise (its lanes.ts).
 *
 * A unique node has no count at all. That is safe to read plainly: a second reference comes from a thread that borrows
 * the node through the first, and so is counted before the first may go.
 */
import {
  extraReferences,
  type Journal,
  type Lanes,
  MAX_REFERENCES,
  PREFIX,
  type Space,
  type Stamps,
  tooManyReferences,
} from '@termheap/core/internal';
import { DEAD, type Layout } from './layout.js';
import type { Lot } from './lot.js';

const { COUNTED, LOCAL, STATE } = PREFIX;
const { CHAINED, DYING, PLAIN } = DEAD;

/** Once this share of the heap is in use, a thread would rather count by atomics than keep others from its garbage. */
const TIGHT_SHARE = 3 / 4;

/** Whether the caller's reference to a node is sure to be the only one. */
export function isUnique(words: Int32Array, node: number): boolean {
  // Either word may be changing, but then neither goes back to what is tested here.
  return ((words[node + STATE] & COUNTED) | words[node + LOCAL]) === 0;
}

/** Whether a node that the caller keeps has one reference, while other threads count. */
export function hasOneReference(words: Int32Array, node: number): boolean {
  const state = Atomics.load(words, node + STATE);
  // The maker may still be counting plainly. Each value that it writes includes a reference of its own.
  const plain = words[node + LOCAL];
  return extraReferences(plain, state) === 0;
}

/** On a quiet heap. */
export function references(words: Int32Array, node: number): number {
  const state = words[node + STATE];
  return state === CHAINED || state === DYING ? 1 : 1 + extraReferences(words[node + LOCAL], state);
}

export class Counts {
  private readonly tightPages: number;

  constructor(
    private readonly words: Int32Array,
    layout: Layout,
    private readonly space: Space,
    private readonly journal: Journal,
    private readonly stamps: Stamps,
    readonly lanes: Lanes,
    private readonly lot: Lot,
  ) {
    this.tightPages = layout.pages * TIGHT_SHARE;
  }

  /** A node's state, which another thread may be changing. Only an atomic changes it, so a CAS will tell. */
  stateOf(node: number): number {
    const guess = this.words[node + STATE];
    return guess;
  }

  /** Counts a reference to a node that the caller can reach, into a word that holds 0. */
  add(to: number, node: number): void {
    const { words } = this;
    const state = this.stateOf(node);
    if (state !== this.stamps.current) this.addShared(to, node, state);
    else if (words[node + LOCAL] < MAX_REFERENCES) this.journal.gain(to, node, words[node + LOCAL]);
    else tooManyReferences();
  }

  /**
   * Gives up the reference in a word, to a node that is not unique or chained, and empties the word. But if it is the
   * last, it stays, the node becomes unique, and this returns true.
   */
  remove(from: number): boolean {
    const { words } = this;
    const node = words[from];
    const state = this.stateOf(node);
    if (state === this.stamps.current && (!this.lot.guarded || this.keepPrivate())) {
      this.journal.lose(from, node, words[node + LOCAL]);
      this.journal.endLosses();
      return false;
    }
    if (state !== DYING) {
      if (this.stamps.exposed()) this.lot.publish();
      if (!this.lanes.remove(from)) return false;
      this.lanes.noteDeath(node);
      words[node + STATE] = DYING;
    }
    words[node + LOCAL] = 0;
    words[node + STATE] = PLAIN;
    return true;
  }

  /**
   * Goes on after a `remove` at the top of a stack: gives up the references below it for as long as they are to private
   * nodes and not the last. Returns the word at which it stopped, or `bottom`, the word before the stack.
   */
  removePrivate(top: number, bottom: number): number {
    const { words, journal, lot } = this;
    const { current } = this.stamps;
    if (lot.guarded && !lot.held()) return top;
    let at = top | 0;
    for (; at > bottom; at--) {
      const node = words[at];
      if (node === 0 || this.stateOf(node) !== current) break;
      const before = words[node + LOCAL];
      if (before === 0) break;
      journal.lose(at, node, before);
    }
    journal.endLosses();
    return at;
  }

  private addShared(to: number, node: number, state: number): void {
    const { words } = this;
    // The maker may be counting too, but the limit has a margin.
    const near = words[node + LOCAL];
    if (extraReferences(near, state) >= MAX_REFERENCES) tooManyReferences();
    if ((state & COUNTED) === 0) {
      this.stamps.expose(state);
      Atomics.compareExchange(words, node + STATE, state, COUNTED);
    }
    this.lanes.add(to, node);
  }

  private keepPrivate(): boolean {
    const { lot } = this;
    if (lot.held() || this.space.touched() <= this.tightPages) return lot.hold();
    lot.publish();
    return false;
  }
}
