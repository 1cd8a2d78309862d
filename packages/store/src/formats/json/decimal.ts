/**
 * From decimal digits to the nearest double, and from a double to its shortest digits, with no string between.
 *
 * Both work on unevaluated sums of two doubles, which have about 106 bits (Dekker, "A floating-point technique for
 * extending the available precision", 1971). What that precision cannot decide is left to the engine.
 */

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
/** Up to here, a power of ten is a double. */
const MAX_EXACT = 22;
const TENS = Float64Array.from({ length: MAX_EXACT + 1 }, (_, power) => Number(`1e${power}`));
/** Within this range no partial product overflows or becomes subnormal. */
const MAX_POWER = 250;
/** The two parts of each power of ten from -MAX_POWER on, or 0 until it is first needed. */
const powers = new Float64Array(2 * (2 * MAX_POWER + 1));
const SPLITTER = 2 ** 27 + 1;
const SAFE = 2 ** 53;
/** Far more than the relative error of a product. */
const DOUBT = 2 ** -90;
/** Far more than the error of a distance, in units of the 17th digit. */
const MARGIN = 1e-6;
const bits = new DataView(new ArrayBuffer(8));

/** What rounding took from `product`, which is `a * b`. */
function productError(a: number, b: number, product: number): number {
  const splitA = SPLITTER * a;
  const highA = splitA - (splitA - a);
  const lowA = a - highA;
  const splitB = SPLITTER * b;
  const highB = splitB - (splitB - b);
  const lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}

function fillPower(power: number, at: number): void {
  const ten = 10n ** BigInt(Math.abs(power));
  const shift = power < 0 ? 128 + Math.ceil(-power * Math.log2(10)) : 0;
  const scaled = power < 0 ? (1n << BigInt(shift)) / ten : ten;
  const unit = Number(1n << BigInt(shift));
  powers[at] = Number(scaled) / unit;
  powers[at + 1] = Number(scaled - BigInt(Number(scaled))) / unit;
}

/**
 * The double nearest to (high * 10^lowDigits + low) * 10^power, or NaN if that is for `Number` to say. `high` and `low` are
 * whole, not negative, and have at most 15 digits; `low` is below 10^lowDigits.
 */
export function nearestDouble(high: number, low: number, lowDigits: number, power: number): number {
  const digits = high * TENS[lowDigits] + low;
  if (digits < SAFE && power >= -MAX_EXACT && power <= MAX_EXACT) {
    return power < 0 ? digits / TENS[-power] : digits * TENS[power];
  }
  return nearestByParts(high, low, lowDigits, power);
}

function nearestByParts(high: number, low: number, lowDigits: number, power: number): number {
  if (power < -MAX_POWER || power > MAX_POWER) return Number.NaN;
  const shifted = high * TENS[lowDigits];
  const digits = shifted + low;
  const rest = low - (digits - shifted) + productError(high, TENS[lowDigits], shifted);
  const at = 2 * (power + MAX_POWER);
  if (powers[at] === 0) fillPower(power, at);
  const product = digits * powers[at];
  const tail = productError(digits, powers[at], product) + (digits * powers[at + 1] + rest * powers[at]);
  const above = product + (tail + product * DOUBT);
  return above === product + (tail - product * DOUBT) ? above : Number.NaN;
}

/** Writes the last `count` digits of a whole number below 2^31, with leading zeros. Returns where they end. */
function writeDigits(bytes: Uint8Array, at: number, value: number, count: number): number {
  let rest = value | 0;
  for (let to = at + count - 1; to >= at; to--) {
    const next = (rest / 10) | 0;
    bytes[to] = ZERO + rest - next * 10;
    rest = next;
  }
  return at + count;
}

/** Writes a whole number of magnitude below 2^31, and returns where it ends. */
export function writeInteger(bytes: Uint8Array, start: number, value: number): number {
  let at = start;
  if (value < 0) bytes[at++] = MINUS;
  const size = Math.abs(value) | 0;
  let count = 1;
  if (size >= 10_000) count = size < 1e5 ? 5 : size < 1e6 ? 6 : size < 1e7 ? 7 : size < 1e8 ? 8 : size < 1e9 ? 9 : 10;
  else if (size >= 10) count = size < 100 ? 2 : size < 1000 ? 3 : 4;
  return writeDigits(bytes, at, size, count);
}

export function writeAscii(bytes: Uint8Array, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
  return at + text.length;
}

/** Writes what `String(value)` gives, and returns where that ends. It may use 26 bytes. */
export function writeNumber(bytes: Uint8Array, at: number, value: number): number {
  const size = Math.abs(value);
  if ((size | 0) === size) return writeInteger(bytes, at, value | 0);
  bytes[at] = MINUS;
  const end = size >= 1e-5 && size < 1e15 ? writeShortest(bytes, value < 0 ? at + 1 : at, size) : -1;
  return end >= 0 ? end : writeAscii(bytes, at, String(value));
}

/** Returns -1 if it is in doubt. */
function writeShortest(bytes: Uint8Array, start: number, value: number): number {
  // The number of digits before the point; below 0.1, minus the number of zeros after it.
  let point = 1;
  if (value >= 1) while (value >= TENS[point]) point++;
  else for (point = 0; value * TENS[1 - point] < 1; ) point--;

  // No two decimals of 15 digits are one double. So if this one is the value, it is the shortest but for its zeros.
  const scale = TENS[15 - point];
  const fifteen = Math.floor(value * scale + 0.5);
  let high = Math.floor(fifteen / 1e6);
  let low = (fifteen - high * 1e6) * 100;
  if (fifteen / scale !== value) {
    const product = value * scale;
    const offset = (product - fifteen + productError(value, scale, product)) * 100;
    bits.setFloat64(0, value);
    // Below a power of two the doubles are twice as close.
    if (bits.getInt32(4) === 0 && (bits.getInt32(0) & 0xfffff) === 0) return -1;
    bits.setInt32(0, (bits.getInt32(0) & 0x7ff00000) - (53 << 20));
    bits.setInt32(4, 0);
    // All decimals within `reach` of the value read as it. The nearest of 16 digits may be one; that of 17 is.
    const reach = bits.getFloat64(0) * scale * 100;
    let nearest = Math.floor(offset / 10 + 0.5) * 10;
    let distance = Math.abs(offset - nearest);
    if (Math.abs(distance - reach) < MARGIN || distance > 5 - MARGIN) return -1;
    if (distance > reach) {
      nearest = Math.floor(offset + 0.5);
      distance = Math.abs(offset - nearest);
      if (distance > 0.5 - MARGIN) return -1;
    }
    low += nearest;
    if (low < 0) {
      low += 1e8;
      high--;
    }
  }
  if (high < 1e8 || high >= 1e9 || low >= 1e8) return -1;

  let at = start + 1;
  if (point <= 0) {
    bytes[start] = ZERO;
    bytes[at++] = POINT;
    for (let i = point; i < 0; i++) bytes[at++] = ZERO;
  }
  at = writeDigits(bytes, at, high, 9);
  if (low !== 0 || point > 9) at = writeDigits(bytes, at, low, 8);
  if (point > 0) {
    for (let i = start; i < start + point; i++) bytes[i] = bytes[i + 1];
    bytes[start + point] = POINT;
  }
  while (bytes[at - 1] === ZERO) at--;
  return bytes[at - 1] === POINT ? at - 1 : at;
}
