/** An error with the code that all termheap packages give to a bad argument. */
export function invalidArgument(message: string): RangeError {
  return Object.assign(new RangeError(message), { code: 'ERR_INVALID_ARGUMENT' });
}

/** Returns `value` if it is a whole number from `min` to `max`, and throws an error that names it if not. */
export function checkRange(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const shown = typeof value === 'number' ? value : `a value of type ${typeof value}`;
  throw invalidArgument(`${name} must be a whole number from ${min} to ${max}, not ${shown}.`);
}

/** Not instanceof: the array may come from another realm. */
export function isInt32Array(array: Int32Array): boolean {
  return array?.[Symbol.toStringTag] === 'Int32Array';
}

/** Throws unless `words` is an `Int32Array` with room for `length` words at `start`. */
export function checkArea(words: Int32Array, start: number, length: number): void {
  if (!isInt32Array(words)) throw invalidArgument('words must be an Int32Array.');
  checkRange('start', start, 0, words.length);
  if (start + length > words.length) {
    throw invalidArgument(`The area needs ${length} words from index ${start}, and the array has ${words.length}.`);
  }
}
