/**
 * A hash that agrees with equals.ts: it is blind to the order of keys, and to how a container lies in the heap.
 *
 * Each node has a *sum*, which follows from its own words and the sums of its children. That of a vector is a polynomial in its
 * items, modulo a prime, with 0 for a hole; so it comes out the same however the vector is cut into nodes. That of an object,
 * Map or Set adds up its entries. Both the polynomial and the mixing depend on the store's seed.
 */
import { childCount, HEADER, type Ref } from '@termheap/core';
import { halvesOf, readDouble } from './doubles.js';
import { hashKey, mix } from './hash.js';
import { fitsInteger, IMMEDIATE, integer, TAG, tagOf } from './layout.js';
import { Entries, keysOf, kindOf, lengthOf, valuesOf } from './members.js';
import { packedAt, packedLength } from './packed.js';
import { RefMap } from './ref-map.js';
import { hasEntries, hasTable, isLeaf, isPacked, isPrimitive, isVector } from './tags.js';
import { Cursor, itemsBefore, vectorLength } from './vectors.js';

const { DATA_FLAG, LENGTH_MASK, TAG_SHIFT } = HEADER;
const { HOLE } = IMMEDIATE;
const { DICTIONARY, NUMBER, REAL, RECORD, TABLE } = TAG;
const PRIME = 2 ** 30 - 35;
const BITS = 2 ** 29 - 1;
const OPEN = -1;

/** No node has this sum. Every sum is below it. */
export const NO_SUM = 2 ** 30 - 1;

/** Sums that outlast a call. */
export interface KeptSums {
  /** `NO_SUM` if it has none for this borrowed node. */
  sumOf(node: number): number;
  keepSum(node: number, sum: number): void;
}

/** `(a * b + c) % PRIME`, for numbers below 2^30. The quotient may be off by one, and the low 32 bits tell. */
function multiplyAdd(a: number, b: number, c: number): number {
  const rest = (Math.imul(a, b) + c - Math.imul(Math.floor((a * b + c) / PRIME), PRIME)) | 0;
  return rest < 0 ? rest + PRIME : rest >= PRIME ? rest - PRIME : rest;
}

/** All references here are borrowed. */
export class Hasher {
  private readonly base: number;
  private exponent = 0;
  private power = 1;
  /** For one call: the sums of nodes, and for a node of a table's values, its node of keys and the sum of their entries. */
  private sums: RefMap<number> | undefined = undefined;
  private entrySums: RefMap<readonly [keys: number, sum: number]> | undefined = undefined;
  /** Whether a sum was wanted that is not known yet. */
  private missed = false;

  constructor(
    private readonly words: Int32Array,
    private readonly seed: number,
    private readonly kept?: KeptSums,
  ) {
    this.base = 2 + this.finish(seed);
  }

  /** From 0 to 2^29 - 1. */
  hash(ref: Ref): number {
    if (ref <= 0) return this.finish(ref);
    const kept = this.kept?.sumOf(ref) ?? NO_SUM;
    if (kept !== NO_SUM) return this.hashOfSum(ref, kept);
    const sum = this.sumFromChildren(ref);
    if (sum !== NO_SUM) this.kept?.keepSum(ref, sum);
    return sum === NO_SUM ? this.hashDeeply(ref) : this.hashOfSum(ref, sum);
  }

  /** The sum of a node, or `NO_SUM` unless it can be had without looking deeper than its members. */
  sumFromChildren(node: number): number {
    this.sums = this.entrySums = undefined;
    this.missed = false;
    const sum = this.combine(node);
    return this.missed ? NO_SUM : sum;
  }

  private hashDeeply(root: Ref): number {
    const sums = new RefMap<number>();
    this.sums = sums;
    this.entrySums = undefined;
    const hash = this.walk(root, sums) ? this.member(root) : this.hashCyclic(root);
    this.sums = this.entrySums = undefined;
    return hash;
  }

