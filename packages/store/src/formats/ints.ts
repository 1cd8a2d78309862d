/** Stacks and tables that grow with the input are typed arrays: an engine aborts, rather than throws, when its own heap is full. */

/** 64 bytes or less are cheap to allocate. */
export function smallInts(): Int32Array {
  return new Int32Array(16);
}

/** A longer copy. */
export function grown(ints: Int32Array): Int32Array {
  const longer = new Int32Array(ints.length * (ints.length < 2 ** 20 ? 4 : 2));
  longer.set(ints);
  return longer;
}
