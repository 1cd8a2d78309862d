/**
 * The roots that do not fit in a thread's hot table.
 *
 * They lie side by side in chunks of shared memory, where a reaper finds them; a chunk's owner word names the slot. A hash
 * table in the thread's own memory finds a node among them. Each operation takes constant time, on average.
 */
import { cas } from '@termheap/atomics';
import { lowestBit } from '../bits.js';
import { HeapFullError } from '../errors.js';
import type { Journal } from './journal.js';
import { type PagedLayout, raise } from './layout.js';

const FREE = 0;
const GOLDEN_RATIO = 0x9e3779b1;
const LEAST_BITS = 6;

export class Spill {
  size = 0;
  /** How often the thread owns a node beyond the first time. */
  readonly extras: Map<number, number> = new Map();
  private chunks: number[] = [];
  private readonly chunkShift: number;
  /** Open addressing. A bucket is a node, or 0, and the word that holds it. */
  private buckets = new Int32Array(2 << LEAST_BITS);
  private bits = LEAST_BITS;
  /** Whether a change is under way, so that the table cannot be trusted after a stack overflow. */
  private changing = false;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: PagedLayout,
    private readonly journal: Journal,
    private readonly slot: number,
  ) {
    this.chunkShift = lowestBit(layout.chunkWords);
  }

  /** The word that holds a node, or 0. */
  find(node: number): number {
    return this.size === 0 ? 0 : this.buckets[this.bucketOf(node) + 1];
  }

  /** Makes sure that the next `add` succeeds. */
  makeRoom(): void {
    if (this.size < this.chunks.length << this.chunkShift) return;
    const { words, layout, chunks } = this;
    const from = chunks.length === 0 ? 0 : chunks[chunks.length - 1] + 1;
    this.changing = true;
    for (let i = 0; i < layout.chunks; i++) {
      const chunk = (from + i) % layout.chunks;
      if (Atomics.load(words, layout.chunkOwnersStart + chunk) !== FREE) continue;
      raise(words, layout.chunksUsed, chunk + 1);
      if (!cas(words, layout.chunkOwnersStart + chunk, FREE, this.slot + 1)) continue;
      chunks.push(chunk);
      this.changing = false;
      return;
    }
    throw new HeapFullError('The threads own more references than the heap has room to list. Release some.');
  }

  /** Takes in the reference in a word. */
  add(from: number): void {
    const node = this.words[from];
    const at = this.wordAt(this.size);
    this.changing = true;
    this.journal.move(from, at);
    if (++this.size > 1 << (this.bits - 1)) this.index(this.bits + 1);
    else this.note(node, at);
    this.changing = false;
  }

  /** Moves the reference to a node that `find` has found to a word that holds 0. */
  remove(node: number, to: number): void {
    const { words, journal, chunks } = this;
    const bucket = this.bucketOf(node);
    const at = this.buckets[bucket + 1];
    this.changing = true;
    journal.move(at, to);
    this.forget(bucket);
    const last = this.wordAt(--this.size);
    if (last !== at) {
      journal.move(last, at);
      this.note(words[at], at);
    }
    // One spare chunk stays, so that a size on the edge costs no atomics.
    if (this.size <= (chunks.length - 2) << this.chunkShift) this.freeChunk();
    if (this.bits > LEAST_BITS && this.size < 1 << (this.bits - 4)) this.index(this.bits - 1);
    this.changing = false;
  }

  /** Every word that holds a reference. Another thread's are an estimate while it works. */
  places(): number[] {
    return this.placesIn(this.ownChunks());
  }

  /** Passes each word to `drop`, which empties it, and frees the chunks. May be run again. */
  drain(drop: (at: number) => void): void {
    this.changing = true;
    this.chunks = this.ownChunks();
    for (const at of this.placesIn(this.chunks)) drop(at);
    while (this.chunks.length > 0) this.freeChunk();
  }

  /** Rebuilds the table from shared memory, if a stack overflow has cut a change short. */
  recover(): void {
    if (!this.changing) return;
    this.chunks = this.ownChunks();
    const places = this.placesIn(this.chunks);
    for (const [i, at] of places.entries()) if (at !== this.wordAt(i)) this.journal.move(at, this.wordAt(i));
    this.size = places.length;
    this.index(Math.max(LEAST_BITS, 33 - Math.clz32(this.size)));
    this.changing = false;
  }

  private ownChunks(): number[] {
    const { words, layout } = this;
    const chunks: number[] = [];
    for (let chunk = 0, used = Atomics.load(words, layout.chunksUsed); chunk < used; chunk++) {
      if (Atomics.load(words, layout.chunkOwnersStart + chunk) === this.slot + 1) chunks.push(chunk);
    }
    return chunks;
  }

  private placesIn(chunks: readonly number[]): number[] {
    const { chunksStart, chunkWords } = this.layout;
    const places: number[] = [];
    for (const chunk of chunks) {
      const start = chunksStart + chunk * chunkWords;
      for (let at = start; at < start + chunkWords; at++) if (this.words[at] !== 0) places.push(at);
    }
    return places;
  }

  private freeChunk(): void {
    Atomics.store(this.words, this.layout.chunkOwnersStart + (this.chunks.pop() as number), FREE);
  }

  private wordAt(position: number): number {
    const { chunksStart, chunkWords } = this.layout;
    return chunksStart + (this.chunks[position >> this.chunkShift] << this.chunkShift) + (position & (chunkWords - 1));
  }

  private home(node: number): number {
    return (Math.imul(node, GOLDEN_RATIO) >>> (32 - this.bits)) << 1;
  }

  /** The bucket of a node, or the empty one where it would go. */
  private bucketOf(node: number): number {
    const { buckets } = this;
    let bucket = this.home(node);
    while (buckets[bucket] !== node && buckets[bucket] !== 0) bucket = (bucket + 2) & (buckets.length - 1);
    return bucket;
  }

  private note(node: number, at: number): void {
    const bucket = this.bucketOf(node);
    this.buckets[bucket] = node;
    this.buckets[bucket + 1] = at;
  }

  /** Empties a bucket, and moves up those that had passed over it. */
  private forget(bucket: number): void {
    const { buckets } = this;
    const mask = buckets.length - 1;
    let hole = bucket;
    for (let next = (hole + 2) & mask; buckets[next] !== 0; next = (next + 2) & mask) {
      if (((next - this.home(buckets[next])) & mask) < ((next - hole) & mask)) continue;
      buckets[hole] = buckets[next];
      buckets[hole + 1] = buckets[next + 1];
      hole = next;
    }
    buckets[hole] = buckets[hole + 1] = 0;
  }

  private index(bits: number): void {
    this.buckets = new Int32Array(2 << bits);
    this.bits = bits;
    for (let position = 0; position < this.size; position++) {
      const at = this.wordAt(position);
      this.note(this.words[at], at);
    }
  }
}
