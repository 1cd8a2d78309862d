/**
 * Root tables: the references that each thread owns, kept where a reaper can find them.
 *
 *   per thread     journal (2 words) | ref | extra | ref | extra | ...      direct-mapped by reference
 *
 * An entry stands for exactly one reference as the collector counts them, and for `1 + extra` as the thread does: to
 * own a node again costs no atomic. An entry that another pushes out of this hot table goes to overflow.ts. A node may
 * have several entries.
 *
 * Only the slot's owner touches its table, so all of it is plain, and one write adds or removes an entry. The caller
 * counts before `add` and uncounts after `remove`, so a kill can leak a reference but never free one twice.
 */
import type { Areas } from '../buffer.js';
import { ReleasedError } from '../errors.js';
import { Overflow, type OverflowLayout } from './overflow.js';

/** @deprecated A building block, not meant for users. It keeps working. */
export interface RootLayout extends OverflowLayout {
  readonly hotStart: number;
  /** A power of two. */
  readonly hotEntries: number;
}

const HOT_ENTRIES = 2048;
const CHUNK_WORDS = 256;
const JOURNAL_WORDS = 2;
/** Up to this length, comparing all pairs finds repeats sooner than a Map does. */
const SHORT_LIST = 40;
const MAX_TRIAL = 2 ** 30 - 1;

/**
 * Lays out tables with room for `maxNodes` roots in all. A heap of a few nodes gets tables small enough to overflow.
 * @deprecated A building block, not meant for users. It keeps working.
 */
export function layoutRoots(areas: Areas, maxThreads: number, maxNodes: number): RootLayout {
  const tiny = maxNodes < 64;
  const hotEntries = tiny ? 2 : HOT_ENTRIES;
  const chunkWords = tiny ? maxNodes : CHUNK_WORDS;
  const chunks = Math.ceil(maxNodes / chunkWords) + 2 * maxThreads;
  return {
    hotStart: areas.take(maxThreads * (JOURNAL_WORDS + 2 * hotEntries)),
    hotEntries,
    ownersStart: areas.take(chunks),
    chunksStart: areas.take(chunks * chunkWords),
    chunks,
    chunkWords,
  };
}

/**
 * The root table of one slot.
 * @deprecated A building block, not meant for users. It keeps working.
 */
export class RootTable {
  /** `first + ((ref >> 1) & mask)` is the place of a reference. A hot path may inline `place` with these two. */
  readonly first: number;
  readonly mask: number;
  private readonly overflow: Overflow;
  /** For `checkOwned`, per hot entry: the last trial that met it, and how often that one did. */
  private readonly trials: Int32Array;
  private trial = 0;

  constructor(
    private readonly words: Int32Array,
    layout: RootLayout,
    slot: number,
  ) {
    const journal = layout.hotStart + slot * (JOURNAL_WORDS + 2 * layout.hotEntries);
    this.first = journal + JOURNAL_WORDS;
    this.mask = 2 * layout.hotEntries - 2;
    this.overflow = new Overflow(words, layout, slot, journal);
    this.trials = new Int32Array(2 * layout.hotEntries);
  }

  /** The word that holds `ref` when its entry is hot. The next word is the entry's `extra`. */
  place(ref: number): number {
    return this.first + ((ref >> 1) & this.mask);
  }

  /** Owns a node once more if that needs no new entry, and says whether it did. If not, `add` is sure to succeed. */
  holdOrMakeRoom(ref: number): boolean {
    const { words } = this;
    const at = this.place(ref);
    const there = words[at];
    if (there === ref) {
      words[at + 1]++;
      return true;
    }
    if (there === 0) return false;
    // Two nodes that kept pushing each other out would otherwise add an entry each time.
    if (this.overflow.hold(ref)) return true;
    this.overflow.takeIn(at);
    return false;
  }

  /**
   * Empties the place of `ref`, so that `add` is sure to succeed. Throws `HeapFullError` if the overflow is full.
   * The old entry goes, since a new reference is the likelier to be given up soon.
   */
  makeRoom(ref: number): void {
    const at = this.place(ref);
    if (this.words[at] !== 0) this.overflow.takeIn(at);
  }

  /** Adds an entry in the room that was made for it. */
  add(ref: number): void {
    this.words[this.place(ref)] = ref;
  }

  /**
   * Owns a node once less. Returns true if that removed an entry, whose reference is now the caller's to uncount or to
   * pass on. Throws `ReleasedError` if this thread does not own the node.
   */
  remove(ref: number): boolean {
    const { words } = this;
    const at = this.place(ref);
    if (words[at] !== ref) return this.overflow.remove(ref);
    if (words[at + 1] !== 0) {
      words[at + 1]--;
      return false;
    }
    words[at] = 0;
    return true;
  }

  /** Throws `ReleasedError` unless `remove` would succeed for each of `refs[start..end)` in turn. Changes nothing. */
  checkOwned(refs: ArrayLike<number>, start: number, end: number): void {
    if (this.allHot(refs, start, end)) return;
    const needed = end - start > SHORT_LIST ? countEach(refs, start, end) : undefined;
    for (let i = start; i < end; i++) {
      const ref = refs[i];
      if (isImmediate(ref)) continue;
      let times = needed?.get(ref) ?? 1;
      if (needed === undefined) for (let j = start; j < i; j++) if (refs[j] === ref) times++;
      const at = this.place(ref);
      const missing = this.words[at] === ref ? times - 1 - this.words[at + 1] : times;
      if (missing > 0 && !this.overflow.owns(ref, missing)) throw new ReleasedError();
    }
  }

  /** Lists a reference for each entry. Only for a slot whose owner is quiet. */
  entries(): number[] {
    return this.places().map((at) => this.words[at]);
  }

  /** Removes every entry and passes its reference to `uncount`, on close or for a dead owner. May be run again. */
  drain(uncount: (ref: number) => void): void {
    const { words } = this;
    this.overflow.settle();
    for (let at = this.first; at <= this.first + this.mask; at += 2) if (words[at + 1] !== 0) words[at + 1] = 0;
    for (const at of this.places()) {
      const ref = words[at];
      words[at] = 0;
      uncount(ref);
    }
    this.overflow.freeChunks();
  }

  /** Whether the hot table alone has a reference for each node of the list. */
  private allHot(refs: ArrayLike<number>, start: number, end: number): boolean {
    const { words, first, mask, trials } = this;
    if (this.trial === MAX_TRIAL) trials.fill(0);
    const trial = (this.trial % MAX_TRIAL) + 1;
    this.trial = trial;
    for (let i = start; i < end; i++) {
      const ref = refs[i];
      if (isImmediate(ref)) continue;
      const offset = (ref >> 1) & mask;
      const met = trials[offset] === trial ? trials[offset + 1] : 0;
      if (words[first + offset] !== ref || words[first + offset + 1] < met) return false;
      trials[offset] = trial;
      trials[offset + 1] = met + 1;
    }
    return true;
  }

  /** The words that hold an entry. */
  private places(): number[] {
    const places = this.overflow.places();
    for (let at = this.first; at <= this.first + this.mask; at += 2) if (this.words[at] !== 0) places.push(at);
    return places;
  }
}

/** A number below the 32-bit range is none: stored in a node, it would turn into a reference. */
function isImmediate(ref: number): boolean {
  return ref <= 0 && (ref | 0) === ref;
}

function countEach(refs: ArrayLike<number>, start: number, end: number): Map<number, number> {
  const counts = new Map<number, number>();
  for (let i = start; i < end; i++) counts.set(refs[i], (counts.get(refs[i]) ?? 0) + 1);
  return counts;
}
