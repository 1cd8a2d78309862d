/**
 * The node that every `Heap` stores, as its readers see it.
 *
 *   words[ref]            header: tag (19 bits) | data flag (1 bit) | length (10 bits)
 *   words[ref + 1 + i]    word i of `length`: a child reference, or in a data node any 32 bits
 *
 * The words before `ref` are the collector's. A thread that can reach a node reads it with plain reads.
 */

/**
 * A positive reference is the word index of a node. Any other value is an immediate: it takes no node, the heap gives
 * it no meaning, and every operation that takes a reference accepts it and ignores it.
 */
export type Ref = number & { readonly __brand: 'Ref' };

/** A node's first word. Made by `branchHeader` or `dataHeader`. */
export type Header = number & { readonly __brand: 'Header' };

/** The fields of a header. V8 does not fold imported constants, so a hot module destructures this once. */
export const HEADER = Object.freeze({
  LENGTH_MASK: 0x3ff,
  DATA_FLAG: 0x400,
  TAG_SHIFT: 11,
  /** A header stays below 2^30, which is a small integer in every engine. */
  MAX_TAG: 2 ** 19 - 1,
  /** Leaves a collector three words of its own in a 4 KiB page. */
  MAX_LENGTH: 1020,
} as const);

const { DATA_FLAG, LENGTH_MASK, TAG_SHIFT } = HEADER;

/** The header of a node with `length` children. The caller keeps both arguments within the limits in `HEADER`. */
export function branchHeader(tag: number, length: number): Header {
  return ((tag << TAG_SHIFT) | length) as Header;
}

/** The header of a node with `length` words that are not references. */
export function dataHeader(tag: number, length: number): Header {
  return ((tag << TAG_SHIFT) | DATA_FLAG | length) as Header;
}

/** How many children a node with this header has: none for a data node. */
export function childCount(header: number): number {
  return (header & DATA_FLAG) === 0 ? header & LENGTH_MASK : 0;
}
