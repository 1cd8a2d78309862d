/** The keys of objects, Maps and Sets, as they lie in the heap. A long key is read once, however many containers have it. */
import { HEADER, type Ref } from '@termheap/core';
import { equal } from '../../nodes/equals.js';
import { hashKey, mix } from '../../nodes/hash.js';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { kindOf } from '../../nodes/members.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { RefMap } from '../../nodes/ref-map.js';
import { readString, stringLength } from '../../nodes/strings.js';
import { pushIndex, repeatedKey } from '../../nodes/tables.js';
import { isLatin1, isPrimitive, isString } from '../../nodes/tags.js';
import { Cursor, closeVector, itemAt } from '../../nodes/vectors.js';
import type { Builder } from '../../thread/builder.js';

const { LENGTH_MASK } = HEADER;
const { UNLINKED } = IMMEDIATE;
const { BIGINT, TABLE } = TAG;
/** Hashing a longer string costs more than looking it up. */
const SHORT_KEY = 32;

/** `hashKey` of a stored string. Most keys are one narrow node, and need not become a JavaScript string. */
function hashStored(words: Int32Array, seed: number, ref: number, length: number): number {
  if (ref <= 0 || !isLatin1(tagOf(words, ref))) return hashKey(seed, readString(words, ref));
  let hash = seed;
  // A shift uses the low five bits of its count.
  for (let i = 0; i < length; i++) hash = mix(hash, (words[ref + 1 + (i >> 2)] >> (i << 3)) & 0xff);
  return mix(mix(hash, seed), 0);
}

export class Keys {
  private readonly words: Int32Array;
  private readonly hashes = new RefMap<number>();
  /** Hash and position of each key in hand that is a primitive. */
  private pairs = new Int32Array(16);
  /** By hash: 1 more than the index of a pair, or 0. */
  private slots = new Int32Array(16);

  constructor(private readonly builder: Builder) {
    this.words = builder.words;
  }

  /** Throws if the shape of a record has a key twice. */
  checkShape(shape: Ref): void {
    if ((this.words[shape] & LENGTH_MASK) > 1) this.hashAll(shape);
  }

  /** Replaces `count` packed keys on the stack by their table. Throws if a primitive comes twice. */
  closeTable(count: number): void {
    const { builder } = this;
    const end = this.hashAll(closeVector(builder, count));
    pushIndex(builder, this.pairs.subarray(0, end), 0);
    builder.push((0 - count) as Ref);
    builder.node(TABLE, 3);
  }

  /** Fills `pairs`, and returns where they end. */
  private hashAll(vector: Ref): number {
    const { words } = this;
    const keys = new Cursor(words, vector);
    const size = 2 ** (33 - Math.clz32(keys.length));
    if (size > this.slots.length) {
      this.slots = new Int32Array(size);
      this.pairs = new Int32Array(size);
    } else this.slots.fill(0, 0, size);
    const { pairs, slots } = this;
    let end = 0;
    for (let position = 0; position < keys.length; position++) {
      const key = keys.at(position);
      if (key === UNLINKED || !isPrimitive(tagOf(words, key))) continue;
      const hash = this.hashOf(key);
      let slot = hash & (size - 1);
      for (; slots[slot] !== 0; slot = (slot + 1) & (size - 1)) {
        const other = slots[slot] - 1;
        if (pairs[other] === hash && this.isSame(key, itemAt(words, vector, pairs[other + 1]))) throw repeatedKey();
      }
      slots[slot] = end + 1;
      pairs[end++] = hash;
      pairs[end++] = position;
    }
    return end;
  }

  private hashOf(key: Ref): number {
    const { words } = this;
    const { seed } = this.builder;
    const tag = tagOf(words, key);
    if (tag !== BIGINT && !isString(tag)) return hashKey(seed, readPrimitive(words, key));
    // A bigint has the hash of its digits.
    const text = tag === BIGINT ? words[key + 1] : key;
    const length = stringLength(words, text);
    if (length <= SHORT_KEY) return hashStored(words, seed, text, length);
    const hash = this.hashes.get(text) ?? hashStored(words, seed, text, length);
    this.hashes.set(text, hash);
    return hash;
  }

  private isSame(a: Ref, b: Ref): boolean {
    const { words } = this;
    if (kindOf(tagOf(words, a)) !== kindOf(tagOf(words, b))) return false;
    if (kindOf(tagOf(words, a)) !== 'number') return equal(words, this.builder.seed, a, b);
    // 1 and 1.0 are one key, and so are 0 and -0.
    const [left, right] = [readPrimitive(words, a), readPrimitive(words, b)];
    return left === right || Object.is(left, right);
  }
}
