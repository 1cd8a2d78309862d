/**
 * Packed leaves: the numbers of an array side by side in one data node. Only this file knows their three encodings.
 *
 * Most numbers that people write are short decimals, and take one word each as DECIMALS. Dividing gives exactly the double
 * that was stored, since that is checked for each.
 */
import { dataHeader, HEADER, type Ref } from '@termheap/core';
import { isNarrow, narrowCount, narrowWords, readDouble, readNarrow, writeDouble, writeNarrow } from './doubles.js';
import { fitsInteger, IMMEDIATE, integer, TAG } from './layout.js';
import type { Stack } from './stack.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { PACKED } = IMMEDIATE;
const { DECIMALS, DOUBLES, NARROW } = TAG;
const MAX_DIVISOR = 1e9;
const MAX_INT32 = 2 ** 31 - 1;
/** Fewer numbers save too little as decimals to be worth the search for a divisor. */
const MIN_DECIMALS = 5;
const MIN_NARROW = 8;
/** An encoding is one of these two, or else the divisor of DECIMALS. */
const AS_DOUBLES = 0;
const AS_NARROW = -1;

export function packedLength(words: Int32Array, leaf: number): number {
  const header = words[leaf];
  const tag = header >> TAG_SHIFT;
  const length = header & LENGTH_MASK;
  return tag === DOUBLES ? length >> 1 : tag === NARROW ? narrowCount(length) : length - 1;
}

export function packedAt(words: Int32Array, leaf: number, index: number): number {
  const tag = words[leaf] >> TAG_SHIFT;
  if (tag === DOUBLES) return readDouble(words, leaf + 1 + 2 * index);
  if (tag === NARROW) return readNarrow(words, leaf + 1, narrowCount(words[leaf] & LENGTH_MASK), index);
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
  return words[a] >> TAG_SHIFT !== DECIMALS || words[a + 1] === words[b + 1];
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

/** The smallest encoding that keeps all these numbers. */
export function encodingOf(values: ArrayLike<number>, start: number, end: number): number {
  if (end - start < MIN_DECIMALS) return AS_DOUBLES;
  const divisor = divisorOf(values, start, end);
  if (divisor > 0) return divisor;
  for (let i = start; i < end; i++) if (!isNarrow(values[i])) return AS_DOUBLES;
  return end - start < MIN_NARROW ? AS_DOUBLES : AS_NARROW;
}

/** The least power of ten that turns all these numbers into 32-bit integers, or 0 if there is none. */
function divisorOf(values: ArrayLike<number>, start: number, end: number): number {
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

/** How many numbers in this encoding a leaf of so many words takes. */
export function packedRoom(encoding: number, length: number): number {
  return encoding === AS_DOUBLES ? length >> 1 : encoding === AS_NARROW ? narrowCount(length) : length - 1;
}

/** Pushes a leaf of at least one number. `encoding` is what `encodingOf` gave for these, or for a range that has them. */
export function pushPacked(stack: Stack, values: ArrayLike<number>, start: number, end: number, encoding: number): Ref {
  const { words } = stack;
  const count = end - start;
  let leaf: Ref;
  if (encoding === AS_DOUBLES) {
    leaf = stack.pushData(dataHeader(DOUBLES, 2 * count));
    for (let i = 0; i < count; i++) writeDouble(words, leaf + 1 + 2 * i, values[start + i]);
  } else if (encoding === AS_NARROW) {
    leaf = stack.pushData(dataHeader(NARROW, narrowWords(count)));
    writeNarrow(words, leaf + 1, values, start, count);
  } else {
    leaf = stack.pushData(dataHeader(DECIMALS, 1 + count));
    words[leaf + 1] = encoding;
    for (let i = 0; i < count; i++) words[leaf + 2 + i] = scale(values[start + i], encoding);
  }
  return leaf;
}

function scale(value: number, divisor: number): number {
  return Math.floor(value * divisor + 0.5);
}
