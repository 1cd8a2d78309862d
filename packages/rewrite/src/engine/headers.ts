/** Finds a symbol by the header of its nodes, in a few plain reads. The store keeps a header's layout to itself. */

export type ArityOf = (header: number) => number;

const GOLDEN_RATIO = 0x9e3779b1;

/** Returns a function from each of `headers` to the value at the same index. A header is never 0. */
export function byHeader(headers: readonly number[], values: readonly number[]): (header: number) => number {
  // Open addressing, at most a quarter full.
  const shift = Math.clz32(4 * headers.length + 1);
  const mask = -1 >>> shift;
  const keys = new Int32Array(mask + 1);
  const found = new Int32Array(mask + 1);
  const slotOf = (header: number): number => {
    let slot = Math.imul(header, GOLDEN_RATIO) >>> shift;
    while (keys[slot] !== header && keys[slot] !== 0) slot = (slot + 1) & mask;
    return slot;
  };
  for (let i = headers.length - 1; i >= 0; i--) {
    const slot = slotOf(headers[i]);
    keys[slot] = headers[i];
    found[slot] = values[i];
  }
  return (header) => found[slotOf(header)];
}
