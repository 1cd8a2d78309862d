/**
 * The round and its phase, and the two notices that make a delayed collector harmless.
 *
 *   state:  survey | previous round (14 bits) | round (14 bits) | phase (2 bits)     IDLE -> GREY -> MARK -> SWEEP -> IDLE
 *
 * The paper assumes that round numbers never wrap. Here they do, and none comes back while it matters: a thread posts
 * the state before it acts on it, and a new round takes a number that occurs in no posted state. So a CAS that expects
 * one of those numbers, on the state or on a mark word, cannot succeed once the word has moved on.
 *
 * A collector also posts the page that it reads. Garbage on a posted page is not reused, so a collector that wakes up
 * late finds its nodes as they were, and mutators can fill recycled cells with plain writes.
 */
import { cas } from '@termheap/atomics';
import { type Layout, NOTICE } from './layout.js';

export const PHASE = Object.freeze({ IDLE: 0, GREY: 1, MARK: 2, SWEEP: 3, MASK: 3 } as const);

const PHASE_BITS = 2;
const ROUND_BITS = 14;
/** Far more than the two numbers that each of 1,024 threads can keep out of use. 0 is for words never written. */
export const LAST_ROUND = 2 ** ROUND_BITS - 1;
const SURVEY = 2 ** 30;
const { BATCHES, PAGE, PASSAGE, ROUND, STRIDE } = NOTICE;

export function roundOf(state: number): number {
  return (state >> PHASE_BITS) & LAST_ROUND;
}

export function previousRoundOf(state: number): number {
  return (state >> (PHASE_BITS + ROUND_BITS)) & LAST_ROUND;
}

export function isSurvey(state: number): boolean {
  return (state & SURVEY) !== 0;
}

export function stateOf(previousRound: number, round: number, phase: number): number {
  return (((previousRound << ROUND_BITS) | round) << PHASE_BITS) | phase;
}

/** Whether two states are phases of one round. An idle state counts with the round that led to it. */
export function sameRound(a: number, b: number): boolean {
  return a >> PHASE_BITS === b >> PHASE_BITS;
}

export class Rounds {
  private readonly stateAt: number;
  private readonly notice: number;
  /** What this thread has in its ROUND notice, or -1 if it has not written that yet. */
  private posted = -1;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly slot: number,
  ) {
    this.stateAt = layout.state;
    this.notice = this.noticeOf(slot);
  }

  /** The state, only to look at. */
  peek(): number {
    return Atomics.load(this.words, this.stateAt);
  }

  /** The state, to act on: its round numbers stay out of use until this thread enters again. */
  enter(): number {
    for (;;) {
      const state = this.peek();
      if (sameRound(state, this.posted)) return state;
      // Post, then look again: whoever numbers a later round then reads the notice.
      Atomics.store(this.words, this.notice + ROUND, state);
      this.posted = state;
    }
  }

  /** Ends the phase of an entered state, unless another thread has. Returns whether this thread did. */
  advance(state: number, toSurvey = false): boolean {
    const phase = state & PHASE.MASK;
    const next =
      phase === PHASE.IDLE
        ? stateOf(roundOf(state), this.unusedRound(state), PHASE.GREY) | (toSurvey ? SURVEY : 0)
        : state - phase + ((phase + 1) & PHASE.MASK);
    return cas(this.words, this.stateAt, state, next);
  }

  /** Posts a page. What is found alive on it afterwards is not reused until this thread posts another or leaves. */
  visit(page: number): void {
    Atomics.store(this.words, this.notice + PAGE, page + 1);
  }

  leave(): void {
    Atomics.store(this.words, this.notice + PAGE, 0);
  }

  /** Makes a node that the caller can reach this slot's passage, which is a source. 0 is none. */
  keep(node: number): void {
    Atomics.store(this.words, this.notice + PASSAGE, node);
  }

  passageOf(slot: number): number {
    return Atomics.load(this.words, this.noticeOf(slot) + PASSAGE);
  }

  passages(): number[] {
    const nodes: number[] = [];
    for (let slot = this.slotsUsed() - 1; slot >= 0; slot--) nodes.push(this.passageOf(slot));
    return nodes.filter((node) => node !== 0);
  }

  visitedByOther(page: number): boolean {
    for (let slot = this.slotsUsed() - 1; slot >= 0; slot--) {
      if (slot !== this.slot && Atomics.load(this.words, this.noticeOf(slot) + PAGE) === page + 1) return true;
    }
    return false;
  }

  countBatch(): void {
    Atomics.add(this.words, this.notice + BATCHES, 1);
  }

  /** The batches of all threads. It wraps, but one round has far too few for it to come back to a value. */
  batches(): number {
    let sum = 0;
    for (let slot = this.slotsUsed() - 1; slot >= 0; slot--) {
      sum = (sum + Atomics.load(this.words, this.noticeOf(slot) + BATCHES)) | 0;
    }
    return sum;
  }

  private unusedRound(state: number): number {
    const inUse = new Set([0]);
    for (let slot = this.slotsUsed() - 1; slot >= 0; slot--) {
      const posted = slot === this.slot ? state : Atomics.load(this.words, this.noticeOf(slot) + ROUND);
      inUse.add(roundOf(posted)).add(previousRoundOf(posted));
    }
    let round = roundOf(state);
    while (inUse.has(round)) round = (round + 1) & LAST_ROUND;
    return round;
  }

  private slotsUsed(): number {
    return Atomics.load(this.words, this.layout.slotsUsed);
  }

  private noticeOf(slot: number): number {
    return this.layout.postsStart + slot * STRIDE;
  }
}
