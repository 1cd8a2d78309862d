/**
 * Counts that any thread may change, in such a way that a reaper can tell whether a dead thread's change took place.
 *
 * After a bare `add` nobody can tell. So a thread first takes one of four *lanes*, in the stripe that the node belongs to,
 * and its one atomic both changes the count and flips that lane's bit in the node's state. Nobody else flips that bit
 * while the thread has the lane, and the journal has the bit as it was. If the node dies before the reaper comes, the
 * bit dies with it: whoever ends a node therefore leaves a *notice* for each thread whose journal names it.
 *
 *   lanes!     per stripe, four words: 0, or one more than the slot that has the lane
 *   notices!   per pair of slots: the node that died, and the serial number of the entry that named it
 *
 * Nobody waits for a lane, and every operation is wait-free. The price is one case without a trace: a thread that finds
 * all four lanes taken, twice, or that loses eight races in a row, uses a bare `add`. If it dies at that instruction,
 * the count stays one too high.
 */
import { cas } from '@termheap/atomics';
import { LimitError } from '../errors.js';
import { JOURNAL } from './journal.js';
import { LINE_WORDS, type PagedLayout } from './layout.js';
import { PREFIX } from './prefix.js';

const { CHANGE_SHIFT, COUNT_MASK, COUNTED, LOCAL, STATE } = PREFIX;
const { LANE, LANE_BIT, LANE_GAIN, LANE_LOSE, LANE_NODE, LANE_SERIAL } = JOURNAL;
const ONE = 1 << CHANGE_SHIFT;
const LANES = 4;
const LANE_ATTEMPTS = 2 * LANES;
const RACES = 8;
/** Siblings tend to lie close together, so a stripe is made of whole regions of 64 KiB. */
const REGION_SHIFT = 14;
const NONE = -1;

/** Leaves room for every thread to add one more at the same time. */
export const MAX_REFERENCES = 2 ** 27 - 2 ** 11;

export function tooManyReferences(): never {
  throw new LimitError(`A node has at most ${MAX_REFERENCES} references.`);
}

/** The references to a node beyond the first, given its two words. */
export function extraReferences(local: number, state: number): number {
  return ((state & COUNTED) === 0 ? local : local + (state >> CHANGE_SHIFT)) & COUNT_MASK;
}

