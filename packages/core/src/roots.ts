/**
 * Root tables: the references that each thread owns, kept where a reaper can find them.
 *
 *   hot table, per thread     journal | 0 | ref | extra | ref | extra | ...      direct-mapped by reference
 *   overflow, one pool        owner of each chunk ...  |  chunks of references    for entries that were pushed out
 *
 * An entry stands for exactly one reference as the collector counts them, and for `1 + extra` as the thread does: to
 * own a node again costs no atomic. A node may have several entries.
 *
 * Only the slot's owner touches its table and chunks, so all of it is plain. One write adds or removes an entry; the
 * journal covers the one move that needs two. The caller counts before `add` and uncounts after `remove`, so a kill can
 * leak a reference but never free one twice.
 */
import { cas } from '@termheap/atomics';
import type { Areas } from './buffer.js';
import { HeapFullError, ReleasedError } from './errors.js';

export interface RootLayout {
  readonly hotStart: number;
  /** A power of two. */
  readonly hotEntries: number;
  readonly ownersStart: number;
  readonly chunksStart: number;
  readonly chunks: number;
  readonly chunkWords: number;
}

const HOT_ENTRIES = 2048;
const CHUNK_WORDS = 256;
/** Up to this length, comparing all pairs finds repeats sooner than a Map does. */
const SHORT_LIST = 40;
/** The most keys that a Map takes. */
const MAX_SPILLED = 2 ** 24;

/** Lays out tables with room for `maxNodes` roots in all. A heap of a few nodes gets tables small enough to overflow. */
export function layoutRoots(areas: Areas, maxThreads: number, maxNodes: number): RootLayout {
  const tiny = maxNodes < 64;
  const hotEntries = tiny ? 2 : HOT_ENTRIES;
  const chunkWords = tiny ? maxNodes : CHUNK_WORDS;
  const chunks = Math.ceil(maxNodes / chunkWords) + 2 * maxThreads;
  return {
    hotStart: areas.take(maxThreads * (2 + 2 * hotEntries)),
    hotEntries,
    ownersStart: areas.take(chunks),
    chunksStart: areas.take(chunks * chunkWords),
    chunks,
    chunkWords,
  };
}

/** The private record of a chunk that this thread owns. */
interface Chunk {
  readonly index: number;
  /** Word indices of its empty places. */
  readonly vacant: number[];
}

/** The private record of an entry in the overflow. */
interface Spilled {
  readonly chunk: Chunk;
  readonly at: number;
  extra: number;
  /** Another entry for the same node. */
  readonly next: Spilled | undefined;
}

