/** Strings in the heap. They are read and written as code units, which keeps lone surrogates and U+FEFF. */
import { dataHeader, HEADER, type Header, type Ref } from '@termheap/core';
import { SIZE, TAG } from './layout.js';
import { NATIVE_LIMIT, nativeBytes } from './native-text.js';
import type { Stack } from './stack.js';
import { isLatin1 } from './tags.js';
import { Cursor, closeVector, packItems } from './vectors.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { CHUNK_LENGTH } = SIZE;
const { LATIN1, ROPE, UTF16 } = TAG;
const SHORT_LENGTH = 4;
const SHORT_BIAS = 2 ** 30;
const { fromCharCode } = String;

/** The words of the string that was packed last. */
const packed = new Int32Array(CHUNK_LENGTH / 2);
export const PACKED_TEXT: Int32Array = packed;
const packedBytes = nativeBytes(packed);
/** From these lengths on, the host copies a string faster than a loop. */
const NATIVE_READ = 20;
const NATIVE_WRITE = 48;
/** Up to this length, the engine copies a slice of a string, and does not point into it. */
const SPELLED_LENGTH = 12;
const WIDE_UNIT = /[\u0100-\uffff]/;
/** For each length that is common, a list of code units to spread. */
const unitLists: number[][] = [];
const KEPT_LISTS = 256;

/** The immediate for a string, or 0 if it has none. */
export function shortString(text: string): Ref {
  if (text.length > SHORT_LENGTH) return 0 as Ref;
  let bits = 0;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit === 0 || unit > 0x7f) return 0 as Ref;
    bits |= unit << (7 * i);
  }
  return (((bits << 2) | 2) - SHORT_BIAS) as Ref;
}

/** Pushes a string, without looking for an earlier copy. */
export function pushString(stack: Stack, text: string): void {
  const { length } = text;
  if (length <= CHUNK_LENGTH) {
    pushChunk(stack, text);
    return;
  }
  let chunks = 0;
  for (let start = 0; start < length; start += CHUNK_LENGTH) {
    pushChunk(stack, text.slice(start, start + CHUNK_LENGTH));
    packItems(stack, ++chunks);
  }
  closeVector(stack, chunks);
  stack.push(-length as Ref);
  stack.node(ROPE, 2);
}

/** In code units. */
export function stringLength(words: Int32Array, ref: number): number {
  if (ref <= 0) return Math.ceil((32 - Math.clz32((ref + SHORT_BIAS) >> 2)) / 7);
  const header = words[ref];
  const tag = header >> TAG_SHIFT;
  if (tag === ROPE) return -words[ref + 2];
  return isLatin1(tag) ? (header & LENGTH_MASK) * 4 - (tag - LATIN1) : (header & LENGTH_MASK) * 2 - (tag - UTF16);
}

export function readString(words: Int32Array, ref: number): string {
  if (ref <= 0) return readShort((ref + SHORT_BIAS) >> 2);
  const tag = words[ref] >> TAG_SHIFT;
  if (tag === ROPE) return readRope(words, ref);
  const length = stringLength(words, ref);
  if (length <= SPELLED_LENGTH && isLatin1(tag)) return spell(words, ref, length);
  const bytes = length >= NATIVE_READ && ref < NATIVE_LIMIT ? nativeBytes(words) : undefined;
  if (bytes !== undefined) {
    const start = 4 * (ref + 1);
    return isLatin1(tag) ? bytes.latin1Slice(start, start + length) : bytes.ucs2Slice(start, start + 2 * length);
  }
  const units = unitList(length);
  if (isLatin1(tag)) {
    let i = 0;
    for (let at = ref + 1; i + 4 <= length; i += 4, at++) {
      const word = words[at];
      units[i] = word & 0xff;
      units[i + 1] = (word >> 8) & 0xff;
      units[i + 2] = (word >> 16) & 0xff;
      units[i + 3] = word >>> 24;
    }
    for (; i < length; i++) units[i] = latin1At(words, ref, i);
  } else for (let i = 0; i < length; i++) units[i] = utf16At(words, ref, i);
  return fromCharCode.apply(undefined, units);
}

/** The code units from `start` up to `end`, which are within the string. Of a rope it reads only their chunks. */
export function sliceString(words: Int32Array, ref: number, start: number, end: number): string {
  if (ref <= 0) return readString(words, ref).slice(start, end);
  const tag = words[ref] >> TAG_SHIFT;
  if (tag !== ROPE) {
    const units = unitList(end - start);
    const unitAt = isLatin1(tag) ? latin1At : utf16At;
    for (let i = start; i < end; i++) units[i - start] = unitAt(words, ref, i);
    return fromCharCode.apply(undefined, units);
  }
  const chunks = new Cursor(words, words[ref + 1]);
  const parts: string[] = [];
  for (let base = start - (start % CHUNK_LENGTH); base < end; base += CHUNK_LENGTH) {
    const chunk = chunks.at(base / CHUNK_LENGTH);
    parts.push(sliceString(words, chunk, Math.max(start - base, 0), Math.min(end - base, CHUNK_LENGTH)));
  }
  return parts.join('');
}

