/** Single-word primitives. Each is one sequentially consistent atomic instruction, so each is wait-free. */

/** Sets `words[index]` to `next` if it is `expected`, and says whether it did. A failure is only a read. */
export function cas(words: Int32Array, index: number, expected: number, next: number): boolean {
  // Atomics wraps its arguments to 32 bits, so compare as it did: 2^31 must not report a failure after it stored.
  return Atomics.compareExchange(words, index, expected, next) === (expected | 0);
}

/** Adds one to a counter and returns the new value, which wraps at 32 bits. */
export function increment(words: Int32Array, index: number): number {
  return (Atomics.add(words, index, 1) + 1) | 0;
}

/** Subtracts one from a counter and returns the new value, which wraps at 32 bits. */
export function decrement(words: Int32Array, index: number): number {
  return (Atomics.sub(words, index, 1) - 1) | 0;
}

/**
 * Proposes a non-zero value to a consensus variable, in which 0 means undecided.
 * Returns the decided value: every proposer gets the same one until the word is set to 0 again.
 */
export function propose(words: Int32Array, index: number, value: number): number {
  return Atomics.compareExchange(words, index, 0, value) || value | 0;
}
