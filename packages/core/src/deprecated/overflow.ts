/**
 * The root entries that were pushed out of a thread's hot table: a stack, in chunks from a pool that all threads share.
 *
 *   pool       owner of each chunk ...  |  chunks of references
 *   journal    to | from                   per thread: the move of an entry that is under way
 *
 * The last entry fills each hole, so a thread keeps less than two chunks unused. Only a chunk's owner touches it, or that
 * owner's reaper, so entries are plain words. A kill inside a move can leave an entry in two places, and the journal
 * says which of them to ignore.
 *
 * A stack overflow can be thrown at any call and in any loop, so the writes that belong together have neither in between.
 */
import { HeapFullError, ReleasedError } from '../errors.js';

export interface OverflowLayout {
  readonly ownersStart: number;
  readonly chunksStart: number;
  readonly chunks: number;
  readonly chunkWords: number;
}

/** The most keys that a Map takes. */
const MAX_NODES = 2 ** 24;

/** The private record of an entry. */
interface Entry {
  /** Its place in the stack, and the word that holds it. */
  index: number;
  at: number;
  extra: number;
  /** Another entry for the same node. */
  readonly next: Entry | undefined;
}

export class Overflow {
  private readonly byNode = new Map<number, Entry>();
  private readonly stack: Entry[] = [];
  /** The chunks of this thread, in the order of the stack. */
  private readonly chunks: number[] = [];
  private nextChunk = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: OverflowLayout,
    private readonly slot: number,
    private readonly journal: number,
  ) {}

  /** Takes in the hot entry at `from`. Throws `HeapFullError` if the pool is used up. */
  takeIn(from: number): void {
    const { words, stack, chunks, journal } = this;
    const { chunksStart, chunkWords } = this.layout;
    if (this.byNode.size >= MAX_NODES) throw new HeapFullError(`A thread can own at most ${MAX_NODES} nodes.`);
    const index = stack.length;
    if (index === chunks.length * chunkWords) this.claimChunk();
    const at = chunksStart + chunks[(index / chunkWords) | 0] * chunkWords + (index % chunkWords);
    const ref = words[from];
    const entry = { index, at, extra: words[from + 1], next: this.byNode.get(ref) };
    this.byNode.set(ref, entry);
    stack[index] = entry;
    words[journal + 1] = from;
    words[journal] = at;
    words[at] = ref;
    words[from] = 0;
    words[journal] = 0;
    words[from + 1] = 0;
  }

  /** Owns a node once more if it has an entry here, and says whether it has. */
  hold(ref: number): boolean {
    const entry = this.byNode.get(ref);
    if (entry !== undefined) entry.extra++;
    return entry !== undefined;
  }

  /** As `RootTable.remove`. */
  remove(ref: number): boolean {
    const { words, stack, chunks, journal } = this;
    const entry = this.byNode.get(ref);
    if (entry === undefined) throw new ReleasedError();
    if (entry.extra > 0) {
      entry.extra--;
      return false;
    }
    if (entry.next === undefined) this.byNode.delete(ref);
    else this.byNode.set(ref, entry.next);
    words[entry.at] = 0;
    const last = stack.pop() as Entry;
    if (last !== entry) {
      words[journal + 1] = last.at;
      words[journal] = entry.at;
      words[entry.at] = words[last.at];
      words[last.at] = 0;
      words[journal] = 0;
      last.at = entry.at;
      last.index = entry.index;
      stack[last.index] = last;
    }
    if (stack.length <= (chunks.length - 2) * this.layout.chunkWords) this.freeChunk(chunks.pop() as number);
    return true;
  }

  /** Whether the entries here stand for at least that many references to a node. */
  owns(ref: number, times: number): boolean {
    let missing = times;
    for (let entry = this.byNode.get(ref); entry !== undefined && missing > 0; entry = entry.next) {
      missing -= 1 + entry.extra;
    }
    return missing <= 0;
  }

  /** The words that hold an entry, as shared memory has them. Only for a slot whose owner is quiet. */
  places(): number[] {
    const { chunksStart, chunkWords } = this.layout;
    const copy = this.halfMoved();
    const places: number[] = [];
    for (const chunk of this.ownChunks()) {
      const start = chunksStart + chunk * chunkWords;
      for (let at = start; at < start + chunkWords; at++) if (this.words[at] !== 0 && at !== copy) places.push(at);
    }
    return places;
  }

  /** Undoes a move that was cut short, and forgets the private records: the caller is about to remove every entry. */
  settle(): void {
    const copy = this.halfMoved();
    if (copy !== 0) this.words[copy] = 0;
    this.words[this.journal] = 0;
    this.byNode.clear();
    this.stack.length = 0;
    this.chunks.length = 0;
  }

  /** Once no entry is left. */
  freeChunks(): void {
    for (const chunk of this.ownChunks()) this.freeChunk(chunk);
  }

  private freeChunk(chunk: number): void {
    // This orders the plain writes that emptied it before those of its next owner.
    Atomics.store(this.words, this.layout.ownersStart + chunk, 0);
  }

  private claimChunk(): void {
    const { ownersStart, chunks: total } = this.layout;
    const { chunks } = this;
    // A thread that holds little starts from the front, so that the touched part of the pool stays small.
    if (chunks.length <= 1) this.nextChunk = 0;
    for (let tried = 0; tried < total; tried++) {
      const chunk = this.nextChunk;
      this.nextChunk = (chunk + 1) % total;
      if (Atomics.compareExchange(this.words, ownersStart + chunk, 0, this.slot + 1) !== 0) continue;
      chunks[chunks.length] = chunk;
      return;
    }
    throw new HeapFullError(
      'The threads own more references than the heap has nodes. Release some, or raise maxBytes.',
    );
  }

  /** The word that a kill inside a move left as a second copy of an entry, or 0. */
  private halfMoved(): number {
    const { words, journal } = this;
    const to = words[journal];
    return to !== 0 && words[words[journal + 1]] !== 0 ? to : 0;
  }

  private ownChunks(): number[] {
    const { ownersStart, chunks } = this.layout;
    const own: number[] = [];
    for (let chunk = 0; chunk < chunks; chunk++) {
      if (Atomics.load(this.words, ownersStart + chunk) === this.slot + 1) own.push(chunk);
    }
    return own;
  }
}
