/**
 * Stores each string and each list of keys once for one reader, and finds them again by their words.
 *
 * The tables borrow. All that they name is reachable from the reader's stack or from `held`, until `clear`.
 */
import { dataHeader, HEADER, type Header, type Ref } from '@termheap/core';
import { hashKey, mix } from '../../nodes/hash.js';
import { SIZE, TAG } from '../../nodes/layout.js';
import { Stack } from '../../nodes/stack.js';
import { readString, stringLength } from '../../nodes/strings.js';
import { pushIndex } from '../../nodes/tables.js';
import { Cursor, closeVector, packItems } from '../../nodes/vectors.js';
import { NO_INTS, returnInts, takeInts } from './ints.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { CHUNK_LENGTH, WIDTH } = SIZE;
const { LATIN1, ROPE, TABLE, UTF16, VECTOR } = TAG;
const SHORT_BIAS = 2 ** 30;
/** Past this many strings only new keys are remembered, which must be: a key is known by its reference. */
const MAX_STRINGS = 2 ** 23;
/** An array of up to 64 bytes is cheap to make. */
const FIRST_SLOTS = 64;

/** The words of the string that `Sharing.string` is to store. */
export const STRING_WORDS = new Int32Array(CHUNK_LENGTH / 2 + 1);
const packed = STRING_WORDS;

const SECRETS = Int32Array.from({ length: packed.length + 2 }, () => (Math.random() * 2 ** 32) | 1);
const [FIRST_FACTOR, SECOND_FACTOR] = SECRETS.subarray(-2);

export function scramble(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), FIRST_FACTOR);
  const twice = Math.imul(once ^ (once >>> 15), SECOND_FACTOR);
  return twice ^ (twice >>> 16);
}

/**
 * What the word at an index adds to the sum from which a hash is made. This is NH (Black et al., "UMAC", 1999). Unlike a seeded
 * chain of multiplications, it has no inputs that collide whatever the seed is.
 */
export function summand(word: number, index: number): number {
  const hidden = (word + SECRETS[index]) | 0;
  return Math.imul(hidden & 0xffff, hidden >>> 16);
}

function sumOf(words: Int32Array, start: number, end: number): number {
  let sum = 0;
  for (let i = start; i < end; i++) sum = (sum + summand(words[i], i - start)) | 0;
  return sum;
}

/** The immediate for up to four characters from U+0001 to U+007F, one in each byte of a word. */
export function shortOfWord(word: number): Ref {
  const bits = (word & 0x7f) | ((word >> 1) & 0x3f80) | ((word >> 2) & 0x1fc000) | ((word >> 3) & 0xfe00000);
  return (((bits << 2) | 2) - SHORT_BIAS) as Ref;
}

export function wordOfShort(ref: number): number {
  const bits = (ref + SHORT_BIAS) >> 2;
  return (bits & 0x7f) | ((bits & 0x3f80) << 1) | ((bits & 0x1fc000) << 2) | ((bits & 0xfe00000) << 3);
}

/** Not 0, and made of other bits than the slot is. */
function markOf(hash: number): number {
  return (hash >>> 25) | 0x80;
}

/** Nodes by their hashes, with linear probing. */
class NodeTable {
  /** A byte for each slot, 0 if it is free. A search for something new reads only these, which mostly fit in a cache. */
  marks = new Uint8Array(FIRST_SLOTS);
  /** Hash and node for each slot that has a mark. */
  pairs = takeInts(2 * FIRST_SLOTS);
  count = 0;

  /** `slot` is the free one at which the search for this hash ended. */
  add(slot: number, hash: number, node: Ref): void {
    this.marks[slot] = markOf(hash);
    this.pairs[2 * slot] = hash;
    this.pairs[2 * slot + 1] = node;
    if (++this.count * 8 > this.marks.length * 5) this.grow();
  }

  clear(): void {
    returnInts(this.pairs);
    this.pairs = NO_INTS;
  }

  private grow(): void {
    const { marks: oldMarks, pairs: old } = this;
    const marks = new Uint8Array(oldMarks.length * (oldMarks.length < 2 ** 18 ? 4 : 2));
    const pairs = takeInts(2 * marks.length);
    const mask = marks.length - 1;
    for (let from = 0; from < oldMarks.length; from++) {
      if (oldMarks[from] === 0) continue;
      let to = old[2 * from] & mask;
      while (marks[to] !== 0) to = (to + 1) & mask;
      marks[to] = oldMarks[from];
      pairs[2 * to] = old[2 * from];
      pairs[2 * to + 1] = old[2 * from + 1];
    }
    this.marks = marks;
    this.pairs = pairs;
    returnInts(old);
  }
}

export class Sharing {
  private readonly words: Int32Array;
  private readonly strings = new NodeTable();
  private readonly lists = new NodeTable();
  /** Owns what has no place in the result yet, or never will, as the items of an unfinished vector. */
  private readonly held: Stack;
  private heldCount = 0;
  /** Where the last search for a list ended, and for which hash. */
  private listSlot = 0;
  private listHash = 0;

  constructor(
    private readonly stack: Stack,
    private readonly seed: number,
  ) {
    this.words = stack.words;
    this.held = new Stack(stack.heap);
  }

  /** Moves the top of the stack to where it stays alive until `clear`. */
  hold(): void {
    this.held.push(this.stack.pop());
    packItems(this.held, ++this.heldCount);
  }