/** The root table of one slot. */
export class RootTable {
  /** `first + ((ref >> 1) & mask)` is the place of a reference. A hot path may inline `place` with these two. */
  readonly first: number;
  readonly mask: number;
  private readonly journal: number;
  private readonly spilled = new Map<number, Spilled>();
  /** The chunks of this thread that have an empty place. */
  private readonly open = new Set<Chunk>();
  private current: Chunk | undefined;
  private nextChunk = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: RootLayout,
    private readonly slot: number,
  ) {
    this.journal = layout.hotStart + slot * (2 + 2 * layout.hotEntries);
    this.first = this.journal + 2;
    this.mask = 2 * layout.hotEntries - 2;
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
    if (there !== 0) this.spill(at);
    return false;
  }

  /** Empties the place of `ref`, so that `add` is sure to succeed. Throws `HeapFullError` if the overflow is full. */
  makeRoom(ref: number): void {
    const at = this.place(ref);
    if (this.words[at] !== 0) this.spill(at);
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
    if (words[at] !== ref) return this.removeSpilled(ref);
    if (words[at + 1] !== 0) {
      words[at + 1]--;
      return false;
    }
    words[at] = 0;
    return true;
  }

  /** Throws `ReleasedError` unless `remove` would succeed for each of `refs[start..end)` in turn. */
  checkOwned(refs: ArrayLike<number>, start: number, end: number): void {
    const { words, first, mask } = this;
    // A trial run on the hot table, undone at once. It makes no call, so a stack overflow cannot leave it half done.
    let next = start;
    for (; next < end; next++) {
      const ref = refs[next];
      if (ref <= 0) continue;
      const at = first + ((ref >> 1) & mask);
      if (words[at] !== ref || words[at + 1] < 0) break;
      words[at + 1]--;
    }
    for (let i = start; i < next; i++) if (refs[i] > 0) words[first + ((refs[i] >> 1) & mask) + 1]++;
    if (next === end) return;
    const needed = end - start > SHORT_LIST ? countEach(refs, start, end) : undefined;
    for (let i = start; i < end; i++) {
      const ref = refs[i];
      if (ref <= 0) continue;
      let times = needed?.get(ref) ?? 1;
      if (needed === undefined) for (let j = start; j < i; j++) if (refs[j] === ref) times++;
      if (!this.owns(ref, times)) throw new ReleasedError();
    }
  }

  /** Lists a reference for each entry. Only for a slot whose owner is quiet. */
  entries(): number[] {
    const moved = this.halfMoved();
    return this.places()
      .filter((at) => at !== moved)
      .map((at) => this.words[at]);
  }

  /** Removes every entry and passes its reference to `uncount`, on close or for a dead owner. May be run again. */
  drain(uncount: (ref: number) => void): void {
    const { words, layout } = this;
    const moved = this.halfMoved();
    if (moved !== 0) words[moved] = 0;
    words[this.journal] = 0;
    this.spilled.clear();
    this.open.clear();
    this.current = undefined;
    for (let at = this.first; at <= this.first + this.mask; at += 2) if (words[at + 1] !== 0) words[at + 1] = 0;
    for (const at of this.places()) {
      const ref = words[at];
      words[at] = 0;
      uncount(ref);
    }
    for (const index of this.ownChunks()) Atomics.store(words, layout.ownersStart + index, 0);
  }

  /** Whether this thread owns a node at least that many times. */
  private owns(ref: number, times: number): boolean {
    const at = this.place(ref);
    let missing = this.words[at] === ref ? times - 1 - this.words[at + 1] : times;
    if (missing <= 0) return true;
    for (let entry = this.spilled.get(ref); entry !== undefined && missing > 0; entry = entry.next) {
      missing -= 1 + entry.extra;
    }
    return missing <= 0;
  }

  /** Moves a hot entry to the overflow. The old one goes, since a new reference is the likelier to be given up soon. */
  private spill(from: number): void {
    const { words } = this;
    if (this.spilled.size >= MAX_SPILLED) throw new HeapFullError(`A thread can own at most ${MAX_SPILLED} nodes.`);
    const chunk = this.openChunk();
    const at = chunk.vacant.pop() as number;
    const ref = words[from];
    this.spilled.set(ref, { chunk, at, extra: words[from + 1], next: this.spilled.get(ref) });
    // No call from here on: a stack overflow cannot part these writes, and the journal covers a kill.
    words[this.journal] = at;
    words[at] = ref;
    words[from] = 0;
    words[this.journal] = 0;
    words[from + 1] = 0;
  }

  private removeSpilled(ref: number): boolean {
    const entry = this.spilled.get(ref);
    if (entry === undefined) throw new ReleasedError();
    if (entry.extra > 0) {
      entry.extra--;
      return false;
    }
    if (entry.next === undefined) this.spilled.delete(ref);
    else this.spilled.set(ref, entry.next);
    this.words[entry.at] = 0;
    const { chunk } = entry;
    chunk.vacant.push(entry.at);
    if (chunk === this.current) return true;
    if (chunk.vacant.length === this.layout.chunkWords) {
      this.open.delete(chunk);
      Atomics.store(this.words, this.layout.ownersStart + chunk.index, 0);
    } else if (chunk.vacant.length === 1) this.open.add(chunk);
    return true;
  }

  private openChunk(): Chunk {
    if (this.current !== undefined && this.current.vacant.length > 0) return this.current;
    const [reopened] = this.open;
    const chunk = reopened ?? this.claimChunk();
    this.open.delete(chunk);
    this.current = chunk;
    return chunk;
  }

  private claimChunk(): Chunk {
    const { ownersStart, chunks, chunksStart, chunkWords } = this.layout;
    // A thread that holds little starts from the front, so that the touched part of the pool stays small.
    if (this.spilled.size <= chunkWords) this.nextChunk = 0;
    for (let tried = 0; tried < chunks; tried++) {
      const index = this.nextChunk;
      this.nextChunk = (index + 1) % chunks;
      if (!cas(this.words, ownersStart + index, 0, this.slot + 1)) continue;
      const start = chunksStart + index * chunkWords;
      return { index, vacant: Array.from({ length: chunkWords }, (_, i) => start + i) };
    }
    throw new HeapFullError(
      'The threads own more references than the heap has nodes. Release some, or raise maxBytes.',
    );
  }

  /** The overflow word that a kill inside `spill` left as a second copy of a hot entry, or 0. */
  private halfMoved(): number {
    const at = this.words[this.journal];
    if (at === 0) return 0;
    const ref = this.words[at];
    return this.words[this.place(ref)] === ref ? at : 0;
  }

  /** The words that hold an entry. */
  private places(): number[] {
    const { words } = this;
    const { chunksStart, chunkWords } = this.layout;
    const places: number[] = [];
    for (let at = this.first; at <= this.first + this.mask; at += 2) if (words[at] !== 0) places.push(at);
    for (const index of this.ownChunks()) {
      const start = chunksStart + index * chunkWords;
      for (let at = start; at < start + chunkWords; at++) if (words[at] !== 0) places.push(at);
    }
    return places;
  }

  private ownChunks(): number[] {
    const { ownersStart, chunks } = this.layout;
    const own: number[] = [];
    for (let index = 0; index < chunks; index++) {
      if (Atomics.load(this.words, ownersStart + index) === this.slot + 1) own.push(index);
    }
    return own;
  }
}

function countEach(refs: ArrayLike<number>, start: number, end: number): Map<number, number> {
  const counts = new Map<number, number>();
  for (let i = start; i < end; i++) counts.set(refs[i], (counts.get(refs[i]) ?? 0) + 1);
  return counts;
}
