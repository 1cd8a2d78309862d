/**
 * A thread's private nodes, and the two ways in which they leave: freed by their maker, or published to the collectors.
 *
 * Collectors cannot read what a running thread writes plainly, so they do not look at private nodes at all. An edge from
 * one counts as a source, like a root. Private nodes form no cycle, since a link publishes them, so one whose count
 * falls to 0 is garbage and goes straight back to the reserve.
 */
import { HEADER, type Reserve, type RootTable } from '@termheap/core';
import { type Layout, NODE, OWNERS } from './layout.js';
import { MARK, type Marks } from './marks.js';
import { PHASE, type Rounds } from './rounds.js';
import type { Sources } from './sources.js';
import type { Spots } from './spots.js';

const { DATA_FLAG, LENGTH_MASK } = HEADER;
const { COUNT, OVERHEAD, OWNER } = NODE;
const { OPEN, PRIVATE, SEALED } = OWNERS;
const SHAPE_MASK = DATA_FLAG | LENGTH_MASK;
const BLACK = 1 | (1 << MARK.SCANNED_SHIFT);
/** Work lists longer than this are dropped after use. */
const KEPT_LENGTH = 2 ** 16;

export class Nursery {
  /** Words of cells that `limit` does not count as private: those published, and those that it has given up on. */
  private settledWords = 0;
  private readonly classOf: Uint8Array;
  private readonly sizes: Int32Array;
  /** Copies for the hot path: where the reserves of unary and binary nodes lie, and how many nodes each takes. */
  private readonly unaries: number;
  private readonly binaries: number;
  private readonly smallCapacity: number;
  private readonly pending: number[] = [0];
  /** Of the running publication: its nodes, and its edges to nodes outside it. */
  private readonly batch: number[] = [0];
  private readonly outer: number[] = [0];
  private outerLength = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly spots: Spots,
    private readonly rounds: Rounds,
    private readonly marks: Marks,
    private readonly sources: Sources,
    private readonly reserve: Reserve,
  ) {
    this.classOf = layout.pages.classOf;
    this.sizes = Int32Array.from(layout.pages.sizes);
    this.unaries = reserve.starts[this.classOf[1 + OVERHEAD]];
    this.binaries = reserve.starts[this.classOf[2 + OVERHEAD]];
    this.smallCapacity = reserve.capacities[this.classOf[2 + OVERHEAD]];
  }

  /** Uncounts one reference to a public node, or to a private node of this thread or of one that it is reaping. */
  drop(node: number): void {
    if (this.uncount(node)) this.free(node);
  }

  /** Makes `nodes[0..length)` public, with all that they reach. The caller can reach each of them throughout. */
  publish(nodes: ArrayLike<number>, length: number): void {
    const size = this.detach(nodes, length);
    if (size === 0) return;
    const { outer } = this;
    // From here collectors can trace the batch. None of it is mortal until all of it can be traced.
    this.setBits(this.layout.sourcesStart, size, true);
    // A later round finds the batch by itself. The running one may have begun too early, and gets it black: it need not
    // scan it, since the edges that leave the batch were still counted when that round began.
    const state = this.rounds.enter();
    if ((state & PHASE.MASK) !== PHASE.IDLE) this.blacken(size, state);
    this.setBits(this.layout.mortalStart, size, false);
    for (let i = 0; i < this.outerLength; i++) this.sources.unprotectIn(state, outer[i]);
    if (size + this.outerLength > KEPT_LENGTH) this.batch.length = outer.length = this.pending.length = 1;
  }

  /** Once the private nodes have outgrown their limit, publishes those that the newest roots reach. */
  limit(drawnWords: number, roots: RootTable): void {
    const held = drawnWords - this.reserve.freedWords;
    // Reaping frees cells that this thread never drew.
    this.settledWords = Math.min(this.settledWords, held);
    if (held - this.settledWords < this.layout.privateWords) return;
    const { words } = this;
    const newest: number[] = [];
    for (let at = roots.first; at <= roots.first + roots.mask; at += 2) if (words[at] !== 0) newest.push(words[at]);
    this.publish(newest, newest.length);
    this.settledWords = held;
  }

  /** Returns whether that was the last reference to a private node. */
  private uncount(node: number): boolean {
    const { words } = this;
    if (words[node + OWNER] >= PRIVATE) return --words[node + COUNT] === 0;
    this.sources.unprotect(node);
    return false;
  }

  private free(first: number): void {
    const { words, pending, unaries, binaries, smallCapacity } = this;
    let waiting = 0;
    for (let node = first; ; ) {
      const shape = words[node] & SHAPE_MASK;
      const stack = shape === 2 ? binaries : unaries;
      const reserved = words[stack] + 1;
      let last = 0;
      if ((shape === 2 || shape === 1) && reserved <= smallCapacity) {
        // This repeats `freeOne` for the two commonest shapes.
        const child = shape === 2 ? words[node + 1] : 0;
        if (child > 0 && this.uncount(child)) pending[waiting++] = child;
        last = words[node + shape];
        words[stack + reserved] = node;
        words[stack] = reserved;
      } else waiting = this.freeOne(node, waiting);
      if (last > 0 && this.uncount(last)) node = last;
      else if (waiting > 0) node = pending[--waiting];
      else return;
    }
  }

  /** Moves a node into the reserve, and the children that die with it onto `pending`. Returns its new length. */
  private freeOne(node: number, from: number): number {
    const { words, pending } = this;
    const header = words[node];
    const length = header & LENGTH_MASK;
    let waiting = from;
    for (let i = (header & DATA_FLAG) === 0 ? length : 0; i > 0; i--) {
      const child = words[node + i];
      if (child > 0 && this.uncount(child)) pending[waiting++] = child;
    }
    this.reserve.push(this.classOf[length + OVERHEAD], node);
    return waiting;
  }

  /**
   * The plain part of a publication. Lists the batch, and returns its size.
   *
   * A kill or a stack overflow can end it anywhere. So a node leaves only after its children, and its edges are uncounted
   * only after it has left: what remains is a few public nodes that no round frees, and counts that are too high.
   */
  private detach(nodes: ArrayLike<number>, length: number): number {
    const { words, batch, outer, pending, sizes, classOf } = this;
    let waiting = 0;
    let size = 0;
    let outerLength = 0;
    let cellWords = 0;
    for (let i = 0; i < length; i++) if (nodes[i] > 0) pending[waiting++] = nodes[i];
    // Children from left to right and then their parent is the order of building, so neighbours in a bitmap stay together.
    while (waiting > 0) {
      const next = pending[--waiting];
      const node = Math.abs(next);
      if (words[node + OWNER] < PRIVATE) continue;
      const header = words[node];
      const end = (header & DATA_FLAG) === 0 ? node + (header & LENGTH_MASK) : node;
      if (next > 0) {
        // The node comes up again, negated, when its children have left.
        const below = waiting;
        pending[waiting++] = -node;
        for (let at = end; at > node; at--) {
          const child = words[at];
          if (child > 0 && words[child + OWNER] >= PRIVATE) pending[waiting++] = child;
        }
        if (waiting > below + 1) continue;
        waiting = below;
      }
      words[node + OWNER] = ~size;
      let open = false;
      for (let at = node + 1; at <= end; at++) {
        const child = words[at];
        open ||= child === 0;
        if (child <= 0) continue;
        // The place alone proves nothing: a publication that was cut short leaves its places behind.
        const place = ~words[child + OWNER];
        if (place >= 0 && place < size && Math.abs(batch[place]) === child) words[child + COUNT]--;
        else outer[outerLength++] = child;
      }
      cellWords += sizes[classOf[(header & LENGTH_MASK) + OVERHEAD]];
      batch[size++] = open ? -node : node;
    }
    for (let i = 0; i < size; i++) {
      const node = Math.abs(batch[i]);
      words[node + OWNER] = batch[i] < 0 ? OPEN : SEALED;
      // From here the sign notes a source: once the batch can be traced, its counts may not be read plainly.
      batch[i] = words[node + COUNT] === 0 ? node : -node;
    }
    this.outerLength = outerLength;
    this.settledWords += cellWords;
    return size;
  }

  /** Sets the bit of each node of the batch, or of each source in it. Neighbours in one word cost one atomic. */
  private setBits(start: number, size: number, onlySources: boolean): void {
    const { words, batch, spots } = this;
    let index = 0;
    let bits = 0;
    for (let i = 0; i < size; i++) {
      if (onlySources && batch[i] > 0) continue;
      const spot = spots.of(Math.abs(batch[i]));
      if (spot >> 5 !== index && bits !== 0) {
        Atomics.or(words, start + index, bits);
        bits = 0;
      }
      index = spot >> 5;
      bits |= 1 << spot;
    }
    if (bits !== 0) Atomics.or(words, start + index, bits);
  }

  /** Marks the batch as reached and scanned, unless the round of `state` ends first. */
  private blacken(size: number, state: number): void {
    const { batch, spots, marks } = this;
    let index = 0;
    let bits = 0;
    for (let i = 0; i < size; i++) {
      const spot = spots.of(Math.abs(batch[i]));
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