  /** Returns the node that has this header and STRING_WORDS, whose sum this is, borrowed. Unless it is a key, it is pushed. */
  string(header: Header, sum: number, isKey: boolean): Ref {
    const { words, strings, stack } = this;
    const length = header & LENGTH_MASK;
    const hash = scramble(sum ^ header);
    const { marks, pairs } = strings;
    const mask = marks.length - 1;
    let at = hash & mask;
    for (; marks[at] !== 0; at = (at + 1) & mask) {
      if (marks[at] !== markOf(hash) || pairs[2 * at] !== hash) continue;
      const known = pairs[2 * at + 1] as Ref;
      if (words[known] !== header) continue;
      let i = 0;
      while (i < length && words[known + 1 + i] === packed[i]) i++;
      if (i < length) continue;
      if (!isKey) stack.pushBorrowed(known);
      return known;
    }
    const node = stack.pushData(header);
    for (let i = 0; i < length; i++) words[node + 1 + i] = packed[i];
    if (isKey) this.hold();
    if (isKey || strings.count < MAX_STRINGS) strings.add(at, hash, node);
    return node;
  }

  /** `string` for the first `length` of these code units, at most CHUNK_LENGTH. The result may be an immediate. */
  units(units: Uint16Array, length: number, isKey: boolean): Ref {
    let seen = 0;
    const whole = length & ~3;
    for (let i = 0; i < whole; i += 4) {
      seen |= units[i] | units[i + 1] | units[i + 2] | units[i + 3];
      if (seen > 0xff) break;
      packed[i >> 2] = units[i] | (units[i + 1] << 8) | (units[i + 2] << 16) | (units[i + 3] << 24);
    }
    let last = 0;
    for (let i = whole; i < length; i++) {
      seen |= units[i];
      last |= units[i] << (i << 3);
    }
    packed[whole >> 2] = last;
    if (seen > 0xff) {
      let sum = 0;
      for (let i = 0; i < length; i += 2) {
        const word = i + 1 < length ? units[i] | (units[i + 1] << 16) : units[i];
        packed[i >> 1] = word;
        sum = (sum + summand(word, i >> 1)) | 0;
      }
      return this.string(dataHeader(UTF16 + (length & 1), (length + 1) >> 1), sum, isKey);
    }
    let isShort = length <= 4 && seen <= 0x7f;
    for (let i = 0; isShort && i < length; i++) isShort = units[i] !== 0;
    const size = (length + 3) >> 2;
    if (!isShort) return this.string(dataHeader(LATIN1 + (-length & 3), size), sumOf(packed, 0, size), isKey);
    const short = shortOfWord(packed[0]);
    if (!isKey) this.stack.push(short);
    return short;
  }

  /**
   * The borrowed node that was added for these strings, or 0. `tag` is VECTOR for the shape of a record, TABLE for the keys
   * of a larger object, and ROPE for the chunks of a long string.
   */
  findList(tag: number, refs: Int32Array, start: number, end: number): Ref {
    const { words } = this;
    let hash = tag;
    for (let from = start; from < end; from += WIDTH) {
      hash = scramble(hash ^ sumOf(refs, from, Math.min(from + WIDTH, end)));
    }
    const { marks, pairs } = this.lists;
    const mask = marks.length - 1;
    let at = hash & mask;
    for (; marks[at] !== 0; at = (at + 1) & mask) {
      if (marks[at] !== markOf(hash) || pairs[2 * at] !== hash) continue;
      const known = pairs[2 * at + 1] as Ref;
      if (words[known] >> TAG_SHIFT !== tag) continue;
      if (tag !== VECTOR) {
        if (hasItems(new Cursor(words, words[known + 1]), refs, start, end)) return known;
      } else if ((words[known] & LENGTH_MASK) === end - start) {
        let i = start;
        while (i < end && words[known + 1 + i - start] === refs[i]) i++;
        if (i === end) return known;
      }
    }
    this.listSlot = at;
    this.listHash = hash;
    return 0 as Ref;
  }

  /** Pushes the node for the list that `findList` has just missed. Keys must be distinct. */
  addList(tag: number, refs: Int32Array, start: number, end: number): void {
    const { stack, words } = this;
    const count = end - start;
    for (let i = 0; i < count; i++) {
      stack.pushBorrowed(refs[start + i] as Ref);
      packItems(stack, i + 1);
    }
    closeVector(stack, count);
    if (tag === ROPE) {
      stack.push(-((count - 1) * CHUNK_LENGTH + stringLength(words, refs[end - 1])) as Ref);
      stack.node(ROPE, 2);
    } else if (tag === TABLE) {
      const pairs = new Int32Array(2 * count);
      for (let i = 0; i < count; i++) {
        pairs[2 * i] = hashOfKey(words, this.seed, refs[start + i]);
        pairs[2 * i + 1] = i;
      }
      pushIndex(stack, pairs, 0);
      stack.push(-count as Ref);
      stack.node(TABLE, 3);
    }
    this.lists.add(this.listSlot, this.listHash, stack.top());
  }

  /** Forgets everything, and releases what was held. */
  clear(): void {
    this.strings.clear();
    this.lists.clear();
    this.held.clear();
  }
}

/** `hashKey` of a stored string. The usual kinds are not copied. */
function hashOfKey(words: Int32Array, seed: number, key: number): number {
  if (key > 0 && words[key] >> TAG_SHIFT >= UTF16) return hashKey(seed, readString(words, key));
  let hash = seed;
  if (key <= 0) for (let rest = wordOfShort(key); rest !== 0; rest >>= 8) hash = mix(hash, rest & 0xff);
  else {
    for (let i = 0, length = stringLength(words, key); i < length; i++) {
      hash = mix(hash, (words[key + 1 + (i >> 2)] >> (i << 3)) & 0xff);
    }
  }
  return mix(mix(hash, seed), 0);
}

function hasItems(vector: Cursor, refs: Int32Array, start: number, end: number): boolean {
  if (vector.length !== end - start) return false;
  for (let i = start; i < end; i++) if (vector.at(i - start) !== refs[i]) return false;
  return true;
}