export class Lanes {
  private readonly journal: number;
  /** The stripe in which this thread has a lane, or -1, and that lane's bit. */
  private stripe = NONE;
  private bit = 0;
  private keeping = false;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: PagedLayout,
    private readonly slot: number,
  ) {
    this.journal = layout.journalsStart + slot * JOURNAL.WORDS;
  }

  /** Until `leave`, a lane that was taken stays this thread's while the nodes are of its stripe. That saves two atomics each. */
  keep(): void {
    this.keeping = true;
  }

  leave(): void {
    this.keeping = false;
    this.leaveLane();
  }

  /** Counts a reference to a node that the caller can reach, and whose state is counted, into a word that holds 0. */
  add(to: number, node: number): void {
    const { words, journal } = this;
    const bit = this.takeLane(node);
    const state = this.guess(node);
    if (bit === 0) {
      Atomics.add(words, node + STATE, ONE);
      words[to] = node;
      return;
    }
    const flip = this.enter(node, bit, state);
    words[journal + LANE_GAIN] = to;
    words[to] = node;
    Atomics.add(words, node + STATE, ONE + flip);
    words[journal + LANE_GAIN] = 0;
    if (!this.keeping) this.leaveLane();
  }

  /**
   * Gives up the reference in a word, and empties the word. But if it is the last, it stays, and this returns true: no
   * other thread can reach the node, and all that they did with it happens before what the caller does next.
   */
  remove(from: number): boolean {
    const { words, journal } = this;
    const node = words[from];
    if (this.isLast(node, this.guess(node)) && this.isLast(node, Atomics.load(words, node + STATE))) return true;
    const bit = this.takeLane(node);
    let state = this.guess(node);
    if ((state & COUNTED) === 0) {
      const found = Atomics.compareExchange(words, node + STATE, state, COUNTED);
      state = found === state ? COUNTED : found;
    }
    if (bit === 0) return this.removeBare(from, node);
    const flip = this.enter(node, bit, state);
    words[journal + LANE_LOSE] = from;
    // A CAS never takes the last reference, so that a reaper need not find out who did.
    for (let races = 0; races < RACES && !this.isLast(node, state); races++) {
      const found = Atomics.compareExchange(words, node + STATE, state, (state - ONE + flip) | 0);
      if (found === state) {
        words[from] = 0;
        break;
      }
      state = found;
    }
    words[journal + LANE_LOSE] = 0;
    if (!this.keeping) this.leaveLane();
    return words[from] !== 0 && (this.isLast(node, Atomics.load(words, node + STATE)) || this.removeBare(from, node));
  }

  /** Call this before the state of a node that has been counted is overwritten. */
  noteDeath(node: number): void {
    const { words, layout } = this;
    // A thread that is stuck with this node in its journal wrote all three before it changed the count.
    const used = words[layout.slotsUsed];
    for (let slot = 0, journal = layout.journalsStart; slot < used; slot++, journal += JOURNAL.WORDS) {
      const named = words[journal + LANE_NODE];
      if (named !== node || slot === this.slot) continue;
      const serial = words[journal + LANE_SERIAL];
      const notice = layout.noticesStart + 2 * (slot * layout.maxThreads + this.slot);
      Atomics.store(words, notice, node);
      Atomics.exchange(words, notice + 1, serial);
    }
  }

  /** Closes the open entry, if there is one, and frees the lane. May itself be cut short, and run again. */
  recover(): void {
    const { words, journal } = this;
    const [gain, lose] = [words[journal + LANE_GAIN], words[journal + LANE_LOSE]];
    if (gain !== 0 || lose !== 0) {
      const flip = words[journal + LANE_BIT];
      // The cell may have been reused. Then a notice says so, and this read does not count.
      const found = words[words[journal + LANE_NODE] + STATE];
      const flipped = (found & Math.abs(flip)) !== (flip < 0 ? -flip : 0);
      // A node outlives a reference that was added, and cannot die before one is removed.
      const died = this.hasNotice();
      if (gain !== 0 && (died || !flipped)) words[gain] = 0;
      if (lose !== 0 && (died || flipped)) words[lose] = 0;
      words[journal + LANE_GAIN] = words[journal + LANE_LOSE] = 0;
    }
    this.stripe = NONE;
    this.keeping = false;
    if (words[journal + LANE] !== 0) cas(words, words[journal + LANE], this.slot + 1, 0);
  }

  /** Others may be changing the state, but not the bit of a lane that this thread has. For the rest, a CAS will tell. */
  private guess(node: number): number {
    const state = this.words[node + STATE];
    return state;
  }

  private isLast(node: number, state: number): boolean {
    // The maker may still be counting plainly. Each value that it writes includes a reference of its own.
    const local = this.words[node + LOCAL];
    return extraReferences(local, state) === 0;
  }

  private removeBare(from: number, node: number): boolean {
    const { words } = this;
    this.enter(node, 0, 0);
    words[from] = 0;
    const state = Atomics.sub(words, node + STATE, ONE);
    // Not before the subtraction: the maker may yet count a reference plainly, and give one up by an atomic.
    // The node may be gone by now. Then a notice says so, and this read does not count.
    const counted = words[node + LOCAL];
    if (extraReferences(counted, state) !== 0 || this.hasNotice()) return false;
    Atomics.add(words, node + STATE, ONE);
    words[from] = node;
    return true;
  }

  /** Names the node in the journal, and returns what to add to its state to flip the bit. */
  private enter(node: number, bit: number, state: number): number {
    const { words, journal } = this;
    // A plain read may still return the stamp, whose bits are not those of lanes.
    const flip = (state & bit) === 0 || (state & COUNTED) === 0 ? bit : -bit;
    words[journal + LANE_SERIAL]++;
    words[journal + LANE_NODE] = node;
    words[journal + LANE_BIT] = flip;
    return flip;
  }

  /** Returns the lane's bit, or 0 if none was free. */
  private takeLane(node: number): number {
    const { words, layout, slot } = this;
    const stripe = (node >> REGION_SHIFT) & (layout.stripes - 1);
    if (stripe === this.stripe) return this.bit;
    this.leaveLane();
    for (let attempt = 0; attempt < LANE_ATTEMPTS; attempt++) {
      const lane = (slot + attempt) & (LANES - 1);
      const at = layout.lanesStart + stripe * LINE_WORDS + lane;
      words[this.journal + LANE] = at;
      if (!cas(words, at, 0, slot + 1)) continue;
      this.stripe = stripe;
      this.bit = 2 << lane;
      return this.bit;
    }
    return 0;
  }

  private leaveLane(): void {
    if (this.stripe === NONE) return;
    this.stripe = NONE;
    Atomics.store(this.words, this.words[this.journal + LANE], 0);
  }

  private hasNotice(): boolean {
    const { words, layout, journal } = this;
    for (let slot = 0; slot < layout.maxThreads; slot++) {
      const notice = layout.noticesStart + 2 * (this.slot * layout.maxThreads + slot);
      // A write, so that a notice which comes later also comes after the caller's look at the node.
      const serial = Atomics.add(words, notice + 1, 0);
      if (serial === words[journal + LANE_SERIAL] && Atomics.load(words, notice) === words[journal + LANE_NODE]) {
        return true;
      }
    }
    return false;
  }
}
