/**
 * The shared free list: the nodes whose `used` bit is clear.
 *
 * Whoever sets a node's bit has the node. That is one atomic, and rests on nothing that was read before, so there is no
 * ABA. No thread keeps a reserve: it only remembers where it last saw free nodes, and any other may take them first.
 * So a thread that stops or dies withholds nothing.
 */
import { cas } from '@termheap/atomics';

import { countBits, HintSet, lowestBit } from '@termheap/core/internal';
import { CHUNK_GROUPS, GROUP_NODES, type Layout, nodeBits } from './layout.js';

export class FreeList {
  private readonly hints: HintSet;
  /** The group that this thread allocates from, its nodes, and those of them that were free at the last look. */
  private group = 0;
  private groupBits = 0;
  private candidates = 0;
  /** The end of the group's chunk. */
  private end = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
  ) {
    this.hints = new HintSet(words, layout.freeHints);
  }

  /** A node of this thread's chunk that was free a moment ago, or 0. */
  candidate(): number {
    while (this.candidates === 0) {
      if (this.group + 1 >= this.end) return 0;
      this.look(this.group + 1);
    }
    return this.group * GROUP_NODES + lowestBit(this.candidates) + 1;
  }

  /** Takes the candidate off the list, unless another thread was first. */
  claim(): boolean {
    const bit = this.candidates & -this.candidates;
    const before = Atomics.or(this.words, this.layout.usedStart + this.group, bit);
    this.candidates = ~(before | bit) & this.groupBits;
    return (before & bit) === 0;
  }

  /** Turns to a chunk that has free nodes, and returns how many; or 0 after a look at every chunk. */
  nextChunk(): number {
    const { words, layout } = this;
    // Every thread takes the lowest hint, and untouched memory comes last: that keeps the part in use small.
    for (let chunk = this.hints.take(0); chunk >= 0; chunk = this.hints.take(0)) {
      const free = this.turnTo(chunk * CHUNK_GROUPS);
      if (free > 0) return free;
    }
    for (let first = this.touched(); first < layout.groups; first = this.touched()) {
      if (!cas(words, layout.touched, first, Math.min(first + CHUNK_GROUPS, layout.groups))) continue;
      const free = this.turnTo(first);
      if (free > 0) return free;
    }
    // A chunk has no hint while another thread allocates from it, or if that thread stopped.
    for (let first = 0; first < layout.groups; first += CHUNK_GROUPS) {
      const free = this.turnTo(first);
      if (free > 0) return free;
    }
    return 0;
  }

  /** The paper's AppendtoFree, for the `garbage` bits of a group. Returns the bits that are still used. */
  append(group: number, garbage: number): number {
    const { words, layout } = this;
    const at = layout.usedStart + group;
    const used = garbage === 0 ? Atomics.load(words, at) : Atomics.and(words, at, ~garbage) & ~garbage;
    // Whether or not there was garbage, which brings back the hints that stopped threads took.
    if (used !== nodeBits(layout, group)) this.hints.add(Math.floor(group / CHUNK_GROUPS));
    return used;
  }

  touched(): number {
    return Atomics.load(this.words, this.layout.touched);
  }

  private turnTo(first: number): number {
    const end = Math.min(first + CHUNK_GROUPS, this.layout.groups);
    let free = 0;
    for (let group = end - 1; group >= first; group--) {
      this.look(group);
      free += countBits(this.candidates);
    }
    this.end = end;
    return free;
  }

  private look(group: number): void {
    const groupBits = nodeBits(this.layout, group);
    this.candidates = ~Atomics.load(this.words, this.layout.usedStart + group) & groupBits;
    this.groupBits = groupBits;
    this.group = group;
  }
}
