/** Text as it is printed: code units in one small array, which becomes a piece of the string each time it is full. */
import { HEADER, type Ref } from '@termheap/core';
import { numberText } from '../../js/spelling.js';
import { SIZE, TAG } from '../../nodes/layout.js';
import { stringLength } from '../../nodes/strings.js';
import { isLatin1 } from '../../nodes/tags.js';
import { Cursor } from '../../nodes/vectors.js';
import { MAX_NAME_LENGTH } from '../../shared/names.js';
import { writeInteger, writeNumber } from '../json/decimal.js';
import { CHAR, ESCAPED } from './characters.js';
import { Units } from './units.js';

const { TAG_SHIFT } = HEADER;
const { ROPE } = TAG;
const { BACKSLASH, QUOTE } = CHAR;
const SHORT_BIAS = 2 ** 30;
const PIECE = 2 ** 14;
/** The most that may be written between two calls of `makeRoom`: enough for the longest symbol with every unit escaped. */
const ROOM = 2 * MAX_NAME_LENGTH + 64;

/** Printing runs no code of the user's, so one array serves all. */
const scratch = new Units(PIECE + ROOM);
const units = scratch.array;
const digits = new Uint8Array(32);

export class TextOutput {
  private text = '';
  private at = 0;

  /** `onPiece` hears the length of the text each time that a piece is added. */
  constructor(private readonly listener: { onPiece(length: number): void }) {}

  makeRoom(): void {
    if (this.at >= PIECE) this.flush();
  }

  unit(code: number): void {
    units[this.at++] = code;
  }

  spelled(spelling: Uint16Array): void {
    const { at } = this;
    for (let i = 0; i < spelling.length; i++) units[at + i] = spelling[i];
    this.at = at + spelling.length;
  }

  /** A short text, as it is. */
  word(text: string): void {
    const { at } = this;
    for (let i = 0; i < text.length; i++) units[at + i] = text.charCodeAt(i);
    this.at = at + text.length;
  }

  /** A text of any length, as it is. */
  append(text: string): void {
    if (text.length <= SIZE.CHUNK_LENGTH) this.word(text);
    else {
      this.flush();
      this.add(text);
    }
  }

  /** Below 2^31 in size. */
  integer(value: number): void {
    this.widen(writeInteger(digits, 0, value));
  }

  number(value: number): void {
    // These are written as JavaScript writes them.
    if (Number.isSafeInteger(value) ? value !== 0 : Math.abs(value) < 2 ** 53)
      this.widen(writeNumber(digits, 0, value));
    else this.word(numberText(value, false));
  }

  /** A stored string, in quotes. */
  string(words: Int32Array, ref: Ref): void {
    this.unit(QUOTE);
    if (ref > 0 && words[ref] >> TAG_SHIFT === ROPE) this.rope(words, ref);
    else this.chunk(words, ref);
    this.unit(QUOTE);
  }

  finish(): string {
    this.flush();
    return this.text;
  }

  private widen(length: number): void {
    const { at } = this;
    for (let i = 0; i < length; i++) units[at + i] = digits[i];
    this.at = at + length;
  }

  private rope(words: Int32Array, rope: Ref): void {
    const chunks = new Cursor(words, words[rope + 1]);
    for (let i = 0; i < chunks.length; i++) {
      this.chunk(words, chunks.at(i));
      this.makeRoom();
    }
  }

  private chunk(words: Int32Array, ref: Ref): void {
    let { at } = this;
    if (ref <= 0) for (let bits = (ref + SHORT_BIAS) >> 2; bits !== 0; bits >>= 7) at = put(at, bits & 0x7f);
    else {
      const length = stringLength(words, ref);
      // A shift uses the low five bits of its count.
      if (isLatin1(words[ref] >> TAG_SHIFT)) {
        for (let i = 0; i < length; i++) at = put(at, (words[ref + 1 + (i >> 2)] >> (i << 3)) & 0xff);
      } else for (let i = 0; i < length; i++) at = put(at, (words[ref + 1 + (i >> 1)] >> (i << 4)) & 0xffff);
    }
    this.at = at;
  }

  private flush(): void {
    const piece = scratch.text(this.at);
    this.at = 0;
    this.add(piece);
  }

  private add(piece: string): void {
    this.listener.onPiece(this.text.length + piece.length);
    this.text += piece;
  }
}

/** Writes one code unit of a string, and returns where the next goes. */
function put(at: number, unit: number): number {
  if (unit > BACKSLASH || ESCAPED[unit] === 0) {
    units[at] = unit;
    return at + 1;
  }
  units[at] = BACKSLASH;
  units[at + 1] = ESCAPED[unit];
  return at + 2;
}
