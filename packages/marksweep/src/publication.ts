/**
 * Publication: a private node, and all the private nodes below it, go to the collectors as one batch.
 *
 *   1. plain    each node gets the prefix of a public one       recovery.ts makes them private again
 *   2. shown    offsets, holds, and black for a running round   done again from the top
 *   3. mortal   a sweep may free them                           done again for those that are not yet mortal
 *
 * The right column is what happens after a kill; the journal says which step it was. Step 3 takes each node before the
 * parent that it was found through, so those that are left still hang from the top.
 */
import { childCount, dataHeader, HEADER } from '@termheap/core';
import { PREFIX, type Stock } from '@termheap/core/internal';
import type { Holds } from './holds.js';
import { EDGES, ENTRY, type Layout } from './layout.js';
import { MARK, type Marks } from './marks.js';
import { PHASE, type Rounds } from './rounds.js';
import { type Spots, STATUS } from './spots.js';

const { DATA_FLAG, LENGTH_MASK, MAX_LENGTH } = HEADER;
const { COUNTED, LOCAL, OVERHEAD, STATE } = PREFIX;
const { OPEN, SEALED } = EDGES;
const { MORTAL, OFFSET } = STATUS;
const BLACK = 1 | (1 << MARK.SCANNED_SHIFT);
/** Work lists longer than this are dropped after use. */
const KEPT_LENGTH = 2 ** 18;

