/**
 * Hands out the blocks of to-space, in address order, and keeps back what evacuation may need.
 *
 *   state      epoch (2 bits) | charged (15 bits) | top (15 bits)
 *
 * `top` counts the blocks of to-space that are taken. `charged` counts those of from-space, and those taken for new
 * objects while it lasts. New objects get a block only while both are below `spaceBlocks`. So even if all of from-space
 * survives, to-space never holds more than `spaceBlocks` full blocks would, and a half has room for that.
 *
 * The other words are hints, for pacing and for statistics: a kill may leave them off until the next flip.
 */
import { cas } from '@termheap/atomics';
import { halfStart, type Layout, MAX_HALF_BLOCKS } from './layout.js';

const STATE = 0;
/** Blocks taken for survivors in this epoch. */
const SURVIVORS = 1;
/** The blocks of from-space. */
const FROM = 2;
/** For each half, the most blocks that it had in an earlier epoch. */
const PEAKS = 3;

const COUNT_MASK = MAX_HALF_BLOCKS;
const CHARGED_SHIFT = 15;
const EPOCH_SHIFT = 30;

/** A flip is due once to-space is this many times its survivors, and has this many words. */
const GROWTH = 3;
const NURSERY_WORDS = 2 ** 20;

export interface Extents {
  /** Blocks in use. `from` means nothing once the from-space is free. */
  readonly to: number;
  readonly from: number;
  /** For each half, the blocks that have ever been in use. */
  readonly peaks: readonly number[];
}

function belongsTo(state: number, epoch: number): boolean {
  return state >>> EPOCH_SHIFT === (epoch & 3);
}

export class Spaces {
  private readonly start: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
  ) {
    this.start = layout.spacesStart;
  }

  /** Closes the to-space of the epoch before, unless another thread has. */
  open(epoch: number): void {
    const { words, start } = this;
    for (let state = this.state(); belongsTo(state, epoch - 1); state = this.state()) {
      const top = state & COUNT_MASK;
      if (!cas(words, start + STATE, state, (epoch << EPOCH_SHIFT) | (top << CHARGED_SHIFT))) continue;
      Atomics.store(words, start + SURVIVORS, 0);
      Atomics.store(words, start + FROM, top);
      const peak = start + PEAKS + ((epoch - 1) & 1);
      if (Atomics.load(words, peak) < top) Atomics.store(words, peak, top);
      return;
    }
  }

  /** Returns a block for new objects, or 0 if there is none to spare or the epoch is over. */
  claim(epoch: number, collecting: boolean): number {
    const { layout } = this;
    for (let state = this.state(); belongsTo(state, epoch); state = this.state()) {
      const top = state & COUNT_MASK;
      const charged = collecting ? (state >> CHARGED_SHIFT) & COUNT_MASK : 0;
      if (Math.max(top, charged) >= layout.spaceBlocks) break;
      const next = state + 1 + (collecting ? 1 << CHARGED_SHIFT : 0);
      if (cas(this.words, this.start + STATE, state, next)) return halfStart(layout, epoch) + top * layout.blockWords;
    }
    return 0;
  }

  /** Returns a block for survivors, or 0 if the half is used up. The caller keeps the epoch from ending. */
  claimForSurvivors(epoch: number): number {
    const { words, layout, start } = this;
    for (let state = this.state(); (state & COUNT_MASK) < layout.halfBlocks; state = this.state()) {
      if (!cas(words, start + STATE, state, state + 1)) continue;
      Atomics.add(words, start + SURVIVORS, 1);
      return halfStart(layout, epoch) + (state & COUNT_MASK) * layout.blockWords;
    }
    return 0;
  }

  /** Half of the free room at the latest: the rest is for what threads create while the slowest one scans. */
  flipIsDue(): boolean {
    const { spaceBlocks, blockWords } = this.layout;
    const survivors = Atomics.load(this.words, this.start + SURVIVORS);
    const grown = Math.max(GROWTH * survivors, NURSERY_WORDS / blockWords);
    return (this.state() & COUNT_MASK) >= Math.min(grown, (survivors + spaceBlocks) / 2);
  }

  /** Whether to-space holds nothing but survivors, so that another flip would gain nothing. */
  holdsOnlySurvivors(): boolean {
    return (this.state() & COUNT_MASK) <= Atomics.load(this.words, this.start + SURVIVORS);
  }

  extents(epoch: number): Extents {
    const { words, start } = this;
    const state = this.state();
    const top = state & COUNT_MASK;
    const peaks = [0, 1].map((half) => {
      const earlier = Atomics.load(words, start + PEAKS + half);
      return ((state >>> EPOCH_SHIFT) & 1) === half ? Math.max(earlier, top) : earlier;
    });
    if (belongsTo(state, epoch - 1)) return { to: 0, from: top, peaks };
    return { to: top, from: Atomics.load(words, start + FROM), peaks };
  }

  private state(): number {
    return Atomics.load(this.words, this.start + STATE);
  }
}
