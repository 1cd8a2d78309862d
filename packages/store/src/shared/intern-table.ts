/**
 * The table of interned nodes: for given words, the one node that all threads get. It is lock-free.
 *
 * It compares a node's own words, so the caller interns the children first. intern-layout.ts has the invariants,
 * intern-list.ts the search, and intern-sweep.ts the removal of nodes that nobody uses.
 */
import { cas } from '@termheap/atomics';
import { CorruptHeapError, childCount, HEADER, type Ref } from '@termheap/core';
import type { WeakHeap } from '@termheap/core/internal';
import * as hashes from '../nodes/hash.js';
import { TAG } from '../nodes/layout.js';
import { Hasher, type KeptSums, NO_SUM } from '../nodes/structural-hash.js';
import { tableSize } from '../nodes/tables.js';
import { hasTable } from '../nodes/tags.js';
import { CountSweep } from './intern-counts.js';
import * as internLayout from './intern-layout.js';
import { FIELD, type InternLayout, KEY, STATE } from './intern-layout.js';
import { InternList } from './intern-list.js';
import { SurveySweep } from './intern-surveys.js';
import type { InternSweep } from './intern-sweep.js';
import type { Ledger } from './ledger.js';

// V8 does not fold an imported binding.
const { mix } = hashes;
const { isLive } = internLayout;
const { LENGTH_MASK, MAX_LENGTH, TAG_SHIFT } = HEADER;
const { KEY: KEY_FIELD, STATE: STATE_FIELD, SUM } = FIELD;
const { FORMS_SHIFT, HASH_BITS, HASH_SHIFT, PLACE_MASK } = KEY;
const { DEAD, DOUBTED, FREE, LIVE, PENDING, PHASE_MASK, SLOT_SHIFT } = STATE;
const { TABLE } = TAG;
const HASH_MASK = 2 ** HASH_BITS - 1;
const FORMS_MASK = 3;
/** Odd, so that each twin of a node gets another hash. */
const TWIN_STEP = 0x9e3779b1;

/** A table's keys decide its other words. Its index is left as it is, and not interned. */
function comparedWords(header: number): number {
  return header >> TAG_SHIFT === TABLE ? 1 : header & LENGTH_MASK;
}

function fail(invariant: string, problem: string): never {
  throw new CorruptHeapError(`Invariant ${invariant} of the interned terms is broken: ${problem}.`);
}

