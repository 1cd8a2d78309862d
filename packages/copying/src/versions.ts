/** Reading versions: their shape, their words, and the way to the current one. */
import { CasTwo } from '@termheap/atomics';
import { type Layout, VERSION } from './layout.js';

const { BOX, BOX_SLOTS, FROZEN, NEXT, POINTER, SLOTS } = VERSION;
const { MIN_VALUE } = CasTwo;

export class Versions {
  /** Present where stores are in place. Only then can a word of a version hold one of its marks. */
  readonly two: CasTwo | undefined;
  private readonly leafSlots: number;
  private readonly leafBits: number;

  /** Removes the marks that an earlier thread in this slot left. */
  constructor(
    private readonly words: Int32Array,
    layout: Layout,
    slot: number,
  ) {
    this.two = layout.inPlace ? new CasTwo(words, layout.casTwoStart, layout.maxThreads, slot) : undefined;
    this.leafSlots = layout.leafSlots;
    this.leafBits = layout.leafBits;
  }

  load(at: number): number {
    const word = Atomics.load(this.words, at);
    return word >= MIN_VALUE ? word : (this.two as CasTwo).load(at);
  }

  cas(at: number, expected: number, next: number): boolean {
    const seen = Atomics.compareExchange(this.words, at, expected, next);
    return seen >= MIN_VALUE ? seen === expected : (this.two as CasTwo).cas(at, expected, next);
  }

  /** The paper's Fig. 2. */
  findCurrent(version: number): number {
    const next = this.load(version + NEXT);
    return next <= FROZEN ? version : this.follow(version, next);
  }

  /** The version that holds slot `index` of an object, and was current during this call. */
  findLeaf(object: number, index: number): number {
    let version = this.findCurrent(object);
    for (let length = this.words[version], rest = index; length > this.leafSlots; length = this.words[version]) {
      const bits = this.partBits(length);
      version = this.findCurrent(this.load(version + SLOTS + (rest >> bits)) - POINTER);
      rest &= (1 << bits) - 1;
    }
    return version;
  }

  /** Each part of an object of this length has `2 ** partBits` slots, except that the last may have fewer. */
  partBits(length: number): number {
    let bits = this.leafBits;
    while ((length - 1) >> bits >= this.leafSlots) bits += this.leafBits;
    return bits;
  }

  /** The words that a version of this length takes. */
  sizeOf(length: number): number {
    if (length <= this.leafSlots) return SLOTS + length;
    return SLOTS + (length === BOX ? BOX_SLOTS : ((length - 1) >> this.partBits(length)) + 1);
  }

  /** Fills unpublished memory with a current copy of a version. */
  copy(version: number, to: number, size: number): void {
    const { words } = this;
    words[to] = words[version];
    words[to + NEXT] = VERSION.NIL;
    for (let i = SLOTS; i < size; i++) words[to + i] = this.load(version + i);
  }

  private follow(first: number, second: number): number {
    let current = second;
    for (let next = this.load(current + NEXT); next > FROZEN; next = this.load(current + NEXT)) current = next;
    // A short cut, or each reader of a much updated object would walk its whole history.
    if (current !== second) this.cas(first + NEXT, second, current);
    return current;
  }
}