export class Publication {
  /** The words of all the cells that this thread has published. */
  publishedWords = 0;
  private readonly entry: number;
  private readonly sizeOf: Int32Array;
  private readonly pending: number[] = [0];
  /** The places of the batch's nodes (see spots.ts), each after the parent that it was found through. */
  private readonly batch: number[] = [0];
  private size = 0;
  /** Its edges to nodes that were public already. */
  private readonly outer: number[] = [0];
  private outerLength = 0;
  /** Its nodes that may have references from outside it, each followed by a word for that number. */
  private readonly shared: number[] = [0];
  private sharedLength = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly stock: Stock,
    private readonly spots: Spots,
    private readonly rounds: Rounds,
    private readonly marks: Marks,
    private readonly holds: Holds,
    journal: number,
  ) {
    this.entry = journal + ENTRY.PUBLISHING;
    this.sizeOf = Int32Array.from(layout.classOf.subarray(OVERHEAD), (sizeClass) => layout.sizes[sizeClass]);
  }

  /** Makes a private node public, with all that it reaches. The caller can reach it throughout. */
  publish(top: number): void {
    const { words, holds, shared, outer } = this;
    this.detach(top);
    holds.reserve(this.sealShared());
    words[this.entry] = top;
    this.setStatus(false);
    for (let i = 0; i < this.sharedLength; i += 2) if (shared[i + 1] > 0) holds.add(shared[i], shared[i + 1]);
    const seen = this.handOver(top);
    for (let i = 0; i < this.outerLength; i++) holds.remove(outer[i], seen);
    if (this.size + this.outerLength > KEPT_LENGTH) {
      this.batch.length = outer.length = shared.length = this.pending.length = 1;
    }
  }

  /** Leaves the next cell of a stock to a round, because another thread has borrowed its page. */
  abandon(sizeClass: number): void {
    const { words, stock } = this;
    const cell = stock.peek(sizeClass);
    words[cell + STATE] = COUNTED;
    words[cell] = dataHeader(0, Math.min(this.layout.sizes[sizeClass] - OVERHEAD, MAX_LENGTH));
    words[this.entry] = cell;
    this.publishedWords += this.layout.sizes[sizeClass];
    this.recover();
    this.rounds.keep(0);
  }

  /** Finishes a publication that got past its first step, and leaves its top as the passage. May be run again. */
  recover(): void {
    const { words, stock, spots } = this;
    const entry = words[this.entry];
    if (entry === 0) return;
    const top = Math.abs(entry);
    const sizeClass = this.layout.classOf[(words[top] & LENGTH_MASK) + OVERHEAD];
    if (stock.peek(sizeClass) === top) stock.pop(sizeClass);
    this.size = 0;
    const left = new Set([top]);
    for (const node of left) {
      this.batch[this.size++] = spots.placeOf(node);
      for (let at = node + childCount(words[node]); at > node; at--) {
        if (words[at] > 0 && spots.statusOf(words[at]) === 0) left.add(words[at]);
      }
    }
    if (entry > 0) {
      this.setStatus(false);
      this.rounds.keep(top);
      this.handOver(top);
    } else this.makeMortal();
  }

  /** For a batch that can be traced from a source. Returns the state of the rounds at some moment since then. */
  private handOver(top: number): number {
    // A later round finds the batch by itself. The running one may have begun too early, and gets it black: it need not
    // scan it, since what the batch refers to was reachable when that round began, or is black too.
    const state = this.rounds.enter();
    if ((state & PHASE.MASK) !== PHASE.IDLE) this.blacken(state);
    this.words[this.entry] = -top;
    this.makeMortal();
    return state;
  }

  private makeMortal(): void {
    this.setStatus(true);
    this.words[this.entry] = 0;
  }

  /** Lists the batch. The last child goes first, which is building in reverse, so neighbours in a table stay together. */
  private detach(top: number): void {
    const { words, pending, batch, outer, shared, spots, sizeOf } = this;
    let waiting = 0;
    let size = 0;
    let outerLength = 0;
    let sharedLength = 2;
    let cellWords = 0;
    shared[0] = top;
    shared[1] = words[top + LOCAL] + 1;
    words[top + STATE] = COUNTED;
    for (let node = top | 0; ; node = pending[--waiting] | 0) {
      const header = words[node];
      const end = (header & DATA_FLAG) === 0 ? node + (header & LENGTH_MASK) : node;
      let edges: number = SEALED;
      for (let at = node + 1; at <= end; at++) {
        const child = words[at];
        if (child <= 0) {
          if (child === 0) edges = OPEN;
          continue;
        }
        // Others may be pinning a public child, but that leaves the word odd.
        const state = words[child + STATE];
        if ((state & COUNTED) !== 0) outer[outerLength++] = child;
        else if (state < 0) shared[-state - 1]--;
        else {
          pending[waiting++] = child;
          if (words[child + LOCAL] === 0) words[child + STATE] = COUNTED;
          else {
            shared[sharedLength++] = child;
            shared[sharedLength++] = words[child + LOCAL];
            // Even, like the state of any private node, and it says where the count is.
            words[child + STATE] = -sharedLength;
          }
        }
      }
      words[node + LOCAL] = edges;
      cellWords += sizeOf[header & LENGTH_MASK];
      batch[size++] = spots.placeOf(node);
      if (waiting === 0) break;
    }
    this.size = size;
    this.outerLength = outerLength;
    this.sharedLength = sharedLength;
    this.publishedWords += cellWords;
  }

  /** Ends the first step, and returns how many nodes of the batch have references from outside it. */
  private sealShared(): number {
    const { words, shared } = this;
    let sources = 0;
    for (let i = 0; i < this.sharedLength; i += 2) {
      words[shared[i] + STATE] = COUNTED;
      if (shared[i + 1] > 0) sources++;
    }
    return sources;
  }

  /** Writes the offset, or the mortal bit, of each node of the batch. Neighbours in one word cost one atomic. */
  private setStatus(mortal: boolean): void {
    const { words, batch } = this;
    const start = this.layout.statusStart;
    let index = 0;
    let bits = 0;
    for (let i = this.size - 1; i >= 0; i--) {
      const place = batch[i];
      if (place >> 5 !== index && bits !== 0) {
        Atomics.or(words, start + index, bits);
        bits = 0;
      }
      index = place >> 5;
      bits |= (mortal ? MORTAL : place & OFFSET) << (place & ~OFFSET);
    }
    if (bits !== 0) Atomics.or(words, start + index, bits);
  }

  /** Marks the batch as reached and scanned, unless the round of `state` ends first. */
  private blacken(state: number): void {
    const { batch, marks } = this;
    let index = 0;
    let bits = 0;
    for (let i = 0; i < this.size; i++) {
      const spot = batch[i] >> 2;
      if (spot >> 3 !== index && bits !== 0) {
        if (!marks.addTo(index, bits, state, 0)) return;
        bits = 0;
      }
      index = spot >> 3;
      bits |= BLACK << (spot & 7);
    }
    marks.addTo(index, bits, state, 0);
  }
}
