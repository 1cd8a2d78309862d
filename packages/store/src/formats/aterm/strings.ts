/** From the code units between two quotes to the nodes of a string. */
import { dataHeader, type Ref } from '@termheap/core';
import { SIZE, TAG } from '../../nodes/layout.js';
import type { Stack } from '../../nodes/stack.js';
import { closeVector, packItems } from '../../nodes/vectors.js';
import { CHAR, UNESCAPED } from './characters.js';

const { CHUNK_LENGTH } = SIZE;
const { LATIN1, ROPE, UTF16 } = TAG;
const { BACKSLASH } = CHAR;
export const SHORT_LENGTH = 4;
const SHORT_BIAS = 2 ** 30;

/** The units of one chunk, with no escapes. */
const chunk = new Uint16Array(CHUNK_LENGTH);

/** `seen` is what the scanner says of these units. */
export function pushQuoted(stack: Stack, units: Uint16Array, start: number, end: number, seen: number): void {
  if (seen < 0 || end - start <= SHORT_LENGTH || end - start > CHUNK_LENGTH) pushByChunks(stack, units, start, end);
  else if (seen > 0xff) pushWide(stack, units, start, end);
  else pushNarrow(stack, units, start, end);
}

function pushByChunks(stack: Stack, units: Uint16Array, start: number, end: number): void {
  let chunks = 0;
  let total = 0;
  let at = start;
  do {
    let length = 0;
    let seen = 0;
    for (; at < end && length < CHUNK_LENGTH; at++) {
      let unit = units[at];
      if (unit === BACKSLASH) unit = units[++at] < UNESCAPED.length ? UNESCAPED[units[at]] : units[at];
      seen |= unit;
      chunk[length++] = unit;
    }
    pushChunk(stack, length, seen > 0xff);
    packItems(stack, ++chunks);
    total += length;
  } while (at < end);
  if (chunks === 1) return;
  closeVector(stack, chunks);
  stack.push(-total as Ref);
  stack.node(ROPE, 2);
}

/** The immediate for at most SHORT_LENGTH units, or 0 if they have none. */
export function immediateOf(units: Uint16Array, start: number, end: number): Ref {
  let bits = 0;
  for (let at = end - 1; at >= start; at--) {
    if (units[at] === 0 || units[at] > 0x7f) return 0 as Ref;
    bits = (bits << 7) | units[at];
  }
  return (((bits << 2) | 2) - SHORT_BIAS) as Ref;
}

function pushChunk(stack: Stack, length: number, isWide: boolean): void {
  const short = length > SHORT_LENGTH ? (0 as Ref) : immediateOf(chunk, 0, length);
  if (short !== 0) stack.push(short);
  else (isWide ? pushWide : pushNarrow)(stack, chunk, 0, length);
}

function pushNarrow(stack: Stack, units: Uint16Array, start: number, end: number): void {
  const { words } = stack;
  let to: number = stack.pushData(dataHeader(LATIN1 + ((start - end) & 3), (end - start + 3) >> 2));
  let at = start;
  for (; at + 4 <= end; at += 4) {
    words[++to] = units[at] | (units[at + 1] << 8) | (units[at + 2] << 16) | (units[at + 3] << 24);
  }
  let last = 0;
  for (let i = end - 1; i >= at; i--) last = (last << 8) | units[i];
  if (at < end) words[to + 1] = last;
}

function pushWide(stack: Stack, units: Uint16Array, start: number, end: number): void {
  const { words } = stack;
  let to: number = stack.pushData(dataHeader(UTF16 + ((end - start) & 1), (end - start + 1) >> 1));
  let at = start;
  for (; at + 2 <= end; at += 2) words[++to] = units[at] | (units[at + 1] << 16);
  if (at < end) words[to + 1] = units[at];
}
