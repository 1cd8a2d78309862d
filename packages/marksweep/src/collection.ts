/**
 * The paper's GCollect: a round of three phases, in which any number of threads take part.
 *
 *   GREY     bring the mark words into this round, and mark each source as reached
 *   MARK     trace from what is reached; see tracer.ts
 *   SWEEP    free each mortal node that was not reached; see sweeper.ts
 *
 * The first and last phase are cut into parts: pages, and in the first also sheets of holds. A collector takes parts that
 * nobody has begun, and then does again each part that nobody has finished. Doing one twice is harmless, so nobody waits
 * for a stalled or dead collector. Whoever has seen every part finished ends the phase.
 *
 * A *survey* is a round that takes no weak pin for a source, and has no sweep. It tells a table that keeps its nodes by
 * such pins which of them nothing else uses.
 */

import type { Space } from '@termheap/core/internal';
import { lowestBit } from '@termheap/core/internal';
import { nodesOnSheet } from './holds.js';
import type { Layout } from './layout.js';
import type { Mail } from './mail.js';
import type { Marks } from './marks.js';
import { pinsOf } from './pins.js';
import { isSurvey, PHASE, type Rounds, sameRound } from './rounds.js';
import { listedIn, type Spots } from './spots.js';
import type { Sweeper } from './sweeper.js';
import { Tracer } from './tracer.js';

const { GREY, IDLE, MASK, SWEEP } = PHASE;
/** Spreads the slots' first pages evenly, however many of them take part. */
const GOLDEN_FRACTION = 0.618034;
const SURVEY_ATTEMPTS = 4;

export class Collection {
  /** Made in the first round, since its table is large and many threads never collect. */
  private tracer: Tracer | undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly space: Space,
    private readonly spots: Spots,
    private readonly rounds: Rounds,
    private readonly marks: Marks,
    private readonly mail: Mail,
    private readonly sweeper: Sweeper,
    private readonly isWeak: (node: number) => boolean,
    private readonly slot: number,
  ) {}

  running(): boolean {
    return (this.rounds.peek() & MASK) !== IDLE;
  }

  /** Joins the running round or starts one, and returns when it is over. A survey does not count. */
  join(): void {
    while (isSurvey(this.takePart(false)));
  }

  /** Returns when a round that began after this call is over. All that was garbage before is then found. */
  wholeRound(): void {
    if (this.running()) this.takePart(false);
    this.join();
  }

  /** Returns a state of a survey that began after this call and is over, unless ordinary rounds kept getting in first. */
  survey(): number | undefined {
    if (this.running()) this.takePart(false);
    for (let attempt = 0; attempt < SURVEY_ATTEMPTS; attempt++) {
      const state = this.takePart(true);
      if (isSurvey(state)) return state;
    }
    return undefined;
  }

  /** Joins the running round, or starts one. Returns a state of it, which this thread has entered, when it is over. */
  private takePart(survey: boolean): number {
    const { rounds } = this;
    const first = rounds.enter();
    if ((first & MASK) === IDLE) rounds.advance(first, survey);
    const round = (first & MASK) === IDLE ? rounds.enter() : first;
    for (let state = round; sameRound(state, round) && (state & MASK) !== IDLE; state = rounds.peek()) {
      const done = this.work(state);
      rounds.leave();
      if (done && rounds.advance(state) && (state & MASK) === SWEEP) this.recordSurvivors();
    }
    return round;
  }

  /** Works until the phase is complete and returns true, or until another collector ends it. */
  private work(state: number): boolean {
    const { words, layout, rounds } = this;
    const touched = this.space.touched();
    const phase = state & MASK;
    if (phase === PHASE.MARK) {
      this.tracer ??= new Tracer(words, layout, this.space, this.spots, rounds, this.marks);
      return this.tracer.run(state, this.firstOf(touched));
    }
    if (phase === SWEEP) return isSurvey(state) || this.share(0, touched, state);
    return (
      this.share(0, touched, state) &&
      this.share(layout.pages, Atomics.load(words, layout.sheetsUsed), state) &&
      this.reachAll(this.mail.nodes().concat(rounds.passages()), state)
    );
  }

  /** Sees to it that `count` parts are done. Those from `layout.pages` on are sheets. */
  private share(start: number, count: number, state: number): boolean {
    const { words, layout, rounds } = this;
    const first = this.firstOf(count);
    // A turn is `~state` once its part is begun and `state` once it is finished. A late one only causes repeated work.
    for (let takeOver = false, skipped = true; skipped; takeOver = true) {
      skipped = false;
      for (let i = 0; i < count; i++) {
        const part = start + ((first + i) % count);
        const turn = Atomics.load(words, layout.turnsStart + part);
        if (turn === state) continue;
        if (turn === ~state && !takeOver) {
          skipped = true;
          continue;
        }
        if (rounds.peek() !== state) return false;
        Atomics.store(words, layout.turnsStart + part, ~state);
        if (!this.doPart(part, state)) return false;
        Atomics.store(words, layout.turnsStart + part, state);
      }
    }
    return true;
  }

  private doPart(part: number, state: number): boolean {
    const { pages } = this.layout;
    if (part >= pages) return this.reachAll(nodesOnSheet(this.words, this.layout, part - pages), state);
    return (state & MASK) === GREY ? this.greyPage(part, state) : this.sweeper.sweep(part, state);
  }

  private greyPage(page: number, state: number): boolean {
    const { words, marks, spots } = this;
    const first = page * this.layout.bitWords;
    const end = first + this.layout.bitWords;
    for (let index = first; index < end; index++) if (!marks.renew(index, state)) return false;
    // Post before reading the status: a node that is still listed then is not reused while its count is read.
    this.rounds.visit(page);
    for (let index = first; index < end; index++) {
      const status = spots.read(index);
      for (let bits = listedIn(status); bits !== 0; bits &= bits - 1) {
        const node = spots.nodeAt(index, lowestBit(bits), status);
        // Before the count, which has a pin by the time that it is called weak.
        const weak = isSurvey(state) && this.isWeak(node) ? 1 : 0;
        if (pinsOf(words, node) > weak && !marks.reach(node, state)) return false;
      }
    }
    return true;
  }

  private reachAll(nodes: readonly number[], state: number): boolean {
    for (const node of nodes) if (!this.marks.reach(node, state)) return false;
    return true;
  }

  private firstOf(count: number): number {
    return Math.floor(((this.slot * GOLDEN_FRACTION) % 1) * count);
  }

  private recordSurvivors(): void {
    Atomics.store(this.words, this.layout.drawn, 0);
    let used = 0;
    for (let page = this.space.touched() - 1; page >= 0; page--) used += this.space.usedWords(page);
    Atomics.store(this.words, this.layout.survived, used);
  }
}
