/**
 * A wait-free set of small integers that says where to look: a tree of bitmaps, 32 ways at each level.
 *
 * It may list too much, so its user checks what it finds. A member is missed only while an `add` or `take` that touches
 * it is under way, or after one was killed; so nothing but speed may rest on a hint.
 */
import type { Areas } from './buffer.js';

/** The word index of each level, from the single top word down to the leaves. */
export type HintLayout = readonly number[];

/** Lays out a set for members below `size`. */
export function layoutHints(areas: Areas, size: number): HintLayout {
  const levels: number[] = [];
  let words = size;
  do {
    words = Math.ceil(words / 32);
    levels.unshift(areas.take(words));
  } while (words > 1);
  return levels;
}

/** Bounds `take`, which clears one outdated inner bit at each attempt. */
const ATTEMPTS = 16;

export class HintSet {
  constructor(
    private readonly words: Int32Array,
    private readonly levels: HintLayout,
  ) {}

  add(member: number): void {
    this.addAt(this.levels.length - 1, member);
  }

  /**
   * Removes and returns some member, or -1. Threads with different values of `turn`, from 0 to 31, look in different
   * orders and so rarely collide.
   */
  take(turn: number): number {
    return this.takeFrom(-1, turn);
  }

  /** @internal `take`, from the first of the top word's 32 parts that is not below `least`; with -1, from any. */
  takeFrom(least: number, turn: number): number {
    const { words, levels } = this;
    const leaf = levels.length - 1;
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      let index = 0;
      for (let level = 0; ; level++) {
        const at = levels[level] + index;
        const ordered = level === 0 && least >= 0;
        const bits = Atomics.load(words, at) & (ordered ? -1 << least : -1);
        if (bits === 0) {
          if (level === 0) return -1;
          Atomics.and(words, levels[level - 1] + (index >> 5), ~(1 << index));
          // An add may have set its bit here after the load above, and seen the parent's bit still set.
          if (Atomics.load(words, at) !== 0) this.addAt(level - 1, index);
          break;
        }
        const first = ordered ? 0 : turn;
        const turned = (bits >>> first) | (bits << -first);
        const bit = (31 - Math.clz32(turned & -turned) + first) & 31;
        index = index * 32 + bit;
        if (level < leaf) continue;
        if ((Atomics.and(words, at, ~(1 << bit)) & (1 << bit)) !== 0) return index;
        break;
      }
    }
    return -1;
  }

  /** Goes all the way up even if a bit is set already, which mends what a killed thread left half done. */
  private addAt(from: number, member: number): void {
    for (let level = from, index = member; level >= 0; level--, index >>= 5) {
      const at = this.levels[level] + (index >> 5);
      if ((Atomics.load(this.words, at) & (1 << index)) === 0) Atomics.or(this.words, at, 1 << index);
    }
  }
}
