/**
 * The part of a text that is being read, as UTF-8, and its place in the whole.
 *
 * All readers of a thread use the same bytes, each only within one synchronous call. The engine compiles reads of a constant
 * array best, and a 0 after the last byte ends every loop with no test for the end.
 */
import { ParseError } from '../../errors.js';

export const WINDOW_BYTES = 2 ** 16;
/** Room for the start of a token from the window before, for the 0, and for reading a word there. */
const SLACK = 32;
export const WINDOW = new Uint8Array(WINDOW_BYTES + SLACK);
export const WINDOW_VIEW = new DataView(WINDOW.buffer);
export const END_OF_TEXT = 'the end of the text';

const bytes = WINDOW;
const view = WINDOW_VIEW;
const TAB = 0x09;
const LINE_FEED = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const FOUR_SPACES = 0x20202020;
const LOWEST = [0, 0, 0x80, 0x800, 0x10000];

/** How long a UTF-8 sequence with this first byte is. */
export function sequenceLength(byte: number): number {
  return byte < 0xc2 || byte > 0xf4 ? 1 : byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
}

/** The code point or surrogate that begins with a byte above 0x7f, or -1. */
export function codePointAt(at: number): number {
  const length = sequenceLength(bytes[at]);
  let code = bytes[at] & (0x7f >> length);
  for (let i = 1; i < length; i++) {
    if ((bytes[at + i] & 0xc0) !== 0x80) return -1;
    code = (code << 6) | (bytes[at + i] & 0x3f);
  }
  return length > 1 && code >= LOWEST[length] && code <= 0x10ffff ? code : -1;
}

export class Place {
  /** Where the bytes end. */
  end = 0;
  /** Whether the text ends there too. */
  isLast = false;
  /** Whether the bytes were made of code units, so that a surrogate may stand by itself. */
  hasSurrogates = false;
  /** `origin + at` code units come before the byte at `at`, if reading has got to there. */
  origin = 0;
  private line = 1;
  private lineStart = 0;
  private afterReturn = -1;

  /** Passes white space. With `inLine`, it stops at a line feed. */
  skipSpace(from: number, inLine: boolean): number {
    for (let at = from; ; ) {
      const byte = bytes[at];
      if (byte === SPACE) at += view.getInt32(at, true) === FOUR_SPACES ? 4 : 1;
      else if (byte === TAB) at++;
      else if (byte === RETURN || (byte === LINE_FEED && !inLine)) {
        const position = this.origin + at++;
        if (byte === RETURN || position !== this.afterReturn) this.line++;
        if (byte === RETURN) this.afterReturn = position + 1;
        this.lineStart = position + 1;
      } else return at;
    }
  }

  /** Whether a line has ended since this position. */
  hasBrokenSince(position: number): boolean {
    return this.lineStart > position;
  }

  /** Whether `count` bytes from `at` on have yet to come. */
  lacks(at: number, count: number): boolean {
    return at + count > this.end && !this.isLast;
  }

  fail(at: number, expected: string, found = this.describe(at)): never {
    const position = this.origin + at;
    throw new ParseError(expected, found, this.line, position - this.lineStart + 1, position);
  }

  private describe(at: number): string {
    if (at >= this.end) return END_OF_TEXT;
    const byte = bytes[at];
    if (byte === LINE_FEED || byte === RETURN) return 'the end of the line';
    if (byte >= SPACE && byte < 0x7f) return `'${String.fromCharCode(byte)}'`;
    const code = byte < 0x80 ? byte : codePointAt(at);
    if (code < 0 || (code >> 11 === 0x1b && !this.hasSurrogates)) {
      return `the byte 0x${byte.toString(16).toUpperCase()}, which is not UTF-8`;
    }
    return `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
  }
}
