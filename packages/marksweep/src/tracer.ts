/**
 * The second phase: the paper's Mark_stack, with the work shared through the marks.
 *
 * A node that is reached but not scanned is work that anyone may do, so nothing is lost with a collector's private stack.
 * A collector traces a batch of nodes against private copies of their mark words, and then writes in three steps:
 *
 *   1. the reached bits        2. its count of batches        3. the scanned bits
 *
 * So the children of a scanned node are reached. And if work moves behind a collector's back while it looks through
 * all the marks, the count of batches changes: a look that finds no work and no new batch proves the phase complete.
 */
import { childCount } from '@termheap/core';
import { lowestBit, PREFIX, type Space } from '@termheap/core/internal';
import { EDGES, type Layout } from './layout.js';
import { MARK, type Marks } from './marks.js';
import type { Rounds } from './rounds.js';
import type { Spots } from './spots.js';

const { REACHED, SCANNED_SHIFT } = MARK;
const { LOCAL } = PREFIX;
const { SEALED } = EDGES;

/** A batch ends at this many mark words, or at this share of those in a small heap, so that others get work in time. */
const BATCH_WORDS = 256;
const BATCH_SHARE = 1 / 16;
/** A stack that outgrows this loses its older half. Those nodes are reached, so a later look finds them. */
const MAX_HEIGHT = 2 ** 20;
const GOLDEN_RATIO = 0x9e3779b1;
/** An entry of the table: 1 + the index of a mark word, its colours as they were read, and as they are to be. */
const KEY = 0;
const READ = 1;
const WANTED = 2;
const ENTRY_SHIFT = 2;

export class Tracer {
  private readonly batchWords: number;
  private readonly tableBits: number;
  private readonly table: Int32Array;
  private readonly entries: Int32Array;
  private entryCount = 0;
  private readonly stack: number[] = [0];

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly space: Space,
    private readonly spots: Spots,
    private readonly rounds: Rounds,
    private readonly marks: Marks,
  ) {
    const allWords = layout.pages * layout.bitWords;
    this.batchWords = Math.min(BATCH_WORDS, Math.ceil(allWords * BATCH_SHARE));
    // Room for a batch and the children of one more node, twice over.
    this.tableBits = 1 + Math.ceil(Math.log2(this.batchWords + layout.pageWords));
    this.table = new Int32Array(2 ** (this.tableBits + ENTRY_SHIFT));
    this.entries = new Int32Array(2 ** this.tableBits);
  }

  /** Traces until no work is left anywhere and returns true, or until another collector ends the phase. */
  run(state: number, firstPage: number): boolean {
    const { rounds } = this;
    for (let done = false; !done; ) {
      const batches = rounds.batches();
      const touched = this.space.touched();
      for (let i = 0; i < touched; i++) {
        if (rounds.peek() !== state || !this.tracePage((firstPage + i) % touched, state)) return false;
      }
      // Work that this look found was a batch too.
      done = rounds.batches() === batches;
    }
    return true;
  }

  /** Traces from the work that lies on one page. Returns false if the phase is over. */
  private tracePage(page: number, state: number): boolean {
    const { layout, stack } = this;
    let height = 0;
    for (let index = page * layout.bitWords, end = index + layout.bitWords; index < end; index++) {
      const colours = this.marks.read(index, state);
      let work = colours & REACHED & ~(colours >> SCANNED_SHIFT);
      if (work === 0) continue;
      // After the marks: a reached node keeps its offset while the phase lasts, which `drain` checks.
      const status = this.spots.read(index);
      for (; work !== 0; work &= work - 1) stack[height++] = this.spots.nodeAt(index, 4 * lowestBit(work), status);
    }
    return height === 0 || this.drain(height, state);
  }

  private drain(from: number, state: number): boolean {
    const { words, table, stack, spots, space, rounds } = this;
    let height = from;
    let visited = -1;
    // What a stale or interrupted batch left behind.
    this.clearTable();
    while (height > 0) {
      const node = stack[--height];
      const spot = spots.of(node);
      const wanted = this.entryOf(spot >> 3, state) + WANTED;
      const scanned = 1 << ((spot & 7) + SCANNED_SHIFT);
      if ((table[wanted] & scanned) === 0) {
        table[wanted] |= scanned;
        const page = space.pageOf(node);
        if (page !== visited) {
          // Post, then check: the node is alive while this phase lasts, and a later sweep sees the notice.
          rounds.visit(page);
          if (rounds.peek() !== state) return false;
          visited = page;
        }
        const sealed = words[node + LOCAL] === SEALED;
        for (let at = node + 1, end = node + childCount(words[node]); at <= end; at++) {
          const child = sealed ? words[at] : Atomics.load(words, at);
          if (child > 0 && this.reach(spots.of(child), state)) stack[height++] = child;
        }
        if (height > MAX_HEIGHT) {
          stack.copyWithin(0, MAX_HEIGHT / 2, height);
          height -= MAX_HEIGHT / 2;
        }
      }
      if (this.entryCount >= this.batchWords && !this.writeBatch(state)) return false;
    }
    return this.writeBatch(state);
  }

  /** Returns whether the node is new to this round, as far as this batch knows. */
  private reach(spot: number, state: number): boolean {
    const wanted = this.entryOf(spot >> 3, state) + WANTED;
    const before = this.table[wanted];
    this.table[wanted] = before | (1 << (spot & 7));
    return (before & (1 << (spot & 7))) === 0;
  }

  private entryOf(index: number, state: number): number {
    const { table, tableBits } = this;
    const mask = (1 << tableBits) - 1;
    for (let place = Math.imul(index, GOLDEN_RATIO) >>> (32 - tableBits); ; place = (place + 1) & mask) {
      const entry = place << ENTRY_SHIFT;
      if (table[entry + KEY] === index + 1) return entry;
      if (table[entry + KEY] !== 0) continue;
      table[entry + READ] = table[entry + WANTED] = this.marks.read(index, state);
      table[entry + KEY] = index + 1;
      this.entries[this.entryCount++] = entry;
      return entry;
    }
  }

  private writeBatch(state: number): boolean {
    if (!this.writeBits(REACHED, state)) return false;
    this.rounds.countBatch();
    if (!this.writeBits(REACHED << SCANNED_SHIFT, state)) return false;
    this.clearTable();
    return true;
  }

  private writeBits(mask: number, state: number): boolean {
    const { table, entries, marks } = this;
    for (let i = 0; i < this.entryCount; i++) {
      const entry = entries[i];
      const known = table[entry + READ];
      const bits = table[entry + WANTED] & mask & ~known;
      if (bits !== 0 && !marks.addTo(table[entry + KEY] - 1, bits, state, known)) return false;
      table[entry + READ] = known | bits;
    }
    return true;
  }

  private clearTable(): void {
    for (let i = 0; i < this.entryCount; i++) this.table[this.entries[i] + KEY] = 0;
    this.entryCount = 0;
  }
}
