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
