/** The tokens of ATerm text. */
import { LimitError } from '@termheap/core';
import { ParseError } from '../../errors.js';

export const CHAR = Object.freeze({
  QUOTE: 0x22,
  OPEN: 0x28,
  CLOSE: 0x29,
  COMMA: 0x2c,
  MINUS: 0x2d,
  POINT: 0x2e,
  LESS: 0x3c,
  GREATER: 0x3e,
  OPEN_LIST: 0x5b,
  BACKSLASH: 0x5c,
  CLOSE_LIST: 0x5d,
  OPEN_BRACE: 0x7b,
  CLOSE_BRACE: 0x7d,
  END: -1,
} as const);
const { BACKSLASH, END, MINUS, POINT, QUOTE } = CHAR;

const MAX_DIGITS = 1_000_000;
/** So many digits always make a safe integer. */
const SAFE_DIGITS = 15;
const LONG_TEXT = 10_000;
const KEPT_WORDS = 1024;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };
const NAME_PART = Uint8Array.from({ length: 128 }, (_, code) => Number(/[\w+*$-]/.test(String.fromCharCode(code))));

export function isLetter(code: number): boolean {
  return (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;
}

export function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

/** Reading these is several times as fast as `charCodeAt`, which must find out each time how the string is stored. */
function unitsOf(text: string): Uint16Array {
  // The last is 0, which ends a name, a number and white space.
  const units = new Uint16Array(text.length + 1);
  for (let at = 0; at < text.length; at++) units[at] = text.charCodeAt(at);
  return units;
}

export class Scanner {
  at: number;
  /** Whether the last number had a point or an exponent. */
  wasReal = false;
  private readonly units: Uint16Array;
  /** Recent names and strings by their hashes, and where each starts. */
  private readonly words: string[];
  private readonly starts: number[];

  constructor(readonly text: string) {
    this.at = text.startsWith('\ufeff') ? 1 : 0;
    this.units = unitsOf(text);
    this.words = new Array<string>(text.length > LONG_TEXT ? KEPT_WORDS : 1).fill('');
    this.starts = this.words.map(() => 0);
  }

  /** Skips white space, and returns the next code unit without taking it. */
  peek(): number {
    const code = this.units[this.at];
    return code > 0x20 ? code : this.skipSpace();
  }

  take(code: number): boolean {
    if (this.peek() !== code) return false;
    this.at++;
    return true;
  }

  name(): string {
    const { units, at: start } = this;
    let at = start;
    let hash = 0;
    for (let code = units[at]; code < 128 && NAME_PART[code] === 1; code = units[++at]) {
      hash = (Math.imul(hash, 31) + code) | 0;
    }
    this.at = at;
    return this.word(start, at, hash);
  }

  quoted(): string {
    const { text, units } = this;
    const end = units.length - 1;
    let read = '';
    let start = this.at + 1;
    let hash = 0;
    for (let at = start; at < end; at++) {
      const code = units[at];
      if (code === QUOTE) {
        this.at = at + 1;
        return read === '' ? this.word(start, at, hash) : read + text.slice(start, at);
      }
      hash = (Math.imul(hash, 31) + code) | 0;
      if (code !== BACKSLASH || at + 1 === end) continue;
      read += text.slice(start, at++) + (ESCAPES[text[at]] ?? text[at]);
      start = at + 1;
    }
    this.fail('a closing quote for the string that starts here', 'the end of the text');
  }

  /** An integer that is not safe comes as a bigint. */
  number(): number | bigint {
    const { text, at: start } = this;
    const first = this.units[start] === MINUS ? start + 1 : start;
    let value = 0;
    let at = first;
    let next = this.units[at];
    for (; isDigit(next); next = this.units[++at]) value = value * 10 + (next - 0x30);
    this.at = at;
    const digits = at - first;
    this.wasReal = next === POINT || (digits > 0 && (next | 0x20) === 0x65);
    if (this.wasReal) return this.real(start, digits);
    if (digits === 0) this.fail('a digit');
    if (digits <= SAFE_DIGITS) return first === start ? value : 0 - value;
    if (digits > MAX_DIGITS) this.refuse(`An integer has at most ${MAX_DIGITS} digits`, start);
    const big = BigInt(text.slice(start, this.at));
    return Number.isSafeInteger(Number(big)) ? Number(big) : big;
  }

  fail(expected: string, found: string = this.found()): never {
    throw new ParseError(expected, found, ...this.place(this.at));
  }

  refuse(limit: string, at: number): never {
    const [line, column] = this.place(at);
    throw new LimitError(`${limit} (line ${line}, column ${column}).`);
  }

  /** A slice, or an equal one that was made before: the engine has that one's hash, so looking it up is much cheaper. */
  private word(start: number, end: number, hash: number): string {
    const { units, words, starts } = this;
    const slot = hash & (words.length - 1);
    if (words[slot].length === end - start) {
      let at = start;
      for (const offset = starts[slot] - start; at < end && units[at] === units[at + offset]; ) at++;
      if (at === end) return words[slot];
    }
    starts[slot] = start;
    words[slot] = this.text.slice(start, end);
    return words[slot];
  }

  private skipSpace(): number {
    const { units } = this;
    let code = units[this.at];
    while (code === 0x20 || (code >= 0x09 && code <= 0x0d)) code = units[++this.at];
    return this.at < this.text.length ? code : END;
  }

  private real(start: number, wholeDigits: number): number {
    if (this.units[this.at] === POINT) {
      this.at++;
      if (this.digits() + wholeDigits === 0) this.fail('a digit');
    }
    if ((this.units[this.at] | 0x20) === 0x65) {
      this.at += '+-'.includes(this.text[this.at + 1]) ? 2 : 1;
      if (this.digits() === 0) this.fail('a digit');
    }
    const value = Number(this.text.slice(start, this.at));
    if (!Number.isFinite(value)) this.refuse(`A real is at most ${Number.MAX_VALUE} in size`, start);
    return value;
  }

  private digits(): number {
    const start = this.at;
    while (isDigit(this.units[this.at])) this.at++;
    return this.at - start;
  }

  private found(): string {
    const code = this.text.codePointAt(this.at);
    if (code === undefined) return 'the end of the text';
    if (code > 0x20 && code < 0x7f) return `'${String.fromCharCode(code)}'`;
    return `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
  }

  /** Both count from 1. A line ends with LF, CRLF or CR. */
  private place(end: number): [line: number, column: number] {
    const { text } = this;
    let line = 1;
    let start = text.startsWith('\ufeff') ? 1 : 0;
    for (let at = 0; at < end; at++) {
      if (text[at] !== '\n' && (text[at] !== '\r' || text[at + 1] === '\n')) continue;
      line++;
      start = at + 1;
    }
    return [line, end - start + 1];
  }
}
