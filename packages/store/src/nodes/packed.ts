/**
 * Packed leaves: the numbers of an array side by side in one data node. Only this file knows their two encodings.
 *
 * Most numbers that people write are short decimals, and take one word each as DECIMALS. Dividing gives exactly the double
 * that was stored, since that is checked for each.
 */
import { dataHeader, HEADER, type Ref } from '@termheap/core';
import { readDouble, writeDouble } from './doubles.js';
import { fitsInteger, IMMEDIATE, integer, TAG } from './layout.js';
import type { Stack } from './stack.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { PACKED } = IMMEDIATE;
const { DECIMALS, DOUBLES } = TAG;
const MAX_DIVISOR = 1e9;
const MAX_INT32 = 2 ** 31 - 1;
/** Fewer numbers save too little as decimals to be worth the search for a divisor. */
const MIN_DECIMALS = 5;

export function packedLength(words: Int32Array, leaf: number): number {
  const header = words[leaf];
  return header >> TAG_SHIFT === DOUBLES ? (header & LENGTH_MASK) >> 1 : (header & LENGTH_MASK) - 1;
}

export function packedAt(words: Int32Array, leaf: number, index: number): number {
  if (words[leaf] >> TAG_SHIFT === DOUBLES) return readDouble(words, leaf + 1 + 2 * index);
  const divisor = words[leaf + 1];
  return divisor === 1 ? words[leaf + 2 + index] : words[leaf + 2 + index] / divisor;
}

/** The immediate for a small integer, and otherwise the marker PACKED. */
export function packedItem(words: Int32Array, leaf: number, index: number): Ref {
  const value = packedAt(words, leaf, index);
  return fitsInteger(value) ? integer(value) : PACKED;
}

/** For two packed leaves with one header: whether they are equal only if their words are. */
export function haveOneEncoding(words: Int32Array, a: number, b: number): boolean {
  return words[a] >> TAG_SHIFT === DOUBLES || words[a + 1] === words[b + 1];
}

/** A private copy. */
export function readPacked(words: Int32Array, leaf: number): number[] {
  const length = packedLength(words, leaf);
  // A literal is several times as fast, and points are most of what is packed.
  if (length === 2) return [packedAt(words, leaf, 0), packedAt(words, leaf, 1)];
  if (length === 3) return [packedAt(words, leaf, 0), packedAt(words, leaf, 1), packedAt(words, leaf, 2)];
  const values = new Array<number>(length);
  for (let i = 0; i < length; i++) values[i] = packedAt(words, leaf, i);
  return values;
}

/** The least power of ten that turns all these numbers into 32-bit integers, or 0 if they are to be doubles. */
export function divisorOf(values: ArrayLike<number>, start: number, end: number): number {
  if (end - start < MIN_DECIMALS) return 0;
  let divisor = 1;
  let largest = 0;
  for (let i = start; i < end; i++) {
    const value = values[i];
    if (value === 0 && 1 / value < 0) return 0;
    while (scale(value, divisor) / divisor !== value) {
      if (divisor === MAX_DIVISOR) return 0;
      divisor *= 10;
    }
    largest = Math.max(largest, Math.abs(value));
  }
  return largest * divisor <= MAX_INT32 ? divisor : 0;
}

/** How many numbers with this divisor a leaf of so many words takes. */
export function packedRoom(divisor: number, length: number): number {
  return divisor === 0 ? length >> 1 : length - 1;
}

/** Pushes a leaf of at least one number. `divisor` is what `divisorOf` gave for these, or for a range that has them. */
export function pushPacked(stack: Stack, values: ArrayLike<number>, start: number, end: number, divisor: number): Ref {
  const { words } = stack;
  if (divisor === 0) {
    const leaf = stack.pushData(dataHeader(DOUBLES, 2 * (end - start)));
    for (let i = start, at = leaf + 1; i < end; i++, at += 2) writeDouble(words, at, values[i]);
    return leaf;
  }
  const leaf = stack.pushData(dataHeader(DECIMALS, 1 + end - start));
  words[leaf + 1] = divisor;
  for (let i = start, at = leaf + 2; i < end; i++, at++) words[at] = scale(values[i], divisor);
  return leaf;
}

function scale(value: number, divisor: number): number {
  return Math.floor(value * divisor + 0.5);
}
