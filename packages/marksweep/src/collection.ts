/**
 * The paper's GCollect: a round of three phases, in which any number of threads take part.
 *
 *   GREY     per page: bring the mark words into this round, and mark each source as reached
 *   MARK     trace from what is reached; see tracer.ts
 *   SWEEP    per page: free each mortal node that was not reached
 *
 * In the first and last phase a collector takes pages that nobody has begun, and then does again each page that nobody
 * has finished. Doing a page twice is harmless, so nobody waits for a stalled or dead collector. Whoever has seen every
 * page finished ends the phase.
 */
import { lowestBit, type Pages } from '@termheap/core';
import { type Layout, NODE } from './layout.js';
import { MARK, type Marks } from './marks.js';
import { PHASE, type Rounds, sameRound } from './rounds.js';
import type { Spots } from './spots.js';
import { Tracer } from './tracer.js';

const { COUNT } = NODE;
const { GREY, IDLE, MASK, SWEEP } = PHASE;
const { REACHED } = MARK;
/** Spreads the slots' first pages evenly, however many of them take part. */
const GOLDEN_FRACTION = 0.618034;

export class Collection {
  /** Made in the first round, since its table is large and many threads never collect. */
  private tracer: Tracer | undefined;
  /** Of the page being swept: the spots that this thread has taken out of `mortal` or `limbo`, and their cells. */
  private readonly dead: Int32Array;
  private readonly cells: Int32Array;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly pages: Pages,
    private readonly spots: Spots,
    private readonly rounds: Rounds,
    private readonly marks: Marks,
    private readonly slot: number,
  ) {
    this.dead = new Int32Array(layout.bitWords);
    this.cells = new Int32Array(layout.pages.groups);
  }

  running(): boolean {
    return (this.rounds.peek() & MASK) !== IDLE;
  }

  /** Joins the running round or starts one, and returns when it is over. */
  join(): void {
    const { rounds } = this;
    const first = rounds.enter();
    if ((first & MASK) === IDLE) rounds.advance(first);
    const round = (first & MASK) === IDLE ? rounds.enter() : first;
    for (let state = round; sameRound(state, round) && (state & MASK) !== IDLE; state = rounds.peek()) {
      const done = this.work(state);
      rounds.leave();
      if (done && rounds.advance(state) && (state & MASK) === SWEEP) this.recordSurvivors();
    }
  }

  /** Returns when a round that began after this call is over. All that was garbage before is then found. */
  wholeRound(): void {
    if (this.running()) this.join();
    this.join();
  }

  /** Works until the phase is complete and returns true, or until another collector ends it. */
  private work(state: number): boolean {
    const { words, layout, rounds } = this;
    const touched = this.pages.touched();
    const firstPage = Math.floor(((this.slot * GOLDEN_FRACTION) % 1) * touched);
    const phase = state & MASK;
    if (phase === PHASE.MARK) {
      this.tracer ??= new Tracer(words, layout, this.pages, this.spots, rounds, this.marks);
      return this.tracer.run(state, firstPage);
    }
    // A stamp is `~state` once its page is begun and `state` once it is finished. A late one only causes repeated work.
    for (let takeOver = false, skipped = true; skipped; takeOver = true) {
      skipped = false;
      for (let i = 0; i < touched; i++) {
        const page = (firstPage + i) % touched;
        const stamp = Atomics.load(words, layout.stampsStart + page);
        if (stamp === state) continue;
        if (stamp === ~state && !takeOver) {
          skipped = true;
          continue;
        }
        if (rounds.peek() !== state) return false;
        Atomics.store(words, layout.stampsStart + page, ~state);
        if (!(phase === GREY ? this.greyPage(page, state) : this.sweepPage(page, state))) return false;
        Atomics.store(words, layout.stampsStart + page, state);
      }
    }
    return true;
  }

  private greyPage(page: number, state: number): boolean {
    const { words, layout, marks } = this;
    const first = page * layout.bitWords;
    for (let i = 0; i < layout.markWords; i++) if (!marks.renew(first * 4 + i, state)) return false;
    // Post before reading the bits: a node whose bit is still set then is not reused while its count is read.
    this.rounds.visit(page);
    let size = 0;
    for (let index = first; index < first + layout.bitWords; index++) {
      for (let bits = Atomics.load(words, layout.sourcesStart + index); bits !== 0; bits &= bits - 1) {
        size ||= layout.pages.sizes[this.pages.classOfPage(page)];
        const spot = index * 32 + lowestBit(bits);
        if (Atomics.load(words, this.spots.nodeAt(spot, size) + COUNT) !== 0 && !marks.reach(spot, state)) return false;
      }
    }
    return true;
  }

  private sweepPage(page: number, state: number): boolean {
    const { words, layout, rounds, dead } = this;
    const first = page * layout.bitWords;
    // Post first: however late this thread clears a mortal bit, the cell then has no new node in it.
    rounds.visit(page);
    let found = 0;
    for (let i = 0; i < dead.length; i++) {
      dead[i] = this.unreached(first + i, state);
      found |= dead[i];
    }
    // The paper's guard at 134. A node that was published after this round has a mortal bit and no mark.
    if (found !== 0 && rounds.peek() !== state) return false;
    for (let i = 0; i < dead.length; i++) {
      dead[i] = this.takeGarbage(first + i, dead[i]);
      found |= dead[i];
    }
    if (found === 0) return true;
    // Only after the bits are gone: a collector that posts the page later cannot find these nodes.
    if (rounds.visitedByOther(page)) {
      for (let i = 0; i < dead.length; i++)
        if (dead[i] !== 0) Atomics.or(words, layout.limboStart + first + i, dead[i]);
    } else this.freeDead(page);
    return true;
  }

  /** The mortal nodes of one bitmap word that this round has not reached. */
  private unreached(index: number, state: number): number {
    // Before the marks: a publication writes them in the other order.
    let bits = Atomics.load(this.words, this.layout.mortalStart + index);
    for (let part = 0; part < 4; part++) {
      if (((bits >>> (part * 8)) & REACHED) === 0) continue;
      bits &= ~((this.marks.read(index * 4 + part, state) & REACHED) << (part * 8));
    }
    return bits;
  }

  /** Whoever clears a node's mortal or limbo bit has the node. Returns those that this thread got. */
  private takeGarbage(index: number, unreached: number): number {
    const { words, layout } = this;
    const taken = unreached === 0 ? 0 : Atomics.and(words, layout.mortalStart + index, ~unreached) & unreached;
    if (taken !== 0) Atomics.and(words, layout.sourcesStart + index, ~taken);
    if (Atomics.load(words, layout.limboStart + index) === 0) return taken;
    return taken | Atomics.exchange(words, layout.limboStart + index, 0);
  }

  private freeDead(page: number): void {
    const { dead, cells, spots, pages } = this;
    const sizeClass = pages.classOfPage(page);
    const size = this.layout.pages.sizes[sizeClass];
    cells.fill(0);
    for (let i = 0; i < dead.length; i++) {
      for (let bits = dead[i]; bits !== 0; bits &= bits - 1) {
        const cell = spots.cellAt(i * 32 + lowestBit(bits), size);
        cells[cell >> 5] |= 1 << cell;
      }
    }
    for (let i = 0; i < cells.length; i++)
      if (cells[i] !== 0) pages.putBits(page * cells.length + i, cells[i], sizeClass);
  }

  private recordSurvivors(): void {
    Atomics.store(this.words, this.layout.drawn, 0);
    Atomics.store(this.words, this.layout.survived, this.pages.takenWords());
  }
}
