/**
 * The public nodes that a thread refers to, from its roots or its private nodes: the paper's Protect and UnProtect.
 *
 *   sheets!    node or 0 | node or 0 | ...         a sheet's owner word names the slot
 *
 * A round reads the sheets, and so a hold is one word that only its thread writes. How often the thread refers to the
 * node lies in its own memory. Nothing in the node changes: threads that share a node do not contend, and there is no
 * count for a kill to leave in doubt.
 */
import { cas } from '@termheap/atomics';
import { HeapFullError } from '@termheap/core';
import { lowestBit } from '@termheap/core/internal';
import { type Layout, raise } from './layout.js';
import type { Marks } from './marks.js';

const FREE = 0;
/** An entry of the thread's own table: the node, its references, the next entry in its bucket or free, and its word. */
const NODE = 0;
const COUNT = 1;
const NEXT = 2;
const WORD = 3;
const ENTRY_WORDS = 4;
const NONE = -1;
const LEAST_BITS = 4;
/** A thread gives sheets back once it uses less than this share of them, unless it has only a few. */
const SPARSE_SHARE = 1 / 8;
const KEPT_SHEETS = 256;
/** The share of the sheets that all threads together may keep in that way. */
const KEPT_SHARE = 1 / 4;
const SCATTER = 40503;

