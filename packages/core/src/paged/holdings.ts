/**
 * A thread's roots: the references that it owns, kept where a reaper can find them.
 *
 *   per slot     entry | entry | ...      direct-mapped by reference; one that is pushed out goes to spill.ts
 *
 * A node has at most one entry, which is exactly one reference as the collector counts them. The thread may own the node
 * many times: the entry is then negated, and the number lies in the thread's own memory. So a hot path that finds the
 * plain reference knows that it is owned once. Only the slot's owner touches its table, and all of it is plain.
 */
import { ReleasedError } from '../errors.js';
import type { Journal } from './journal.js';
import type { PagedLayout } from './layout.js';
import { Spill } from './spill.js';

export class Holdings {
  /** `first + ((ref >> 2) & mask)` is the place of a reference. A hot path may inline `place` with these two. */
  readonly first: number;
  readonly mask: number;
  /** Per place: how many spilled roots belong there. It may be too high after a stack overflow. */
  readonly spilled: Int32Array;
  private readonly spill: Spill;
  /** Per negated entry: how often the thread owns the node beyond the first time. */
  private readonly extras: Int32Array;
  /** For `checkOwned`, per entry: how many children have its place. */
  private readonly wanted: Int16Array;

  constructor(
    private readonly words: Int32Array,
    layout: PagedLayout,
    private readonly journal: Journal,
    slot: number,
  ) {
    this.first = layout.hotStart + slot * layout.hotEntries;
    this.mask = layout.hotEntries - 1;
    this.spill = new Spill(words, layout, journal, slot);
    this.spilled = new Int32Array(layout.hotEntries);
    this.extras = new Int32Array(layout.hotEntries);
    this.wanted = new Int16Array(layout.hotEntries);
  }

  place(ref: number): number {
    return this.first + ((ref >> 2) & this.mask);
  }

  /** Owns a node once more if it has an entry, and says whether it had. */
  ownAgain(ref: number): boolean {
    const { words, spill } = this;
    const index = (ref >> 2) & this.mask;
    const entry = words[this.first + index];
    if (entry === ref) {
      this.extras[index] = 1;
      words[this.first + index] = -ref;
    } else if (entry === -ref) this.extras[index]++;
    else if (this.spilled[index] !== 0 && spill.find(ref) !== 0)
      spill.extras.set(ref, (spill.extras.get(ref) ?? 0) + 1);
    else return false;
    return true;
  }

  /** Whether a node is owned more than once. */
  ownsMore(ref: number): boolean {
    const { extras } = this.spill;
    return this.words[this.place(ref)] === -ref || (extras.size !== 0 && extras.has(ref));
  }

  /** Owns a node once less if it is owned more than once, and says whether it was. */
  ownLess(ref: number): boolean {
    const { words } = this;
    const index = (ref >> 2) & this.mask;
    if (words[this.first + index] === -ref) {
      if (--this.extras[index] === 0) words[this.first + index] = ref;
      return true;
    }
    const { extras } = this.spill;
    const extra = extras.size === 0 ? undefined : extras.get(ref);
    if (extra === undefined) return false;
    if (extra === 1) extras.delete(ref);
    else extras.set(ref, extra - 1);
    return true;
  }

  /** Moves the reference to a node that is owned once into a word that holds 0. Throws if the node is not owned. */
  moveOut(ref: number, to: number): void {
    const at = this.place(ref);
    if (this.words[at] === ref) this.journal.move(at, to);
    else if (this.spill.find(ref) !== 0) {
      this.spill.remove(ref, to);
      this.spilled[at - this.first]--;
    } else throw new ReleasedError();
  }

  /** Empties a place. The old entry goes, since a new reference is the likelier to be given up soon. */
  vacate(at: number): void {
    const { words, spill } = this;
    spill.makeRoom();
    const entry = words[at];
    if (entry < 0) {
      spill.extras.set(-entry, this.extras[at - this.first]);
      this.extras[at - this.first] = 0;
      words[at] = -entry;
    }
    this.spilled[at - this.first]++;
    spill.add(at);
  }

  /** Whether a number is an immediate, or a node that the thread owns at least this often. */
  owns(ref: number, times: number): boolean {
    return ref > 0 ? this.timesOwned(ref) >= times : (ref | 0) === ref;
  }

  /** Throws `ReleasedError` unless the thread owns each of `refs[start..end)` as often as it occurs. */
  checkOwned(refs: ArrayLike<number>, start: number, end: number): void {
    const { wanted, mask } = this;
    let owned = true;
    for (let i = start; i < end && owned; i++) {
      const ref = refs[i];
      // A number below the 32-bit range is no immediate: stored in a node, it would turn into a reference.
      if (ref <= 0 && (ref | 0) === ref) continue;
      const times = this.timesOwned(ref);
      if (++wanted[(ref >> 2) & mask] <= times) continue;
      let met = 0;
      for (let j = start; j <= i; j++) if (refs[j] === ref) met++;
      owned = times > 0 && met <= times;
    }
    for (let i = start; i < end; i++) wanted[(refs[i] >> 2) & mask] = 0;
    if (!owned) throw new ReleasedError();
  }

  /** A reference for each entry. Another thread's are an estimate while it works. */
  entries(): number[] {
    return this.hotPlaces()
      .concat(this.spill.places())
      .map((at) => Math.abs(this.words[at]));
  }

  /** Passes each entry's word to `drop`, which empties it. On close, or for a dead owner; may be run again. */
  drain(drop: (at: number) => void): void {
    for (const at of this.hotPlaces()) {
      this.words[at] = Math.abs(this.words[at]);
      drop(at);
    }
    this.spill.drain(drop);
  }

  /** After a stack overflow. A reaper needs none of this. */
  recover(): void {
    const { words, spill } = this;
    spill.recover();
    // An entry that did not get as far as the spill takes its extras back.
    for (const [ref, extra] of spill.extras) {
      const at = this.place(ref);
      if (Math.abs(words[at]) !== ref) continue;
      this.extras[at - this.first] = extra;
      words[at] = -ref;
      spill.extras.delete(ref);
    }
    // `build` negates an entry for a moment, too.
    for (const at of this.hotPlaces()) if (this.extras[at - this.first] === 0) words[at] = Math.abs(words[at]);
  }

  private timesOwned(ref: number): number {
    const index = (ref >> 2) & this.mask;
    const entry = this.words[this.first + index];
    if (entry === ref) return 1;
    if (entry === -ref && ref > 0) return 1 + this.extras[index];
    const { spill } = this;
    return ref > 0 && spill.find(ref) !== 0 ? 1 + (spill.extras.size === 0 ? 0 : (spill.extras.get(ref) ?? 0)) : 0;
  }

  private hotPlaces(): number[] {
    const places: number[] = [];
    for (let at = this.first; at <= this.first + this.mask; at++) if (this.words[at] !== 0) places.push(at);
    return places;
  }
}
