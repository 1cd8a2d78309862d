/** A double as two words. NaN has one form. */
const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);
const NAN_HALVES = new Int32Array(Float64Array.of(Number.NaN).buffer);

/** The two words of a double, until the next call. */
export function halvesOf(value: number): Int32Array {
  double[0] = value;
  return Number.isNaN(value) ? NAN_HALVES : halves;
}

/** The double in the two words from `at` on. */
export function readDouble(words: Int32Array, at: number): number {
  halves[0] = words[at];
  halves[1] = words[at + 1];
  return double[0];
}

export function writeDouble(words: Int32Array, at: number, value: number): void {
  const bits = halvesOf(value);
  words[at] = bits[0];
  words[at + 1] = bits[1];
}

/*
 * A narrow double has seven bits of exponent in the place of eleven, and loses nothing if it is 0 or from 2^-63 up to 2^64 in
 * size. The four bits that it saves pay for the headers of an array's nodes, so that it takes no more room than the engine's.
 * A row of `count` of them is all their low words, and then the 28 other bits of each, with no gaps.
 */
const HIGH_BITS = 28;
const FRACTION_BITS = 20;
const FRACTION = 2 ** FRACTION_BITS - 1;
const EXPONENT = 0x7f << FRACTION_BITS;
const SIGN = 1 << (HIGH_BITS - 1);
const EXPONENT_OFFSET = (1023 - 64) << FRACTION_BITS;
const LEAST = 2 ** -63;
const BEYOND = 2 ** 64;
/** Which of the two words has the exponent, by the machine's byte order. */
const HIGH = new Int32Array(Float64Array.of(1).buffer)[0] === 0 ? 1 : 0;

export function isNarrow(value: number): boolean {
  const size = Math.abs(value);
  return (size >= LEAST && size < BEYOND) || size === 0;
}

export function narrowWords(count: number): number {
  return (15 * count + 7) >> 3;
}

/** How many narrow doubles a row of so many words has. */
export function narrowCount(length: number): number {
  return ((length << 3) / 15) | 0;
}

export function readNarrow(words: Int32Array, row: number, count: number, index: number): number {
  const at = row + count + ((index * HIGH_BITS) >> 5);
  const shift = (index * HIGH_BITS) & 31;
  const bits = (words[at] >>> shift) | (shift > 32 - HIGH_BITS ? words[at + 1] << (32 - shift) : 0);
  const exponent = bits & EXPONENT;
  halves[HIGH] = ((bits & SIGN) << 4) | (exponent === 0 ? 0 : exponent + EXPONENT_OFFSET) | (bits & FRACTION);
  halves[1 - HIGH] = words[row + index];
  return double[0];
}

export function writeNarrow(
  words: Int32Array,
  row: number,
  values: ArrayLike<number>,
  start: number,
  count: number,
): void {
  for (let index = 0; index < count; index++) {
    double[0] = values[start + index];
    const high = halves[HIGH];
    const size = high & 0x7fffffff;
    const bits = ((high >>> 4) & SIGN) | (size === 0 ? 0 : size - EXPONENT_OFFSET);
    const at = row + count + ((index * HIGH_BITS) >> 5);
    const shift = (index * HIGH_BITS) & 31;
    words[row + index] = halves[1 - HIGH];
    words[at] = shift === 0 ? bits : words[at] | (bits << shift);
    if (shift > 32 - HIGH_BITS) words[at + 1] = bits >>> (32 - shift);
  }
}
