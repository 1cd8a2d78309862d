/** Lists of integers outside the JavaScript heap, whose limit is no limit to them. */
import { LimitError } from '@termheap/core';

const FIRST_LENGTH = 512;
const MAX_LENGTH = 2 ** 28;
const MAX_SPARES = 8;
/** Making a typed array takes as long as reading a short text, so the smallest are used again. */
const spares: Int32Array[] = [];
export const NO_INTS = new Int32Array(0);

/** An array of at least this length, with any contents. */
export function takeInts(length: number): Int32Array {
  return length > FIRST_LENGTH ? new Int32Array(length) : (spares.pop() ?? new Int32Array(FIRST_LENGTH));
}

export function returnInts(ints: Int32Array): void {
  if (ints.length === FIRST_LENGTH && spares.length < MAX_SPARES) spares.push(ints);
}

export class IntList {
  items: Int32Array = NO_INTS;
  length = 0;

  push(item: number): void {
    if (this.length === this.items.length) this.grow();
    this.items[this.length++] = item;
  }

  pop(): number {
    return this.items[--this.length];
  }

  /** Empties the list, and gives up its memory. */
  clear(): void {
    returnInts(this.items);
    this.items = NO_INTS;
    this.length = 0;
  }

  private grow(): void {
    const old = this.items;
    if (old.length >= MAX_LENGTH)
      throw new LimitError(`More than ${MAX_LENGTH / 2} containers or keys are open at once.`);
    this.items = takeInts(2 * old.length);
    if (old.length > 0) this.items.set(old);
    returnInts(old);
  }
}