/** Whether a stored string is this one. It copies nothing but a rope of the right length. */
export function stringEquals(words: Int32Array, ref: number, text: string): boolean {
  if (ref <= 0) return ref === shortString(text);
  const { length } = text;
  if (stringLength(words, ref) !== length) return false;
  const tag = words[ref] >> TAG_SHIFT;
  if (tag === ROPE) return readRope(words, ref) === text;
  let i = 0;
  if (isLatin1(tag)) while (i < length && latin1At(words, ref, i) === text.charCodeAt(i)) i++;
  else while (i < length && utf16At(words, ref, i) === text.charCodeAt(i)) i++;
  return i === length;
}

// A shift uses the low five bits of its count.
function latin1At(words: Int32Array, node: number, index: number): number {
  return (words[node + 1 + (index >> 2)] >> (index << 3)) & 0xff;
}

function utf16At(words: Int32Array, node: number, index: number): number {
  return (words[node + 1 + (index >> 1)] >> (index << 4)) & 0xffff;
}

function pushChunk(stack: Stack, text: string): void {
  const short = shortString(text);
  if (short !== 0) {
    stack.push(short);
    return;
  }
  pushPackedText(stack, packText(text));
}

/** Pushes the string that was packed last, and returns it, borrowed. */
export function pushPackedText(stack: Stack, header: Header): Ref {
  const node = stack.pushData(header);
  const { words } = stack;
  for (let i = 0, length = header & LENGTH_MASK; i < length; i++) words[node + 1 + i] = packed[i];
  return node;
}

/** Fills PACKED_TEXT with the words of a string of at most CHUNK_LENGTH that is no immediate, and returns their header. */
export function packText(text: string): Header {
  const { length } = text;
  const latin1 = dataHeader(LATIN1 + (-length & 3), (length + 3) >> 2);
  const utf16 = dataHeader(UTF16 + (length & 1), (length + 1) >> 1);
  if (length >= NATIVE_WRITE && packedBytes !== undefined) {
    const isWide = WIDE_UNIT.test(text);
    packed[((isWide ? utf16 : latin1) & LENGTH_MASK) - 1] = 0;
    if (isWide) packedBytes.ucs2Write(text, 0, 2 * length);
    else packedBytes.latin1Write(text, 0, length);
    return isWide ? utf16 : latin1;
  }
  let seen = 0;
  let word = 0;
  for (let i = 0; i < length; i++) {
    const unit = text.charCodeAt(i);
    seen |= unit;
    word |= unit << (i << 3);
    if ((i & 3) === 3) {
      packed[i >> 2] = word;
      word = 0;
    }
  }
  packed[length >> 2] = word;
  if (seen <= 0xff) return latin1;
  for (let i = 0; i < length; i += 2) {
    packed[i >> 1] = text.charCodeAt(i) | (i + 1 < length ? text.charCodeAt(i + 1) << 16 : 0);
  }
  return utf16;
}

function readShort(bits: number): string {
  if (bits < 1 << 7) return bits === 0 ? '' : fromCharCode(bits);
  if (bits < 1 << 14) return fromCharCode(bits & 0x7f, bits >> 7);
  if (bits < 1 << 21) return fromCharCode(bits & 0x7f, (bits >> 7) & 0x7f, bits >> 14);
  return fromCharCode(bits & 0x7f, (bits >> 7) & 0x7f, (bits >> 14) & 0x7f, bits >> 21);
}

/** Reads a short Latin-1 node. A call with its arguments written out is twice as fast as `apply`. */
function spell(words: Int32Array, node: number, length: number): string {
  const a = words[node + 1];
  const b = length > 4 ? words[node + 2] : 0;
  const c = length > 8 ? words[node + 3] : 0;
  // biome-ignore format: one word a line.
  const text = fromCharCode(
    a & 0xff, (a >> 8) & 0xff, (a >> 16) & 0xff, a >>> 24,
    b & 0xff, (b >> 8) & 0xff, (b >> 16) & 0xff, b >>> 24,
    c & 0xff, (c >> 8) & 0xff, (c >> 16) & 0xff, c >>> 24,
  );
  return text.slice(0, length);
}

function readRope(words: Int32Array, rope: number): string {
  const chunks = new Cursor(words, words[rope + 1]);
  return Array.from({ length: chunks.length }, (_, i) => readString(words, chunks.at(i))).join('');
}

function unitList(length: number): number[] {
  if (length >= KEPT_LISTS) return new Array<number>(length);
  while (unitLists.length <= length) unitLists.push(new Array<number>(unitLists.length));
  return unitLists[length];
}
