/** Numbers that do not fit in a slot: their 64 bits lie in the three slots of a box, which never changes. */

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** Whether a slot holds this number as it is. */
export function fitsSlot(value: number): boolean {
  return (value << 1) >> 1 === value && !Object.is(value, -0);
}

export function toBox(value: number): number[] {
  double[0] = value;
  return [halves[0] >> 1, halves[1] >> 1, (halves[0] & 1) | ((halves[1] & 1) << 1)];
}

export function fromBox(words: Int32Array, slots: number): number {
  const lowBits = words[slots + 2];
  halves[0] = (words[slots] << 1) | (lowBits & 1);
  halves[1] = (words[slots + 1] << 1) | (lowBits >> 1);
  return double[0];
}
