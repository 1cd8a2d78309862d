/** Strings between bytes and nodes. Both hold the same code units in the same order, so they are copied by the word. */
import { dataHeader, HEADER, LimitError, type Ref } from '@termheap/core';
import { SIZE, TAG } from '../../nodes/layout.js';
import type { Stack } from '../../nodes/stack.js';
import { pushString, readString, stringLength } from '../../nodes/strings.js';
import { isLatin1 } from '../../nodes/tags.js';
import { Cursor, closeVector, packItems } from '../../nodes/vectors.js';
import { OP } from './format.js';
import type { Input } from './input.js';
import type { Output } from './output.js';

const { TAG_SHIFT } = HEADER;
const { CHUNK_LENGTH } = SIZE;
const { LATIN1, ROPE, UTF16 } = TAG;
/** V8's longest string. Nothing could read a longer one. */
const MAX_STRING_LENGTH = 2 ** 29 - 24;
const SHORT_BIAS = 2 ** 30;

/** Reads a length and that many code units of `width` bytes, and pushes their string. */
export function pushUnits(stack: Stack, input: Input, width: number): void {
  const length = input.length();
  const start = input.take(length * width);
  if (length > CHUNK_LENGTH) pushRope(stack, input.view, start, length, width);
  else if (width === 1) pushNarrow(stack, input.view, start, length);
  else pushWide(stack, input.view, start, length);
}

/** The same, as a JavaScript string. */
export function readUnits(input: Input, width: number): string {
  const length = input.length();
  return textOf(input.view, input.take(length * width), length, width);
}

function textOf(view: DataView, start: number, length: number, width: number): string {
  checkLength(length);
  let text = '';
  for (let done = 0; done < length; done += CHUNK_LENGTH) {
    const units = new Array<number>(Math.min(CHUNK_LENGTH, length - done));
    for (let i = 0, at = start + done * width; i < units.length; i++, at += width) {
      units[i] = width === 1 ? view.getUint8(at) : view.getUint16(at, true);
    }
    text += String.fromCharCode.apply(undefined, units);
  }
  return text;
}

function checkLength(length: number): void {
  if (length > MAX_STRING_LENGTH) throw new LimitError(`A string has at most ${MAX_STRING_LENGTH} characters.`);
}

function pushRope(stack: Stack, view: DataView, start: number, length: number, width: number): void {
  checkLength(length);
  let chunks = 0;
  for (let done = 0; done < length; done += CHUNK_LENGTH) {
    (width === 1 ? pushNarrow : pushWide)(stack, view, start + done * width, Math.min(CHUNK_LENGTH, length - done));
    packItems(stack, ++chunks);
  }
  closeVector(stack, chunks);
  stack.push(-length as Ref);
  stack.node(ROPE, 2);
}

function pushNarrow(stack: Stack, view: DataView, start: number, length: number): void {
  const short = length > 4 ? 0 : shortOf(view, start, length);
  if (short !== 0) stack.push(short as Ref);
  else pushWords(stack, LATIN1 + (-length & 3), view, start, length);
}

function shortOf(view: DataView, start: number, length: number): number {
  let bits = 0;
  for (let i = 0; i < length; i++) {
    const unit = view.getUint8(start + i);
    if (unit === 0 || unit > 0x7f) return 0;
    bits |= unit << (7 * i);
  }
  return ((bits << 2) | 2) - SHORT_BIAS;
}

function pushWide(stack: Stack, view: DataView, start: number, length: number): void {
  const end = start + 2 * length;
  let high = start + 1;
  while (high < end && view.getUint8(high) === 0) high += 2;
  // A string has one form, so a chunk with no unit above U+00FF is stored narrow.
  if (high < end) pushWords(stack, UTF16 + (length & 1), view, start, 2 * length);
  else pushString(stack, textOf(view, start, length, 2));
}

function pushWords(stack: Stack, tag: number, view: DataView, start: number, bytes: number): void {
  const size = (bytes + 3) >> 2;
  const node = stack.pushData(dataHeader(tag, size));
  const { words } = stack;
  let at = start;
  for (let i = 1; i < size; i++, at += 4) words[node + i] = view.getInt32(at, true);
  words[node + size] = view.getInt32(at, true) & (-1 >>> (-bytes << 3));
}

/** Writes a stored string as a value. */
export function writeString(output: Output, words: Int32Array, ref: Ref): void {
  const tag = ref > 0 ? words[ref] >> TAG_SHIFT : ROPE;
  if (ref <= 0) writeText(output, readString(words, ref));
  else if (tag === ROPE) writeRope(output, words, ref);
  else {
    const length = stringLength(words, ref);
    output.byte(isLatin1(tag) ? OP.LATIN1 : OP.UTF16);
    output.count(length);
    output.words(words, ref + 1, isLatin1(tag) ? length : 2 * length);
  }
}

export function writeText(output: Output, text: string): void {
  const isWide = /[\u0100-\uffff]/.test(text);
  output.byte(isWide ? OP.UTF16 : OP.LATIN1);
  output.count(text.length);
  writeUnits(output, text, isWide);
}

function writeUnits(output: Output, text: string, isWide: boolean): void {
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    output.byte(unit & 0xff);
    if (isWide) output.byte(unit >> 8);
  }
}

function writeRope(output: Output, words: Int32Array, rope: Ref): void {
  const chunks = new Cursor(words, words[rope + 1]).items();
  const isWideChunk = (chunk: Ref): boolean => chunk > 0 && !isLatin1(words[chunk] >> TAG_SHIFT);
  const isWide = chunks.some(isWideChunk);
  output.byte(isWide ? OP.UTF16 : OP.LATIN1);
  output.count(stringLength(words, rope));
  for (const chunk of chunks) {
    if (chunk <= 0 || isWideChunk(chunk) !== isWide) writeUnits(output, readString(words, chunk), isWide);
    else output.words(words, chunk + 1, stringLength(words, chunk) * (isWide ? 2 : 1));
  }
}
