import type { Ref } from '@termheap/core';
import { halvesOf } from '../nodes/doubles.js';
import { mix } from '../nodes/hash.js';

/** Further arrays with the same numbers are left to `Identities`. */
const MAX_ALIKE = 4;
const SLOT_WORDS = 3;

export const POINT = Object.freeze({
  /** For a longer array, `Identities` costs little beside the rest. */
  MAX_LENGTH: 8,
  /** What `meet` says of an array that has no node here. */
  NEW: 0,
  NONE: -1,
} as const);
const { NEW, NONE } = POINT;

/**
 * The short arrays of numbers that one encoder has stored, such as coordinates, of which a value may have millions. An array
 * that comes again has the same numbers, so they say where to look for it. That is several times as fast as a Set.
 */
export class Points {
  /** Those of the array that was met last. It begins with a double, so that the engine never has to convert it. */
  readonly numbers = [0.5];
  private readonly arrays: (readonly unknown[])[] = [];
  /** Per slot: seven bits of its hash, or 0 if it is free. A search for a new array reads only these. */
  private marks = new Uint8Array(4);
  /** Per slot: hash, index in `arrays`, and borrowed node. */
  private slots = new Int32Array(4 * SLOT_WORDS);
  private free = 0;
  private hash = 0;

  constructor(private readonly seed: number) {}

  /** Returns the node of an array that was added; or NEW, and then `add` must follow; or NONE if it does not belong here. */
  meet(array: readonly unknown[], length: number): number {
    const { numbers, marks, slots, seed } = this;
    let hash = seed;
    for (let i = 0; i < length; i++) {
      const item = array[i];
      if (typeof item !== 'number') return NONE;
      numbers[i] = item;
      const halves = halvesOf(item);
      hash = mix((mix(hash, halves[0]) + seed) | 0, halves[1]);
    }
    hash = mix(hash, length);
    const mask = marks.length - 1;
    let at = hash & mask;
    for (let alike = 0; marks[at] !== 0; at = (at + 1) & mask) {
      if (marks[at] !== markOf(hash) || slots[SLOT_WORDS * at] !== hash) continue;
      if (this.arrays[slots[SLOT_WORDS * at + 1]] === array) return slots[SLOT_WORDS * at + 2];
      if (++alike === MAX_ALIKE) return NONE;
    }
    this.free = at;
    this.hash = hash;
    return NEW;
  }

  add(array: readonly unknown[], node: Ref): void {
    this.put(this.free, this.hash, this.arrays.push(array) - 1, node);
    if (this.arrays.length * 8 > this.marks.length * 5) this.grow();
  }

  private put(at: number, hash: number, index: number, node: number): void {
    const { slots } = this;
    this.marks[at] = markOf(hash);
    slots[SLOT_WORDS * at] = hash;
    slots[SLOT_WORDS * at + 1] = index;
    slots[SLOT_WORDS * at + 2] = node;
  }

  private grow(): void {
    const { marks: oldMarks, slots: old } = this;
    const marks = new Uint8Array(oldMarks.length * (oldMarks.length < 2 ** 18 ? 4 : 2));
    const mask = marks.length - 1;
    this.marks = marks;
    this.slots = new Int32Array(SLOT_WORDS * marks.length);
    for (let slot = 0, from = 0; slot < oldMarks.length; slot++, from += SLOT_WORDS) {
      if (oldMarks[slot] === 0) continue;
      let at = old[from] & mask;
      while (marks[at] !== 0) at = (at + 1) & mask;
      this.put(at, old[from], old[from + 1], old[from + 2]);
    }
  }
}

function markOf(hash: number): number {
  return (hash >>> 25) | 0x80;
}
