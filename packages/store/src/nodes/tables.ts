/** Tables: the keys of a large object, a Map or a Set, in order, with a trie on their hashes that finds their positions. */
import { dataHeader, HEADER, InvalidArgumentError, LimitError, type Ref } from '@termheap/core';
import { hashKey } from './hash.js';
import { IMMEDIATE, TAG, tagOf } from './layout.js';
import { type Primitive, readPrimitive } from './primitives.js';
import type { Stack } from './stack.js';
import { stringEquals } from './strings.js';
import { isString } from './tags.js';
import { itemAt } from './vectors.js';

const { LENGTH_MASK, MAX_LENGTH, TAG_SHIFT } = HEADER;
const { HOLE } = IMMEDIATE;
const { BUCKET, INDEX, TABLE } = TAG;

export const TRIE = Object.freeze({ BITS: 4, BRANCHES: 16 } as const);
const { BITS, BRANCHES } = TRIE;
/** A bucket with more words is split, while the hashes have bits left. */
const BUCKET_WORDS = 32;

export function tableSize(words: Int32Array, table: number): number {
  return 0 - words[table + 3];
}

/** The position of a key in a table, or -1. */
export function findKey(words: Int32Array, seed: number, table: number, key: Primitive): number {
  return findHashed(words, table, hashKey(seed, key), key, isKey);
}

/** The position of the key with this hash that `matches` accepts, or -1. */
export function findHashed<K>(
  words: Int32Array,
  table: number,
  hash: number,
  key: K,
  matches: (words: Int32Array, stored: Ref, key: K) => boolean,
): number {
  let node = words[table + 2];
  for (let rest = hash; node !== HOLE && words[node] >> TAG_SHIFT === INDEX; rest >>>= BITS) {
    node = words[node + 1 + (rest & (BRANCHES - 1))];
  }
  if (node === HOLE) return -1;
  for (let at = node + 1, end = at + (words[node] & LENGTH_MASK); at < end; at += 2) {
    if (words[at] === hash && matches(words, itemAt(words, words[table + 1], words[at + 1]), key)) return words[at + 1];
  }
  return -1;
}

/**
 * Replaces the vector of keys on top of the stack by its table, and returns that, borrowed. `keys` has the same keys as
 * JavaScript values, with any object in the place of one that is no primitive. Throws if a primitive comes twice.
 * `hashes` has the `hashKey` of each, if the caller knows them.
 */
export function closeTable(stack: Stack, seed: number, keys: readonly unknown[], hashes?: readonly number[]): Ref {
  const pairs = new Int32Array(2 * keys.length);
  let end = 0;
  for (let position = 0; position < keys.length; position++) {
    const key = keys[position];
    if (typeof key === 'object' && key !== null) continue;
    pairs[end++] = hashes === undefined ? hashKey(seed, key as Primitive) : hashes[position];
    pairs[end++] = position;
  }
  pushIndex(stack, pairs.subarray(0, end), 0, keys);
  stack.push((0 - keys.length) as Ref);
  return stack.node(TABLE, 3);
}

/** Pushes the trie for pairs of hash and position that agree in their low `shift` bits. It may reorder them. */
export function pushIndex(stack: Stack, pairs: Int32Array, shift: number, keys?: readonly unknown[]): void {
  const spare = pairs.length > BUCKET_WORDS ? new Int32Array(pairs.length) : pairs;
  pushRange(stack, pairs, spare, 0, pairs.length, shift, keys);
}

/** A radix sort, which nests at most 32 / BITS deep. */
function pushRange(
  stack: Stack,
  pairs: Int32Array,
  spare: Int32Array,
  start: number,
  end: number,
  shift: number,
  keys: readonly unknown[] | undefined,
): void {
  if (end - start <= BUCKET_WORDS || shift === 32) {
    if (keys !== undefined) checkDistinct(pairs, start, end, keys);
    pushBucket(stack, pairs, start, end);
    return;
  }
  const next = new Array<number>(BRANCHES + 1).fill(0);
  next[0] = start;
  for (let at = start; at < end; at += 2) next[((pairs[at] >>> shift) & (BRANCHES - 1)) + 1] += 2;
  for (let branch = 1; branch < BRANCHES; branch++) next[branch] += next[branch - 1];
  for (let at = start; at < end; at += 2) {
    const branch = (pairs[at] >>> shift) & (BRANCHES - 1);
    spare[next[branch]++] = pairs[at];
    spare[next[branch]++] = pairs[at + 1];
  }
  for (let branch = 0; branch < BRANCHES; branch++) {
    pushRange(stack, spare, pairs, branch === 0 ? start : next[branch - 1], next[branch], shift + BITS, keys);
  }
  stack.node(INDEX, BRANCHES);
}

function pushBucket(stack: Stack, pairs: Int32Array, start: number, end: number): void {
  if (end - start > MAX_LENGTH) throw new LimitError(`More than ${MAX_LENGTH / 2} keys have the same hash.`);
  if (start === end) {
    stack.push(HOLE);
    return;
  }
  const node = stack.pushData(dataHeader(BUCKET, end - start));
  for (let at = start; at < end; at++) stack.words[node + 1 + at - start] = pairs[at];
}

function checkDistinct(pairs: Int32Array, start: number, end: number, keys: readonly unknown[]): void {
  for (let at = start + 2; at < end; at += 2) {
    for (let other = start; other < at; other += 2) {
      if (pairs[other] === pairs[at] && sameKey(keys[pairs[other + 1]], keys[pairs[at + 1]])) throw repeatedKey();
    }
  }
}

export function repeatedKey(): InvalidArgumentError {
  return new InvalidArgumentError('An object, Map or Set has the same key twice.');
}

function isKey(words: Int32Array, ref: Ref, key: Primitive): boolean {
  if (typeof key !== 'string') return sameKey(readPrimitive(words, ref), key);
  return isString(tagOf(words, ref)) && stringEquals(words, ref, key);
}

function sameKey(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}
