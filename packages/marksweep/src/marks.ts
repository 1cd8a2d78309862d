/**
 * Mark words: the colours of eight spots, and the round that they belong to.
 *
 * Within a round bits are only set. The first write of the next round clears them all, which is the paper's painting
 * grey at 108. Every write is a CAS under the paper's guard on `round`, so one from an earlier round changes nothing.
 */
import type { Layout } from './layout.js';
import { PHASE, previousRoundOf, type Rounds, roundOf, sameRound } from './rounds.js';
import type { Spots } from './spots.js';

export const MARK = Object.freeze({
  /** The `reached` bits. Shifted left by `SCANNED_SHIFT` they are the `scanned` bits. */
  REACHED: 0xff,
  SCANNED_SHIFT: 8,
  ROUND_SHIFT: 16,
} as const);

const { ROUND_SHIFT } = MARK;
const { GREY, MASK } = PHASE;
const COLOURS = 2 ** ROUND_SHIFT - 1;
const UNWRITTEN = 0;

export class Marks {
  private readonly start: number;

  constructor(
    private readonly words: Int32Array,
    layout: Layout,
    private readonly spots: Spots,
    private readonly rounds: Rounds,
  ) {
    this.start = layout.marksStart;
  }

  /** The reached and scanned bits that a word has in the round of `state`. */
  read(index: number, state: number): number {
    const word = Atomics.load(this.words, this.start + index);
    return word >> ROUND_SHIFT === roundOf(state) ? word & COLOURS : 0;
  }

  /** Whether a node is known to have no mark in the round of an entered state. */
  isUnreached(node: number, state: number): boolean {
    const spot = this.spots.of(node);
    const word = Atomics.load(this.words, this.start + (spot >> 3));
    return word >> ROUND_SHIFT === roundOf(state) && (word & (1 << (spot & 7))) === 0;
  }

  /**
   * Brings a word into the round of an entered state, and sets `bits` in it. Returns false if that round is over.
   * `guess` is what the word is thought to hold: a right guess saves a load, and a wrong one serves as the load.
   */
  add(index: number, bits: number, state: number, guess: number): boolean {
    const round = roundOf(state);
    for (let word = guess; ; ) {
      const own = word >> ROUND_SHIFT;
      if (word === UNWRITTEN) {
        // Such a word has no round to guard it. If this round still runs, the next one will come by this page.
        if (!sameRound(this.rounds.peek(), state)) return false;
      } else if (own !== round && own !== previousRoundOf(state)) return false;
      const next = (own === round ? word : round << ROUND_SHIFT) | bits;
      const found = Atomics.compareExchange(this.words, this.start + index, word, next);
      if (found === word || (found >> ROUND_SHIFT === round && (found & bits) === bits)) return true;
      word = found;
    }
  }

  /** `add` for a word that is probably in this round already, with these colours. */
  addTo(index: number, bits: number, state: number, colours: number): boolean {
    return this.add(index, bits, state, (roundOf(state) << ROUND_SHIFT) | colours);
  }

  /** Brings a word into this round. Most words had no marks in the last one. */
  renew(index: number, state: number): boolean {
    return this.add(index, 0, state, previousRoundOf(state) << ROUND_SHIFT);
  }

  /** Marks one node as reached, which leaves it to the second phase to scan. */
  reach(node: number, state: number): boolean {
    const spot = this.spots.of(node);
    return this.addTo(spot >> 3, 1 << (spot & 7), state, 0);
  }

  /**
   * Call this before a source is given up, with the state at some moment after it was last needed.
   *
   * A round keeps all that was reachable when it began. Its first phase finds the sources one by one, so it would miss one
   * that is given up before its turn, while a node below it becomes a source after its own. The paper postpones the loss
   * for that reason. Here the mutator marks the node for the round, and then gives it up at once.
   */
  beforeLoss(node: number, seen: number): void {
    if ((seen & MASK) !== GREY) return;
    const state = this.rounds.enter();
    if ((state & MASK) === GREY) this.reach(node, state);
  }

  beforeLossNow(node: number): void {
    this.beforeLoss(node, this.rounds.peek());
  }
}