export class InternTable implements KeptSums {
  /** It finds the sums of interned nodes in their entries. */
  readonly hasher: Hasher;
  /** For the words of a node that does not exist yet. */
  readonly scratch: Int32Array = new Int32Array(MAX_LENGTH);
  private readonly nodes: Int32Array;
  private readonly entries: number;
  private readonly list: InternList;
  private readonly sweep: InternSweep;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: InternLayout,
    private readonly heap: WeakHeap,
    private readonly ledger: Ledger,
    private readonly seed: number,
  ) {
    this.nodes = heap.words;
    this.entries = layout.entriesStart;
    this.list = new InternList(words, layout, ledger);
    this.sweep =
      'survey' in heap
        ? new SurveySweep(words, layout, heap, ledger, this.list)
        : new CountSweep(words, layout, heap, ledger, this.list);
    this.hasher = new Hasher(heap.words, seed, this);
  }

  /** The two bits that a borrowed node was added with, or 0 if it is not interned. */
  formsOf(node: number): number {
    const at = this.entries + (node & ~PLACE_MASK);
    return isLive(Atomics.load(this.words, at + STATE_FIELD))
      ? (this.words[at + KEY_FIELD] >> FORMS_SHIFT) & FORMS_MASK
      : 0;
  }

  sumOf(node: number): number {
    const at = this.entries + (node & ~PLACE_MASK);
    return isLive(Atomics.load(this.words, at + STATE_FIELD)) ? Atomics.load(this.words, at + SUM) : NO_SUM;
  }

  keepSum(node: number, sum: number): void {
    const at = this.entries + (node & ~PLACE_MASK);
    if (isLive(Atomics.load(this.words, at + STATE_FIELD))) Atomics.store(this.words, at + SUM, sum);
  }

  /**
   * The owned, interned node with this header and the words from `source[start]` on, or 0. `twin` tells apart nodes that must stay
   * distinct although they have the same words.
   */
  find(header: number, source: Int32Array, start: number, twin: number): Ref {
    const hash = this.hashOf(header, source, start, twin);
    this.ledger.begin();
    this.list.seek(hash);
    return this.done(this.match(hash, header, source, start));
  }

  /**
   * Interns a borrowed node, and returns it, borrowed still. If another has its words, it returns that one instead, owned and
   * negated. It returns 0 if the node's entry is taken: try again with a copy.
   *
   * The sum of an object, Map or Set takes a look at each entry. With more than `effort` of them, that is left to the first `hash`.
   */
  add(node: Ref, forms: number, twin: number, effort: number): number {
    const { words, nodes, list } = this;
    const header = nodes[node];
    const hash = this.hashOf(header, nodes, node + 1, twin);
    const entry = node & ~PLACE_MASK;
    const at = this.entries + entry;
    this.ledger.begin();
    list.seek(hash);
    let found = this.match(hash, header, nodes, node + 1);
    const key = (hash << HASH_SHIFT) | (forms << FORMS_SHIFT) | (node & PLACE_MASK);
    if (found !== 0 || !this.sweep.claim(node, key)) return 0 - this.done(found);
    const later = hasTable(header >> TAG_SHIFT) && tableSize(nodes, nodes[node + 1]) > effort;
    Atomics.store(words, at + SUM, later ? NO_SUM : this.hasher.sumFromChildren(node));
    while (!list.insert(entry)) {
      found = this.match(hash, header, nodes, node + 1);
      if (found === 0) continue;
      Atomics.store(words, at + STATE_FIELD, DEAD);
      return 0 - this.done(found);
    }
    cas(words, at + STATE_FIELD, PENDING | (this.ledger.slot << SLOT_SHIFT), LIVE);
    this.sweep.payFor(header & LENGTH_MASK, childCount(header));
    return this.done(node);
  }

  isDoubted(node: number): boolean {
    return (this.stateOf(node & ~PLACE_MASK) & PHASE_MASK) === DOUBTED;
  }

  /** Whether any node has ever been added. */
  isUsed(): boolean {
    return Atomics.load(this.words, this.layout.top) !== 0;
  }

  /** Frees every node that only the table keeps. Returns whether there was one. */
  sweepAll(): boolean {
    this.ledger.begin();
    const freed = this.sweep.sweepAll();
    this.done(0 as Ref);
    if (freed) this.heap.collect();
    return freed;
  }

  /** Whether other threads may have kept the last `sweepAll` from freeing a node. */
  wasDisturbed(): boolean {
    return this.sweep.disturbed;
  }

  /** Finishes what the slot's owner had begun. It pins and unpins nothing, and may be run again. */
  settle(): void {
    this.sweep.settle();
    this.list.settle();
  }

  /** Only on a quiet store. An entry that a dead thread was working on is left out, as a leak. */
  pins(): Ref[] {
    return this.sweep
      .taken()
      .filter((entry) => this.isSettled(entry))
      .map((entry) => this.sweep.nodeOf(entry));
  }

  /** On a quiet store. The heap checks I1, given `pins`. */
  verify(): void {
    const { nodes, sweep } = this;
    let live = 0;
    let last = 0;
    let alike: Ref[] = [];
    for (const [hash, entry] of this.list.elements()) {
      if (hash < last) fail('I2', 'the list is not sorted');
      if (hash > last) alike = [];
      last = hash;
      if (entry === 0 || !isLive(this.stateOf(entry))) continue;
      const node = sweep.nodeOf(entry);
      if (alike.some((other) => this.hasWords(other, nodes[node], nodes, node + 1)))
        fail('I3', `node ${node} has a double`);
      alike.push(node);
      live++;
    }
    const expected = sweep.taken().filter((entry) => isLive(this.stateOf(entry))).length;
    if (live !== expected) fail('I2', `the list has ${live} of ${expected} live entries`);
  }

  /** On a quiet store: frees the entries that `pins` leaves out, whose pins are for the heap's `repair`. */
  repair(): void {
    this.ledger.begin();
    for (const entry of this.sweep.taken()) {
      if (this.isSettled(entry)) continue;
      this.list.remove(entry);
      // Before its bit goes, or a repair that is cut short would leave it taken and out of sight.
      this.words[this.entries + entry + STATE_FIELD] = FREE;
      this.sweep.free(entry);
    }
    this.done(0 as Ref);
  }

  private done(result: Ref): Ref {
    this.list.leave();
    this.ledger.end();
    return result;
  }

  /** Walks on to the node with these words, and returns it, owned. Or it returns 0 at the place where that node would go. */
  private match(hash: number, header: number, source: Int32Array, start: number): Ref {
    const { list, heap } = this;
    for (let node = list.next(hash) as Ref; node !== 0; node = list.next(hash) as Ref) {
      if (!this.hasWords(node, header, source, start)) continue;
      // Retain before the look at the entry: a sweep that doubts it later must find this reference.
      heap.retain(node);
      if (this.confirm(node & ~PLACE_MASK)) return node;
      heap.release(node);
    }
    return 0 as Ref;
  }

  /** Makes an entry live, unless it is on its way out. */
  private confirm(entry: number): boolean {
    for (let state = this.stateOf(entry); state !== LIVE; state = this.stateOf(entry)) {
      const phase = state & PHASE_MASK;
      if (phase !== DOUBTED && phase !== PENDING) return false;
      if (cas(this.words, this.entries + entry + STATE_FIELD, state, LIVE)) break;
    }
    return true;
  }

  private hasWords(node: number, header: number, source: Int32Array, start: number): boolean {
    const { nodes } = this;
    if (nodes[node] !== header) return false;
    for (let i = comparedWords(header) - 1; i >= 0; i--) if (nodes[node + 1 + i] !== source[start + i]) return false;
    return true;
  }

  private hashOf(header: number, source: Int32Array, start: number, twin: number): number {
    const { seed } = this;
    let hash = mix(seed, header);
    for (let at = start, end = start + comparedWords(header); at < end; at++) hash = mix(hash, source[at]);
    return (mix(hash, seed) + Math.imul(twin, TWIN_STEP)) & HASH_MASK;
  }

  private stateOf(entry: number): number {
    return Atomics.load(this.words, this.entries + entry + STATE_FIELD);
  }

  private isSettled(entry: number): boolean {
    const state = this.stateOf(entry);
    return isLive(state) || state === DEAD;
  }
}