export class Holds {
  private size = 0;
  private sheets: number[] = [];
  private bits = LEAST_BITS;
  private entries = new Int32Array(ENTRY_WORDS << LEAST_BITS);
  private buckets = new Int32Array(1 << LEAST_BITS).fill(NONE);
  private firstFree = NONE;
  /** At this size the thread gives sheets back. */
  private sparse = NONE;
  private readonly sheetShift: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly marks: Marks,
    private readonly slot: number,
  ) {
    this.sheetShift = lowestBit(layout.chunkWords);
  }

  /** Makes sure that this many more nodes can be held, or throws `HeapFullError`. */
  reserve(more: number): void {
    while (this.size + more > this.sheets.length << this.sheetShift) this.extend(this.takeSheet());
  }

  /** Counts references to a public node that the caller can reach. */
  add(node: number, times: number): void {
    let entry = this.find(node);
    if (entry === NONE) {
      if (this.firstFree === NONE) this.reserve(1);
      entry = this.firstFree;
      this.firstFree = this.entries[entry + NEXT];
      this.insert(entry, node);
      Atomics.store(this.words, this.entries[entry + WORD], node);
    }
    this.entries[entry + COUNT] += times;
  }

  /** Uncounts one reference. `seen` is the state of the rounds at some moment after the caller last needed it. */
  remove(node: number, seen: number): void {
    const { entries, buckets } = this;
    const bucket = this.bucketOf(node);
    let before = NONE;
    let entry = buckets[bucket];
    for (; entries[entry + NODE] !== node; entry = entries[entry + NEXT]) {
      // A misuse that nothing has caught, such as a child written by hand, must not hang the thread.
      if (entry === NONE) return;
      before = entry;
    }
    if (--entries[entry + COUNT] !== 0) return;
    if (before === NONE) buckets[bucket] = entries[entry + NEXT];
    else entries[before + NEXT] = entries[entry + NEXT];
    this.marks.beforeLoss(node, seen);
    Atomics.store(this.words, entries[entry + WORD], 0);
    entries[entry + NODE] = 0;
    entries[entry + NEXT] = this.firstFree;
    this.firstFree = entry;
    if (--this.size <= this.sparse) this.shrink();
  }

  /** Takes the slot's sheets as they are, with no reference counted. Count them all, and then call `dropUnused`. */
  adopt(): void {
    const { words } = this;
    const sheets = this.ownSheets();
    this.reset();
    for (const sheet of sheets) this.extend(sheet);
    const { entries } = this;
    this.firstFree = NONE;
    for (let entry = this.end() - ENTRY_WORDS; entry >= 0; entry -= ENTRY_WORDS) {
      const node = Atomics.load(words, entries[entry + WORD]);
      if (node !== 0 && this.find(node) === NONE) this.insert(entry, node);
      else {
        // A hold that was being moved is there twice.
        if (node !== 0) this.erase(entries[entry + WORD], node);
        entries[entry + NEXT] = this.firstFree;
        this.firstFree = entry;
      }
    }
  }

  dropUnused(seen: number): void {
    const { entries } = this;
    const unused: number[] = [];
    for (let entry = this.end() - ENTRY_WORDS; entry >= 0; entry -= ENTRY_WORDS) {
      if (entries[entry + NODE] !== 0 && entries[entry + COUNT] === 0) unused.push(entries[entry + NODE]);
    }
    for (const node of unused) {
      this.add(node, 1);
      this.remove(node, seen);
    }
  }

  /** Gives back the sheets, which are empty by now. */
  close(): void {
    for (const sheet of this.sheets) this.freeSheet(sheet);
    this.reset();
  }

  /** The nodes on the slot's sheets. Only on a quiet heap. */
  nodes(): number[] {
    return this.ownSheets().flatMap((sheet) => nodesOnSheet(this.words, this.layout, sheet));
  }

  private find(node: number): number {
    const { entries } = this;
    let entry = this.buckets[this.bucketOf(node)];
    while (entry !== NONE && entries[entry + NODE] !== node) entry = entries[entry + NEXT];
    return entry;
  }

  /** Neighbours in the heap get neighbouring buckets, which a walk along a list finds in the cache. */
  private bucketOf(node: number): number {
    const { bits } = this;
    return ((node >> 2) + Math.imul(node >> 10, SCATTER)) & ((1 << bits) - 1);
  }

  private insert(entry: number, node: number): void {
    this.entries[entry + NODE] = node;
    this.chain(entry);
    this.size++;
  }

  private chain(entry: number): void {
    const bucket = this.bucketOf(this.entries[entry + NODE]);
    this.entries[entry + NEXT] = this.buckets[bucket];
    this.buckets[bucket] = entry;
  }

  private end(): number {
    return (this.sheets.length << this.sheetShift) * ENTRY_WORDS;
  }

  private extend(sheet: number): void {
    const { chunkWords, maxThreads, sheetsStart, sheets } = this.layout;
    const from = this.end();
    const to = from + chunkWords * ENTRY_WORDS;
    if (to > this.entries.length) {
      const old = this.entries;
      this.bits = 32 - Math.clz32(to / ENTRY_WORDS - 1);
      this.entries = new Int32Array(ENTRY_WORDS * 2 ** this.bits);
      this.entries.set(old);
      this.buckets = new Int32Array(1 << this.bits).fill(NONE);
      for (let entry = 0; entry < from; entry += ENTRY_WORDS) if (old[entry + NODE] !== 0) this.chain(entry);
    }
    for (let i = chunkWords - 1; i >= 0; i--) {
      const entry = from + i * ENTRY_WORDS;
      this.entries[entry + WORD] = sheetsStart + sheet * chunkWords + i;
      this.entries[entry + NEXT] = this.firstFree;
      this.firstFree = entry;
    }
    const owned = this.sheets.push(sheet);
    const few = owned === 1 || owned <= Math.min(KEPT_SHEETS, (sheets * KEPT_SHARE) / maxThreads);
    this.sparse = few ? NONE : Math.floor(owned * chunkWords * SPARSE_SHARE);
  }

  /** Moves the holds on the later half of the sheets to the first half, and gives those sheets back. */
  private shrink(): void {
    const { entries, sheets } = this;
    const end = this.end();
    const leaving = sheets.splice((sheets.length + 1) >> 1);
    const kept = this.end();
    this.adoptFirst(entries, sheets);
    for (let entry = kept; entry < end; entry += ENTRY_WORDS) {
      if (entries[entry + NODE] === 0) continue;
      this.add(entries[entry + NODE], entries[entry + COUNT]);
      this.erase(entries[entry + WORD], entries[entry + NODE]);
    }
    for (const sheet of leaving) this.freeSheet(sheet);
  }

  /** Makes a new table of these sheets, whose entries are the first of `old`. */
  private adoptFirst(old: Int32Array, sheets: readonly number[]): void {
    this.reset();
    for (const sheet of sheets) this.extend(sheet);
    this.firstFree = NONE;
    for (let entry = this.end() - ENTRY_WORDS; entry >= 0; entry -= ENTRY_WORDS) {
      this.entries[entry + COUNT] = old[entry + COUNT];
      if (old[entry + NODE] !== 0) this.insert(entry, old[entry + NODE]);
      else {
        this.entries[entry + NEXT] = this.firstFree;
        this.firstFree = entry;
      }
    }
  }

  /** Empties the word of a hold that another word has too. A round may have passed that one already. */
  private erase(at: number, node: number): void {
    this.marks.beforeLossNow(node);
    Atomics.store(this.words, at, 0);
  }

  private reset(): void {
    this.size = 0;
    this.sheets = [];
    this.bits = LEAST_BITS;
    this.entries = new Int32Array(ENTRY_WORDS << LEAST_BITS);
    this.buckets = new Int32Array(1 << LEAST_BITS).fill(NONE);
    this.firstFree = this.sparse = NONE;
  }

  private takeSheet(): number {
    const { words, layout, sheets } = this;
    const from = sheets.length === 0 ? 0 : sheets[sheets.length - 1] + 1;
    for (let i = 0; i < layout.sheets; i++) {
      const sheet = (from + i) % layout.sheets;
      if (Atomics.load(words, layout.sheetOwnersStart + sheet) !== FREE) continue;
      raise(words, layout.sheetsUsed, sheet + 1);
      if (cas(words, layout.sheetOwnersStart + sheet, FREE, this.slot + 1)) return sheet;
    }
    throw new HeapFullError('The threads refer to more shared nodes than the heap has room to list. Release some.');
  }

  private freeSheet(sheet: number): void {
    Atomics.store(this.words, this.layout.sheetOwnersStart + sheet, FREE);
  }

  private ownSheets(): number[] {
    const { words, layout } = this;
    const sheets: number[] = [];
    for (let sheet = 0, used = Atomics.load(words, layout.sheetsUsed); sheet < used; sheet++) {
      if (Atomics.load(words, layout.sheetOwnersStart + sheet) === this.slot + 1) sheets.push(sheet);
    }
    return sheets;
  }
}

/** The holds on a sheet, whoever has it. */
export function nodesOnSheet(words: Int32Array, layout: Layout, sheet: number): number[] {
  const nodes: number[] = [];
  if (Atomics.load(words, layout.sheetOwnersStart + sheet) === FREE) return nodes;
  for (let at = layout.sheetsStart + sheet * layout.chunkWords, end = at + layout.chunkWords; at < end; at++) {
    const node = Atomics.load(words, at);
    if (node !== 0) nodes.push(node);
  }
  return nodes;
}
