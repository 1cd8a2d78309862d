/** The tokens of ATerm text. A name or string is a span of the text, and becomes a JavaScript string only on request. */
import { InvalidArgumentError, LimitError } from '@termheap/core';
import { ParseError } from '../../errors.js';
import { nearestDouble } from '../json/decimal.js';
import { CHAR, isDigit, UNESCAPED } from './characters.js';
import { Units } from './units.js';

const { BACKSLASH, MINUS, PLUS, POINT, QUOTE, ZERO } = CHAR;

const MAX_DIGITS = 1_000_000;
/** So many digits always make a safe integer. */
const SAFE_DIGITS = 15;
const HASH_FACTOR = 0x9e3779b1 | 0;
/** Units that may be read past the end of the text. */
const SPARE = 1;
const NAME_PART = Uint8Array.from({ length: 128 }, (_, code) => Number(/[\w+*$-]/.test(String.fromCharCode(code))));

/** Reading runs no code of the user's, so one array serves all short texts. */
const scratch = new Units(2 ** 14);

export class Scanner {
  at = 0;
  /** Of the last name or quoted text, as it is written. */
  hash = 0;
  /** The bits of all units of the last quoted text; or -1 if it has an escape. */
  seen = 0;
  /** Whether the last number had a point or an exponent. */
  wasReal = false;
  /** The text, and then a 0, which ends a name, a number and white space. */
  readonly units: Uint16Array;
  readonly view: DataView;
  private readonly end: number;

  constructor(readonly text: string) {
    if (typeof text !== 'string') {
      throw new InvalidArgumentError('Expected ATerm text as a string. Decode bytes first.');
    }
    const units = text.length + SPARE <= scratch.array.length ? scratch : new Units(text.length + SPARE);
    units.set(text);
    this.units = units.array;
    this.units[text.length] = 0;
    this.view = units.view;
    this.end = text.length;
  }

  /** Goes to the start, or past a byte-order mark there. */
  rewind(): void {
    this.at = this.units[0] === 0xfeff ? 1 : 0;
  }

  /** Skips white space, and returns the next code unit without taking it. */
  peek(): number {
    if (this.units[this.at] <= 0x20) this.at = this.spaceEnd(this.at);
    return this.units[this.at];
  }

  take(code: number): boolean {
    if (this.peek() !== code) return false;
    this.at++;
    return true;
  }

  spaceEnd(start: number): number {
    const { units } = this;
    let at = start;
    for (let code = units[at]; code === 0x20 || (code >= 0x09 && code <= 0x0d); ) code = units[++at];
    return at;
  }

  nameEnd(start: number): number {
    const { units } = this;
    let at = start;
    let hash = 0;
    for (let code = units[at]; code < 128 && NAME_PART[code] === 1; code = units[++at]) {
      hash = Math.imul(hash ^ code, HASH_FACTOR);
    }
    this.hash = hash;
    return at;
  }

  /** Two units a step: an escape, or two that are plain. */
  quotedEnd(start: number): number {
    const { units, end } = this;
    let hash = 0;
    let seen = 0;
    for (let at = start + 1; at < end; at += 2) {
      const first = units[at];
      const second = units[at + 1];
      if (first === QUOTE || (second === QUOTE && first !== BACKSLASH)) {
        this.hash = hash ^ first;
        this.seen = seen | first;
        return first === QUOTE ? at + 1 : at + 2;
      }
      const pair = first | (second << 16);
      hash = Math.imul(((hash << 5) | (hash >>> 27)) ^ pair, HASH_FACTOR);
      seen |= first | second;
      if (first === BACKSLASH) seen = -1;
      else if (second === BACKSLASH) at--;
    }
    this.at = start;
    this.fail('a closing quote for the string that starts here', 'the end of the text');
  }

  isQuoted(start: number): boolean {
    return this.units[start] === QUOTE;
  }

  /** What a name, or a text with its quotes, stands for. */
  textOf(start: number, end: number): string {
    if (!this.isQuoted(start)) return this.text.slice(start, end);
    return this.text
      .slice(start + 1, end - 1)
      .replace(/\\(.)/gs, (_, unit: string) =>
        unit < '\x80' ? String.fromCharCode(UNESCAPED[unit.charCodeAt(0)]) : unit,
      );
  }

  /** NaN for an integer that is not safe, which `bigint` then gives. */
  number(): number {
    const { units, at: start } = this;
    const first = units[start] === MINUS ? start + 1 : start;
    let high = 0;
    let low = 0;
    let digits = 0;
    let point = -1;
    let at = first;
    for (; ; at++) {
      const code = units[at];
      if (code === POINT && point < 0) point = digits;
      else if (!isDigit(code)) break;
      else if (digits++ < SAFE_DIGITS) high = high * 10 + (code - ZERO);
      else low = low * 10 + (code - ZERO);
    }
    this.at = at;
    if (digits === 0) this.fail('a digit');
    const hasExponent = (units[at] | 0x20) === 0x65;
    this.wasReal = point >= 0 || hasExponent;
    if (!this.wasReal && digits <= SAFE_DIGITS) return first === start ? high : 0 - high;
    const power = (hasExponent ? this.exponent() : 0) + (point < 0 ? 0 : point - digits);
    if (!this.wasReal || digits > 2 * SAFE_DIGITS) return this.longNumber(start, digits);
    const value = nearestDouble(high, low, Math.max(0, digits - SAFE_DIGITS), power);
    if (Number.isNaN(value)) return this.longNumber(start, digits);
    return first === start ? value : -value;
  }

  /** The integer from `start` up to here. */
  bigint(start: number): bigint {
    return BigInt(this.text.slice(start, this.at));
  }

  fail(expected: string, found: string = this.found()): never {
    throw new ParseError(expected, found, ...this.place(this.at));
  }

  refuse(limit: string, at: number): never {
    const [line, column] = this.place(at);
    throw new LimitError(`${limit} (line ${line}, column ${column}).`);
  }

  private exponent(): number {
    const { units } = this;
    const sign = units[++this.at];
    if (sign === PLUS || sign === MINUS) this.at++;
    if (!isDigit(units[this.at])) this.fail('a digit');
    let value = 0;
    for (; isDigit(units[this.at]); this.at++) value = value * 10 + (units[this.at] - ZERO);
    return sign === MINUS ? 0 - value : value;
  }

  private longNumber(start: number, digits: number): number {
    if (!this.wasReal && digits > MAX_DIGITS) this.refuse(`An integer has at most ${MAX_DIGITS} digits`, start);
    const value = Number(this.text.slice(start, this.at));
    // Adding 0 turns -0 into 0.
    if (!this.wasReal) return Number.isSafeInteger(value) ? value + 0 : Number.NaN;
    if (!Number.isFinite(value)) this.refuse(`A real is at most ${Number.MAX_VALUE} in size`, start);
    return value;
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