  /** Sums every node below a root, children first. Returns false on meeting a cycle. */
  private walk(root: number, sums: RefMap<number>): boolean {
    const { words, kept } = this;
    // A node is negated once its children are above it.
    const pending = [root];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      if (node < 0) {
        const sum = this.combine(-node);
        sums.set(-node, sum);
        kept?.keepSum(-node, sum);
        continue;
      }
      const known = sums.get(node);
      if (known === OPEN) return false;
      if (known !== undefined || (kept !== undefined && kept.sumOf(node) !== NO_SUM)) continue;
      sums.set(node, OPEN);
      pending.push(-node);
      // Of a table, only the keys count.
      const children = words[node] >> TAG_SHIFT === TABLE ? 1 : childCount(words[node]);
      for (let at = node + children; at > node; at--) if (words[at] > 0) pending.push(words[at]);
    }
    return true;
  }

  /** A term with a cycle equals only others that have one, but these may unroll it differently. So only its top counts. */
  private hashCyclic(root: Ref): number {
    const { words } = this;
    const outline = (ref: Ref): number => {
      const tag = tagOf(words, ref);
      if (ref <= 0 || (isPrimitive(tag) && childCount(words[ref]) === 0)) return this.member(ref);
      return this.finish(hashKey(lengthOf(words, ref), kindOf(tag)));
    };
    let sum = outline(root);
    if (!hasEntries(tagOf(words, root))) return sum;
    for (const entries = new Entries(words, root); entries.next(); ) {
      sum = (sum + this.entry(outline(entries.key), outline(entries.value))) & BITS;
    }
    return sum;
  }

  private combine(node: number): number {
    const { words } = this;
    const header = words[node];
    const tag = header >> TAG_SHIFT;
    const length = header & LENGTH_MASK;
    if (isVector(tag)) return isLeaf(tag) ? this.sumLeaf(node) : this.sumBranches(node, length >> 1);
    // As a key, the real 1.0 is the integer 1.
    if (tag === NUMBER || tag === REAL) return this.number(readDouble(words, node + 1));
    if (tag === TABLE) return 0;
    if (hasTable(tag)) {
      return this.finish(tag + this.sumEntries(keysOf(words, node as Ref), valuesOf(words, node as Ref)));
    }
    let sum = 0;
    if (tag === RECORD) {
      for (let i = 1, shape = words[node + 1]; i < length; i++) {
        sum = (sum + this.entry(this.member(words[shape + i]), this.member(words[node + 1 + i]))) & BITS;
      }
      return this.finish(DICTIONARY + sum);
    }
    sum = mix(this.seed, header);
    if ((header & DATA_FLAG) !== 0) for (let i = 1; i <= length; i++) sum = mix(sum, words[node + i]);
    else for (let i = 1; i <= length; i++) sum = mix(sum, this.member(words[node + i]));
    return this.finish(sum);
  }

  private sumLeaf(leaf: number): number {
    const { words, base } = this;
    let sum = 0;
    if (isPacked(words[leaf] >> TAG_SHIFT)) {
      for (let i = packedLength(words, leaf) - 1; i >= 0; i--) {
        sum = multiplyAdd(sum, base, this.number(packedAt(words, leaf, i)));
      }
      return sum;
    }
    for (let at = leaf + (words[leaf] & LENGTH_MASK); at > leaf; at--) {
      sum = multiplyAdd(sum, base, words[at] === HOLE ? 0 : this.member(words[at]));
    }
    return sum;
  }

  private sumBranches(node: number, branches: number): number {
    const { words } = this;
    let sum = 0;
    for (let i = branches - 1; i >= 0; i--) {
      const child = words[node + 1 + i];
      const shift = sum === 0 ? 0 : this.raise(itemsBefore(words, node, i + 1) - itemsBefore(words, node, i));
      sum = multiplyAdd(sum, shift, child === HOLE ? 0 : this.sumOf(child));
    }
    return sum;
  }

  /** Calls nest as deep as the vectors are high. Where both are cut alike, a part that tables share is summed once. */
  private sumEntries(keys: number, values: number): number {
    const { words } = this;
    const known = this.entrySums?.get(values);
    if (known?.[0] === keys) return known[1];
    const branches = isLeaf(words[keys] >> TAG_SHIFT) ? 0 : (words[keys] & LENGTH_MASK) >> 1;
    let alike = branches > 0 && words[keys] === words[values];
    for (let i = 1; alike && i <= branches; i++) alike = words[keys + branches + i] === words[values + branches + i];
    let sum = 0;
    if (alike) {
      for (let i = 1; i <= branches && !this.gaveUp(); i++) {
        if (words[keys + i] === HOLE || words[values + i] === HOLE) continue;
        sum = (sum + this.sumEntries(words[keys + i], words[values + i])) & BITS;
      }
    } else {
      const [key, value] = [new Cursor(words, keys), new Cursor(words, values)];
      for (let i = key.skipHoles(0); i < key.length && !this.gaveUp(); i = key.skipHoles(i + 1)) {
        sum = (sum + this.entry(this.member(key.at(i)), this.member(value.at(i)))) & BITS;
      }
    }
    if (this.sums !== undefined) {
      this.entrySums ??= new RefMap();
      this.entrySums.set(values, [keys, sum]);
    }
    return sum;
  }

  private gaveUp(): boolean {
    return this.missed && this.sums === undefined;
  }

  private member(ref: number): number {
    return ref > 0 ? this.hashOfSum(ref, this.sumOf(ref)) : this.finish(ref);
  }

  private hashOfSum(node: number, sum: number): number {
    const { words } = this;
    return isVector(words[node] >> TAG_SHIFT) ? this.finish(mix(this.seed, ~vectorLength(words, node)) ^ sum) : sum;
  }

  private sumOf(node: number): number {
    const known = this.sums?.get(node) ?? OPEN;
    const sum = known !== OPEN ? known : (this.kept?.sumOf(node) ?? NO_SUM);
    if (sum !== NO_SUM) return sum;
    if (!this.gaveUp() && (this.words[node] & DATA_FLAG) !== 0) return this.combine(node);
    this.missed = true;
    return 0;
  }

  private number(value: number): number {
    // Adding 0 turns -0 into 0, which is the same key.
    if (fitsInteger(value + 0)) return this.finish(integer(value + 0));
    const halves = halvesOf(value);
    return this.finish(mix(this.seed, halves[0]) ^ halves[1]);
  }

  private entry(key: number, value: number): number {
    return this.finish(mix(this.seed, key) ^ value);
  }

  private finish(word: number): number {
    return mix(mix(this.seed, word), this.seed) & BITS;
  }

  /** The base to a power. Most children of a node have the same length, so the last one is kept. */
  private raise(exponent: number): number {
    if (exponent === this.exponent) return this.power;
    let power = 1;
    for (let bits = exponent, square = this.base; bits > 0; bits >>>= 1, square = multiplyAdd(square, square, 0)) {
      if ((bits & 1) !== 0) power = multiplyAdd(power, square, 0);
    }
    this.power = power;
    this.exponent = exponent;
    return power;
  }
}
