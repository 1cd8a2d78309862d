/** From the code units between two quotes to the nodes of a string. */
import { dataHeader, type Ref } from '@termheap/core';
import { SIZE, TAG } from '../../nodes/layout.js';
import type { Stack } from '../../nodes/stack.js';
import { closeVector, packItems } from '../../nodes/vectors.js';
import { CHAR, UNESCAPED } from './characters.js';

const { CHUNK_LENGTH } = SIZE;
const { LATIN1, ROPE, UTF16 } = TAG;
const { BACKSLASH } = CHAR;
const SHORT_LENGTH = 4;
const SHORT_BIAS = 2 ** 30;

/** The units of one chunk, with room to pad them to a word. */
const chunk = new Uint16Array(CHUNK_LENGTH + 4);

/** The immediate for these units if they have one and no escape; or 0. */
export function shortOf(units: Uint16Array, start: number, end: number): Ref {
  if (end - start > SHORT_LENGTH) return 0 as Ref;
  for (let at = start; at < end; at++) if (units[at] === BACKSLASH) return 0 as Ref;
  return immediateOf(units, start, end);
}

export function pushQuoted(stack: Stack, units: Uint16Array, start: number, end: number): void {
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

function immediateOf(units: Uint16Array, start: number, end: number): Ref {
  let bits = 0;
  for (let at = end - 1; at >= start; at--) {
    if (units[at] === 0 || units[at] > 0x7f) return 0 as Ref;
    bits = (bits << 7) | units[at];
  }
  return (((bits << 2) | 2) - SHORT_BIAS) as Ref;
}

function pushChunk(stack: Stack, length: number, isWide: boolean): void {
  const short = length > SHORT_LENGTH ? (0 as Ref) : immediateOf(chunk, 0, length);
  if (short !== 0) {
    stack.push(short);
    return;
  }
  const { words } = stack;
  chunk[length] = chunk[length + 1] = chunk[length + 2] = 0;
  if (isWide) {
    const node = stack.pushData(dataHeader(UTF16 + (length & 1), (length + 1) >> 1));
    for (let i = 0; i < length; i += 2) words[node + 1 + (i >> 1)] = chunk[i] | (chunk[i + 1] << 16);
    return;
  }
  const node = stack.pushData(dataHeader(LATIN1 + (-length & 3), (length + 3) >> 2));
  for (let i = 0; i < length; i += 4) {
    words[node + 1 + (i >> 2)] = chunk[i] | (chunk[i + 1] << 8) | (chunk[i + 2] << 16) | (chunk[i + 3] << 24);
  }
}
