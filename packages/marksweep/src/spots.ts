/**
 * Between nodes and their spots. A cell has at least four words, so at most one starts in a spot. Word `spot >> 3` of the
 * status table has four bits for it:
 *
 *   flag  mortal  offset (2 bits)
 *   0     0       free, reserved or private; with an offset, a publication is under way
 *   0     1       public: a sweep may free it
 *   1     1       the same, and *listed*: it has had a pin, so the first phase looks at its count
 *   1     0       in *limbo*: garbage that waits for its page
 */
import { lowestBit, PREFIX } from '@termheap/core/internal';
import type { Layout } from './layout.js';

export const STATUS = Object.freeze({
  OFFSET: 3,
  MORTAL: 4,
  FLAG: 8,
  LIMBO: 8,
  LISTED: 12,
  /** Times one of the above, that value in all eight spots of a word. */
  EACH: 0x11111111,
} as const);

const { EACH, LISTED, OFFSET } = STATUS;

/** Each of these turns a word of status into the lowest bit of each spot that is so. */
export function mortalIn(status: number): number {
  return (status >> 2) & EACH;
}

export function listedIn(status: number): number {
  return (status >> 2) & (status >> 3) & EACH;
}

export function limboIn(status: number): number {
  return ~(status >> 2) & (status >> 3) & EACH;
}

export class Spots {
  private readonly firstNode: number;
  private readonly pageShift: number;
  private readonly pageMask: number;
  /** A page has whole words of the tables to itself, however tiny it is. */
  private readonly placeShift: number;
  private readonly start: number;

  constructor(
    private readonly words: Int32Array,
    layout: Layout,
  ) {
    this.firstNode = layout.cellsStart + PREFIX.WORDS;
    this.pageShift = lowestBit(layout.pageWords);
    this.pageMask = layout.pageWords - 1;
    this.placeShift = lowestBit(layout.bitWords * 32);
    this.start = layout.statusStart;
  }

  /** Four times a node's spot, plus its offset. */
  placeOf(node: number): number {
    const offset = node - this.firstNode;
    return ((offset >> this.pageShift) << this.placeShift) + (offset & this.pageMask);
  }

  of(node: number): number {
    return this.placeOf(node) >> 2;
  }

  /** The node whose four bits start at `bit` of `status`, which is word `index` of the table. */
  nodeAt(index: number, bit: number, status: number): number {
    const place = index * 32 + bit + ((status >> bit) & OFFSET);
    return this.firstNode + ((place >> this.placeShift) << this.pageShift) + (place & this.pageMask);
  }

  read(index: number): number {
    return Atomics.load(this.words, this.start + index);
  }

  /** 0, `MORTAL`, `LISTED` or `LIMBO`. */
  statusOf(node: number): number {
    const spot = this.of(node);
    return (this.read(spot >> 3) >> (spot << 2)) & LISTED;
  }

  /** Tells the first phase to look at a public node's count, for as long as the node lives. */
  list(node: number): void {
    const spot = this.of(node);
    Atomics.or(this.words, this.start + (spot >> 3), LISTED << (spot << 2));
  }
}
