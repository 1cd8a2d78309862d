/** The bytes into which all writers of a thread write, each only within one synchronous call, and strings as JSON. */
import { HEADER } from '@termheap/core';
import { TAG } from '../../nodes/layout.js';
import { writeAscii } from './decimal.js';
import { specialBytes } from './read-string.js';
import { wordOfShort } from './sharing.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { LATIN1, UTF16 } = TAG;

/** A writer stops once it has so many bytes. */
export const CHUNK_BYTES = 2 ** 16;
/** The most that it adds in one step: a key of one chunk, all escapes, and as much again or a packed leaf. */
const STEP_BYTES = 2 ** 16;
export const OUTPUT = new Uint8Array(CHUNK_BYTES + STEP_BYTES);
export const OUTPUT_VIEW = new DataView(OUTPUT.buffer);

const bytes = OUTPUT;
const view = OUTPUT_VIEW;
const special = specialBytes;
const short = wordOfShort;
const SPACE = 0x20;
const SPACES = 0x20202020;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const ESCAPES = Array.from({ length: BACKSLASH + 1 }, (_, unit) =>
  JSON.stringify(String.fromCharCode(unit)).slice(1, -1),
);

/** Writes a string that is no rope, with its quotes. Like every function here, it returns where its bytes end. */
export function writeString(words: Int32Array, ref: number, start: number): number {
  bytes[start] = QUOTE;
  const at = writeUnquoted(words, ref, start + 1);
  bytes[at] = QUOTE;
  return at + 1;
}

export function writeUnquoted(words: Int32Array, ref: number, start: number): number {
  let at = start;
  let word: number;
  let count: number;
  if (ref <= 0) {
    word = short(ref);
    count = (39 - Math.clz32(word)) >> 3;
  } else {
    const header = words[ref];
    const tag = header >> TAG_SHIFT;
    if (tag >= UTF16) return writeUtf16(words, ref, 0, 2 * (header & LENGTH_MASK) - (tag - UTF16), at);
    const last = ref + (header & LENGTH_MASK);
    for (let from = ref + 1; from < last; from++) {
      const four = words[from];
      view.setInt32(at, four, true);
      at = special(four) === 0 ? at + 4 : writeLatin1(four, 4, at);
    }
    word = words[last];
    count = 4 - (tag - LATIN1);
  }
  view.setInt32(at, word, true);
  const padded = count === 4 ? word : word | (SPACES << (count << 3));
  return special(padded) === 0 ? at + count : writeLatin1(word, count, at);
}

function writeLatin1(word: number, count: number, start: number): number {
  let at = start;
  for (let i = 0; i < count; i++) at = writeBelow800((word >> (i << 3)) & 0xff, at);
  return at;
}

function writeBelow800(unit: number, at: number): number {
  if (unit >= 0x80) {
    bytes[at] = 0xc0 | (unit >> 6);
    bytes[at + 1] = 0x80 | (unit & 0x3f);
    return at + 2;
  }
  if (unit < SPACE || unit === QUOTE || unit === BACKSLASH) return writeAscii(bytes, at, ESCAPES[unit]);
  bytes[at] = unit;
  return at + 1;
}

/** Of a UTF16 node. */
export function unitAt(words: Int32Array, node: number, index: number): number {
  return (words[node + 1 + (index >> 1)] >> (index << 4)) & 0xffff;
}

export function isHigh(unit: number): boolean {
  return unit >> 10 === 0x36;
}

export function isLow(unit: number): boolean {
  return unit >> 10 === 0x37;
}

export function writePair(high: number, low: number, at: number): number {
  const code = ((high - 0xd7c0) << 10) | (low & 0x3ff);
  bytes[at] = 0xf0 | (code >> 18);
  bytes[at + 1] = 0x80 | ((code >> 12) & 0x3f);
  bytes[at + 2] = 0x80 | ((code >> 6) & 0x3f);
  bytes[at + 3] = 0x80 | (code & 0x3f);
  return at + 4;
}

/** Writes the code units of a UTF16 node from index `from` up to `to`. */
export function writeUtf16(words: Int32Array, node: number, from: number, to: number, start: number): number {
  let at = start;
  for (let i = from; i < to; i++) {
    const unit = (words[node + 1 + (i >> 1)] >> (i << 4)) & 0xffff;
    if (unit < 0x800) at = writeBelow800(unit, at);
    else if (unit >> 11 !== 0x1b) {
      view.setInt32(at, 0x8080e0 | (unit >> 12) | ((unit << 2) & 0x3f00) | ((unit & 0x3f) << 16), true);
      at += 3;
    } else if (isHigh(unit) && i + 1 < to && isLow(unitAt(words, node, i + 1))) {
      at = writePair(unit, unitAt(words, node, ++i), at);
    } else at = writeAscii(bytes, at, `\\u${unit.toString(16)}`);
  }
  return at;
}
