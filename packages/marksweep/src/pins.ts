/**
 * Pins, which belong to no thread, and so are counted in the node. Core's lanes leave a trace of each change for a reaper.
 *
 * That trace lies in the node. So the thread names the node as its passage first, and no round frees it before the
 * reaper has looked.
 */
import {
  extraReferences,
  JOURNAL,
  type Journal,
  Lanes,
  MAX_REFERENCES,
  PREFIX,
  tooManyReferences,
} from '@termheap/core/internal';
import { ENTRY, type Layout } from './layout.js';
import type { Marks } from './marks.js';
import type { Rounds } from './rounds.js';
import type { Spots } from './spots.js';

const { STATE } = PREFIX;

export function pinsOf(words: Int32Array, node: number): number {
  return extraReferences(0, Atomics.load(words, node + STATE));
}

export class Pins {
  private readonly lanes: Lanes;
  private readonly loose: number;
  private readonly pinned: number;

  constructor(
    private readonly words: Int32Array,
    layout: Layout,
    private readonly journal: Journal,
    private readonly spots: Spots,
    private readonly rounds: Rounds,
    private readonly marks: Marks,
    slot: number,
  ) {
    this.lanes = new Lanes(words, layout, slot);
    this.loose = journal.at + JOURNAL.LOOSE;
    this.pinned = journal.at + ENTRY.PINNED;
  }

  /** Pins a public node that the caller can reach. */
  add(node: number): void {
    const pins = pinsOf(this.words, node);
    if (pins >= MAX_REFERENCES) tooManyReferences();
    if (pins === 0) this.spots.list(node);
    this.begin(node);
    this.lanes.add(this.loose, node);
    this.journal.exchangePin(0);
    this.end();
  }

  remove(node: number): void {
    this.begin(node);
    this.journal.exchangePin(node);
    this.uncount();
    this.end();
  }

  /** Undoes an `add` or finishes a `remove` that was cut short. The journal must be closed. May be run again. */
  recover(): void {
    this.lanes.recover();
    if (this.words[this.pinned] === 0) return;
    if (this.words[this.loose] !== 0) this.uncount();
    this.end();
  }

  private begin(node: number): void {
    this.rounds.keep(node);
    this.words[this.pinned] = 1;
  }

  private end(): void {
    this.words[this.pinned] = 0;
    this.rounds.keep(0);
  }

  private uncount(): void {
    this.marks.beforeLossNow(this.words[this.loose]);
    // To the lanes a node with no pin has one reference, which they leave. That takes a pin that is removed twice.
    if (this.lanes.remove(this.loose)) this.words[this.loose] = 0;
  }
}
