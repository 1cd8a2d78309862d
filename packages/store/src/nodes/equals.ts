/**
 * Structural equality, in almost linear time on DAGs and cycles: two nodes are merged into one class when they are first
 * compared, and nodes of one class are not compared again (Hopcroft and Karp, "A linear algorithm for testing
 * equivalence of finite automata", 1971).
 */
import { HEADER, type Ref } from '@termheap/core';
import { readDouble } from './doubles.js';
import { hashKey } from './hash.js';
import { IMMEDIATE, TAG, tagOf } from './layout.js';
import { Entries, findPosition, kindOf, lengthOf, memberAt } from './members.js';
import { haveOneEncoding } from './packed.js';
import { type Primitive, readPrimitive } from './primitives.js';
import { RefMap } from './ref-map.js';
import { keepSpecimens } from './specimens.js';
import { findHashed } from './tables.js';
import { hasEntries, hasTable, isContainer, isFlatPrimitive, isPacked, isPrimitive, isVector } from './tags.js';
import { Cursor } from './vectors.js';

const { DATA_FLAG, LENGTH_MASK } = HEADER;
const { PACKED } = IMMEDIATE;
const { NUMBER, SET } = TAG;

interface LongKey {
  readonly value: Primitive;
  readonly hash: number;
}

class Comparison {
  private readonly parents = new RefMap<number>();
  private readonly pairs: Ref[] = [];
  /** Each key of many nodes is read once, however many containers have it. Equal ones get the same entry. */
  private longKeys: RefMap<LongKey> | undefined = undefined;
  private longKeysByHash: Map<number, LongKey[]> | undefined = undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly hashSeed: number,
  ) {}

  /** Whether the two of each pair are equal: left, right, left, right, and so on. */
  run(given: readonly Ref[]): boolean {
    const { pairs } = this;
    for (let i = 0; i < given.length; i += 2) if (!this.expect(given[i], given[i + 1])) return false;
    while (pairs.length > 0) {
      const b = pairs.pop() as Ref;
      const a = pairs.pop() as Ref;
      if (this.merge(a, b) && !this.compare(a, b)) return false;
    }
    return true;
  }

  /** Notes a pair for later. Returns false if it is plainly unequal. */
  private expect(a: number, b: number): boolean {
    if (a === b) return true;
    this.pairs.push(a as Ref, b as Ref);
    return a > 0 && b > 0;
  }

  /** Returns whether the two were in different classes. */
  private merge(a: number, b: number): boolean {
    const [rootA, rootB] = [this.find(a), this.find(b)];
    if (rootA !== rootB) this.parents.set(rootA, rootB);
    return rootA !== rootB;
  }

  private find(node: number): number {
    const { parents } = this;
    let at = node;
    for (let parent = parents.get(at); parent !== undefined; parent = parents.get(at)) {
      const above = parents.get(parent);
      if (above === undefined) return parent;
      parents.set(at, above);
      at = above;
    }
    return at;
  }

  private compare(a: Ref, b: Ref): boolean {
    const { words } = this;
    const tag = tagOf(words, a);
    if (!isContainer(tag)) return words[a] === words[b] && this.wordByWord(a, b);
    if (kindOf(tag) !== kindOf(tagOf(words, b)) || lengthOf(words, a) !== lengthOf(words, b)) return false;
    if (this.haveOneForm(a, b, tag)) return this.wordByWord(a, b);
    return isVector(tag) ? this.itemByItem(a, b) : this.keyByKey(a, b);
  }

  /** Whether two containers have their members in the same places. Their inner nodes then count as shared too. */
  private haveOneForm(a: Ref, b: Ref, tag: number): boolean {
    const { words } = this;
    if (words[a] !== words[b]) return false;
    if (isPacked(tag)) return haveOneEncoding(words, a, b);
    if (hasEntries(tag)) return words[a + 1] === words[b + 1];
    for (let i = words[a] & LENGTH_MASK; i > 0; i--) {
      if ((words[a + i] <= 0 || words[b + i] <= 0) && words[a + i] !== words[b + i]) return false;
    }
    return true;
  }

  private wordByWord(a: Ref, b: Ref): boolean {
    const { words } = this;
    const isData = (words[a] & DATA_FLAG) !== 0;
    for (let i = words[a] & LENGTH_MASK; i > 0; i--) {
      if (isData ? words[a + i] !== words[b + i] : !this.expect(words[a + i], words[b + i])) return false;
    }
    return true;
  }

  private itemByItem(a: Ref, b: Ref): boolean {
    const [left, right] = [new Cursor(this.words, a), new Cursor(this.words, b)];
    for (let from = 0; ; ) {
      const index = left.skipHoles(from);
      if (index !== right.skipHoles(from)) return false;
      if (index >= left.length) return true;
      const x = left.at(index);
      const y = right.at(index);
      if (x === PACKED || y === PACKED) {
        if (!Object.is(this.doubleAt(left, index), this.doubleAt(right, index))) return false;
      } else if (!this.expect(x, y)) return false;
      from = index + 1;
    }
  }

  /** An item that is a number and no small integer, packed or not. */
  private doubleAt(items: Cursor, index: number): number | undefined {
    const item = items.at(index);
    if (item === PACKED) return items.number(index);
    return tagOf(this.words, item) === NUMBER ? readDouble(this.words, item + 1) : undefined;
  }

  /** Keys that are primitives are looked up. The others are paired in order, since no hash finds them. */
  private keyByKey(a: Ref, b: Ref): boolean {
    const { words } = this;
    const isSet = tagOf(words, a) === SET;
    const others = new Entries(words, b);
    for (const entries = new Entries(words, a); entries.next(); ) {
      if (isPrimitive(tagOf(words, entries.key))) {
        const position = this.findKey(b, entries.key);
        if (position < 0 || (!isSet && !this.expect(entries.value, memberAt(words, b, position)))) return false;
        continue;
      }
      do if (!others.next()) return false;
      while (isPrimitive(tagOf(words, others.key)));
      if (!this.expect(entries.key, others.key) || !this.expect(entries.value, others.value)) return false;
    }
    return true;
  }

  /** The position of a stored primitive among the keys of a container, or -1. */
  private findKey(container: Ref, key: Ref): number {
    const { words } = this;
    if (isFlatPrimitive(tagOf(words, key)))
      return findPosition(words, this.hashSeed, container, readPrimitive(words, key));
    const wanted = this.longKey(key);
    const matches = (_: Int32Array, stored: Ref): boolean =>
      tagOf(words, stored) === tagOf(words, key) && this.longKey(stored) === wanted;
    const keys = words[container + 1];
    if (hasTable(tagOf(words, container))) return findHashed(words, keys, wanted.hash, key, matches);
    return new Cursor(words, keys).items().findIndex((stored) => matches(words, stored));
  }

  private longKey(ref: Ref): LongKey {
    this.longKeys ??= new RefMap();
    let key = this.longKeys.get(ref);
    if (key === undefined) {
      const value = readPrimitive(this.words, ref);
      const hash = hashKey(this.hashSeed, value);
      this.longKeysByHash ??= new Map();
      const alike = this.longKeysByHash.get(hash) ?? [];
      key = alike.find((each) => each.value === value);
      if (key === undefined) {
        key = { value, hash };
        this.longKeysByHash.set(hash, [...alike, key]);
      }
      this.longKeys.set(ref, key);
    }
    return key;
  }
}

/** Both references are borrowed. */
export function equal(words: Int32Array, hashSeed: number, left: Ref, right: Ref): boolean {
  return left === right || (left > 0 && right > 0 && new Comparison(words, hashSeed).run([left, right]));
}

/** `equal` for left, right, left, right, and so on. What several pairs share is compared once. */
export function allEqual(words: Int32Array, hashSeed: number, pairs: readonly Ref[]): boolean {
  return new Comparison(words, hashSeed).run(pairs);
}

keepSpecimens(new Comparison(new Int32Array(4), 0));
