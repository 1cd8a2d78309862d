/** What each name and string of one text has become, found by how it is written. */
import { smallInts } from '../ints.js';

/** An entry: hash, start, length, value. A length of 0 marks one that is free. */
const ENTRY = 4;
/** A span that finds no place in so many tries is not remembered. So no choice of strings makes a search long. */
const TRIES = 32;
const NOWHERE = -1;

export class Spans {
  private entries = smallInts();
  private used = 0;
  /** Where the last `get` that found nothing would have found it. */
  private free = NOWHERE;

  constructor(private readonly view: DataView) {}

  /** The value of an earlier span with the same hash and units, or 0. */
  get(start: number, end: number, hash: number): number {
    const { entries } = this;
    const length = end - start;
    let at = firstPlace(entries, hash);
    for (let tries = 0; tries < TRIES; tries++, at = (at + ENTRY) & (entries.length - 1)) {
      if (entries[at + 2] === 0) {
        this.free = at;
        return 0;
      }
      if (entries[at] === hash && entries[at + 2] === length && isSame(this.view, entries[at + 1], start, length)) {
        return entries[at + 3];
      }
    }
    this.free = NOWHERE;
    return 0;
  }

  /** For the span that `get` has just failed to find. */
  add(start: number, end: number, hash: number, value: number): void {
    const { entries, free } = this;
    if (free === NOWHERE) return;
    entries[free] = hash;
    entries[free + 1] = start;
    entries[free + 2] = end - start;
    entries[free + 3] = value;
    this.used += ENTRY;
    if (2 * this.used > entries.length) this.grow();
  }

  private grow(): void {
    const old = this.entries;
    const entries = new Int32Array(old.length * (old.length < 2 ** 20 ? 4 : 2));
    for (let from = 0; from < old.length; from += ENTRY) {
      if (old[from + 2] === 0) continue;
      let at = firstPlace(entries, old[from]);
      for (let tries = 1; tries < TRIES && entries[at + 2] !== 0; tries++) at = (at + ENTRY) & (entries.length - 1);
      for (let i = 0; i < ENTRY; i++) entries[at + i] = old[from + i];
    }
    this.entries = entries;
  }
}

function isSame(view: DataView, a: number, b: number, length: number): boolean {
  const last = 2 * length - 2;
  for (let at = 0; at < last; at += 4)
    if (view.getInt32(2 * a + at, true) !== view.getInt32(2 * b + at, true)) return false;
  return view.getUint16(2 * a + last, true) === view.getUint16(2 * b + last, true);
}

/** By the high bits, so that growing writes the entries in order. */
function firstPlace(entries: Int32Array, hash: number): number {
  return (Math.imul(hash, 0x9e3779b1) >>> (Math.clz32(entries.length) + 1)) & -ENTRY;
}
