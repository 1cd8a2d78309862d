/** Reads numbers from the window. One may go on through any number of windows, in bounded memory. */
import { LimitError } from '@termheap/core';
import { nearestDouble } from './decimal.js';
import { type Place, sequenceLength, WINDOW } from './window.js';

const bytes = WINDOW;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const LETTER_E = 0x65;
const LOWER_CASE = 0x20;
/** The first digits are summed as an integer, and up to 15 more as a double. */
const HIGH_DIGITS = 9;
const QUICK_DIGITS = 24;
const SAFE_DIGITS = 15;
/** No double lies between two decimals that agree in 768 digits, nor does a point half way to the next. */
const DECIDING_DIGITS = 800;
/** The time to make a bigint grows faster than its digits. */
const MAX_BIGINT_DIGITS = 1_000_000;
const MAX_EXPONENT = 1e15;
const PIECE = 4096;

/** What a number that is read byte by byte has had last. */
const START = 0;
const SIGN = 1;
const LEADING_ZERO = 2;
const WHOLE = 3;
const DECIMAL_POINT = 4;
const FRACTION = 5;
const E = 6;
const EXPONENT_SIGN = 7;
const EXPONENT = 8;

/** A number that is long, wrong, hard to round or cut by the end of a window. */
class SlowNumber {
  phase = START;
  private sign = '';
  /** The value is 0.digits times ten to the power of `point` plus the exponent. */
  private readonly digits: number[] = [];
  private point = 0;
  private hasMore = false;
  private exponent = 0;
  private exponentSign = 1;

  constructor(
    private readonly bigints: boolean,
    /** Where it begins in the text. */
    readonly position: number,
  ) {}

  /** Returns whether the byte belongs to the number. */
  take(byte: number): boolean {
    const { phase } = this;
    if ((byte - ZERO) >>> 0 <= 9) {
      if (phase === LEADING_ZERO) return false;
      this.takeDigit(byte);
    } else if (byte === MINUS && phase === START) {
      this.sign = '-';
      this.phase = SIGN;
    } else if ((byte === MINUS || byte === PLUS) && phase === E) {
      this.exponentSign = byte === MINUS ? -1 : 1;
      this.phase = EXPONENT_SIGN;
    } else if (byte === POINT && this.isWhole()) this.phase = DECIMAL_POINT;
    else if ((byte | LOWER_CASE) === LETTER_E && (this.isWhole() || phase === FRACTION)) this.phase = E;
    else return false;
    return true;
  }

  isComplete(): boolean {
    return this.isWhole() || this.phase === FRACTION || this.phase === EXPONENT;
  }

  value(): number | bigint {
    const { digits, sign } = this;
    let text = '';
    for (let at = 0; at < digits.length; at += PIECE) text += String.fromCharCode(...digits.slice(at, at + PIECE));
    const power = Math.max(-999, Math.min(999, this.point + this.exponentSign * this.exponent));
    const value = Number(`${sign}0.${text}${this.hasMore ? 1 : 0}e${power}`);
    if (!this.bigints || !this.isWhole() || Number.isSafeInteger(value)) return value;
    if (this.point > MAX_BIGINT_DIGITS) throw new LimitError(`An integer has at most ${MAX_BIGINT_DIGITS} digits.`);
    return BigInt(sign + text);
  }

  private isWhole(): boolean {
    return this.phase === LEADING_ZERO || this.phase === WHOLE;
  }

  private takeDigit(byte: number): void {
    const { phase, digits } = this;
    if (phase >= E) {
      this.exponent = Math.min(MAX_EXPONENT, this.exponent * 10 + byte - ZERO);
      this.phase = EXPONENT;
      return;
    }
    const isWhole = phase < DECIMAL_POINT;
    if (byte === ZERO && digits.length === 0) {
      if (!isWhole) this.point--;
      this.phase = isWhole ? LEADING_ZERO : FRACTION;
      return;
    }
    if (digits.length < (this.bigints && isWhole ? MAX_BIGINT_DIGITS : DECIDING_DIGITS)) digits.push(byte);
    else if (byte !== ZERO) this.hasMore = true;
    if (isWhole) this.point++;
    this.phase = isWhole ? WHOLE : FRACTION;
  }
}

export class NumberReader {
  /** What was read last, or NaN if that is `bigint`. */
  value = Number.NaN;
  bigint = 0n;
  /** The number in which the window ended. `resume` goes on with it. */
  open: SlowNumber | undefined = undefined;

  constructor(
    private readonly place: Place,
    private readonly bigints: boolean,
    private readonly refusesInfinity: boolean,
  ) {}

  /** Reads from a minus sign or a digit, and returns where it stopped. */
  read(start: number): number {
    const first = bytes[start] === MINUS ? start + 1 : start;
    let at = first;
    let high = 0;
    let low = 0;
    let count = 0;
    let point = -1;
    let byte = bytes[at];
    for (; ; byte = bytes[++at]) {
      const digit = byte - ZERO;
      if (digit >>> 0 <= 9) {
        if (count++ < HIGH_DIGITS) high = (high * 10 + digit) | 0;
        else low = low * 10 + digit;
      } else if (byte === POINT && point < 0) point = count;
      else break;
    }
    const whole = point < 0 ? count : point;
    let isQuick = whole > 0 && point !== count && count <= QUICK_DIGITS && (whole === 1 || bytes[first] !== ZERO);
    let power = whole - count;
    if ((byte | LOWER_CASE) === LETTER_E) {
      const sign = bytes[++at];
      if (sign === MINUS || sign === PLUS) at++;
      const from = at;
      let exponent = 0;
      for (; (bytes[at] - ZERO) >>> 0 <= 9 && at < from + 4; at++) exponent = exponent * 10 + bytes[at] - ZERO;
      power += sign === MINUS ? 0 - exponent : exponent;
      if (at === from || at === from + 4) isQuick = false;
    } else if (point < 0 && count > SAFE_DIGITS && this.bigints) isQuick = false;
    if (isQuick && at < this.place.end) {
      const size =
        power === 0 && count <= HIGH_DIGITS ? high : nearestDouble(high, low, Math.max(0, count - HIGH_DIGITS), power);
      this.value = first === start ? size : -size;
      if (!Number.isNaN(size)) return at;
    }
    this.open = new SlowNumber(this.bigints, this.place.origin + start);
    return this.resume(start);
  }

  resume(start: number): number {
    const { place } = this;
    const number = this.open as SlowNumber;
    let at = start;
    while (number.take(bytes[at])) at++;
    if (place.lacks(at, sequenceLength(bytes[at]))) return at;
    if (!number.isComplete()) place.fail(at, 'a digit');
    const value = number.value();
    if (this.refusesInfinity && typeof value === 'number' && !Number.isFinite(value)) {
      place.fail(number.position - place.origin, `a number of at most ${Number.MAX_VALUE}`, 'a larger one');
    }
    if (typeof value === 'bigint') this.bigint = value;
    this.value = typeof value === 'bigint' ? Number.NaN : value;
    this.open = undefined;
    return at;
  }
}
