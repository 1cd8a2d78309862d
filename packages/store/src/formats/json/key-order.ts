/** The order of an object's keys in JavaScript: array indexes first, ascending, and then the others as they came. */
import { HEADER } from '@termheap/core';
import { TAG } from '../../nodes/layout.js';
import { stringLength } from '../../nodes/strings.js';
import { scramble, wordOfShort } from './sharing.js';

const { TAG_SHIFT } = HEADER;
const { UTF16 } = TAG;
const ZERO = 0x30;
const MAX_INDEX = 2 ** 32 - 2;
const MAX_INDEX_DIGITS = 10;
/** Fewer keys are compared pair by pair. */
const HASHED_KEYS = 16;

/** The array index that a stored string spells, or -1. */
export function indexOfKey(words: Int32Array, key: number): number {
  const first = key > 0 ? words[key + 1] : wordOfShort(key);
  if (((first & 0xff) - ZERO) >>> 0 > 9 || (key > 0 && words[key] >> TAG_SHIFT >= UTF16)) return -1;
  const length = stringLength(words, key);
  if (length > MAX_INDEX_DIGITS || (length > 1 && (first & 0xff) === ZERO)) return -1;
  let index = 0;
  for (let i = 0; i < length; i++) {
    const digit = (((i < 4 ? first : words[key + 1 + (i >> 2)]) >> (i << 3)) & 0xff) - ZERO;
    if (digit >>> 0 > 9) return -1;
    index = index * 10 + digit;
  }
  return index <= MAX_INDEX ? index : -1;
}

/** Takes keys one by one, and says whether they are in order so far. */
export class OrderCheck {
  private last = -1;

  constructor(private readonly words: Int32Array) {}

  accepts(key: number): boolean {
    const index = indexOfKey(this.words, key);
    const isInOrder = index < 0 || index > this.last;
    this.last = index < 0 ? MAX_INDEX : index;
    return isInOrder;
  }
}

/** Whether the keys from `start` to `end`, of which equal ones are one reference, are distinct and in order. */
export function areFinal(words: Int32Array, keys: Int32Array, start: number, end: number): boolean {
  const order = new OrderCheck(words);
  for (let i = start; i < end; i++) if (!order.accepts(keys[i])) return false;
  if (end - start >= HASHED_KEYS) return lastOfEach(keys, start, end).length === end - start;
  for (let i = start + 1; i < end; i++) for (let j = start; j < i; j++) if (keys[i] === keys[j]) return false;
  return true;
}

/** For each distinct key, in the order of first appearance: the position of its last, counted from `start`. */
export function lastOfEach(keys: Int32Array, start: number, end: number): Int32Array {
  const count = end - start;
  const size = 2 << (32 - Math.clz32(count));
  // First a hash table of places in the result, each plus one, and then the result.
  const ints = new Int32Array(size + count);
  let distinct = 0;
  for (let position = 0; position < count; position++) {
    const key = keys[start + position];
    let at = scramble(key) & (size - 1);
    while (ints[at] !== 0 && keys[start + ints[size + ints[at] - 1]] !== key) at = (at + 1) & (size - 1);
    if (ints[at] === 0) ints[at] = ++distinct;
    ints[size + ints[at] - 1] = position;
  }
  return ints.subarray(size, size + distinct);
}

/** These positions of distinct keys, counted from `start`, in JavaScript's order. */
export function inKeyOrder(words: Int32Array, keys: Int32Array, start: number, positions: Int32Array): Int32Array {
  const all = new Uint32Array(positions.length);
  let count = 0;
  for (const position of positions) {
    const index = indexOfKey(words, keys[start + position]);
    if (index >= 0) all[count++] = index;
  }
  if (count === 0) return positions;
  const indexes = all.subarray(0, count).sort();
  const ordered = new Int32Array(positions.length);
  for (const position of positions) {
    const index = indexOfKey(words, keys[start + position]);
    ordered[index < 0 ? count++ : rankOf(indexes, index)] = position;
  }
  return ordered;
}

function rankOf(sorted: Uint32Array, index: number): number {
  let low = 0;
  for (let high = sorted.length - 1; low < high; ) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < index) low = middle + 1;
    else high = middle;
  }
  return low;
}
