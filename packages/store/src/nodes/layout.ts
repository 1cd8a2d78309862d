/**
 * How values and terms lie in the heap. A node is core's: a header with a tag and a length, then children or data.
 * No other thread writes any of these words: a node is filled by its maker before it is published, and never changes.
 *
 * Immediates, which take no node. All are at least -2^30, which is a small integer in every engine.
 *
 *   ...1    an integer from -2^28 to 2^28 - 1
 *   ..10    a string of at most four characters from U+0001 to U+007F, seven bits each
 *   ..00    minus a header: undefined, null, false, true, a hole, or a function symbol of arity 0
 *           PACKED is one of these, but is never stored: readers give it for a number that lies in a packed leaf
 *   0       a child that `link` has yet to fill; no finished term has one
 *
 * Data nodes:
 *
 *   LATIN1 + p    four characters a word, first in the low bits; the last p are padding, and 0
 *   UTF16 + p     two code units a word, likewise; only if one of them is above U+00FF
 *   NUMBER        a double that is no immediate; NaN has one form
 *   REAL          a double that is a safe integer, written as an ATerm real: 1.0 is not 1
 *   DOUBLES       double ...                       a packed leaf: it may take the place of any leaf of an array
 *   NARROW        60-bit double ...                likewise; see doubles.ts
 *   DECIMALS      divisor | 32-bit integer ...     likewise. With more than WIDTH numbers, each has height 1
 *   BUCKET        hash, position, hash, position, ...
 *   BLOCK         bytes, the last word padded with 0
 *
 * Nodes with children. `-n` is a count, negated so that the collector passes over it.
 *
 *   ROPE          a vector of strings of CHUNK_LENGTH, but for the last | -length       any longer string
 *   BIGINT        its hexadecimal digits as a string, with a minus sign if negative
 *   VECTOR        up to WIDTH items                                                     an array, or an ATerm list
 *   VECTOR + h    up to WIDTH vectors of height h - 1 | -(items up to the end of each)  a hole for one with only holes
 *   RECORD        shape | value ...                the shape is a vector of up to WIDTH distinct strings, and shared
 *   DICTIONARY    table | vector of values         an object that has, or once had, more keys
 *   MAP           table | vector of values
 *   SET           table
 *   TABLE         vector of keys | index | -keys   a removed key and its value are holes; may be shared like a shape
 *   INDEX         16 of: index, bucket or hole     a trie on the hashes of the keys that are primitives
 *   DATE          time
 *   REGEXP        source | flags
 *   ERROR         name | message | stack | cause   a hole for what it does not have; the name is that of a standard class
 *   ERROR         those four | shown | hidden      with more to keep: objects of its enumerable and its other properties
 *   BOXED         primitive
 *   BINARY        name of the class | vector of blocks of BLOCK_BYTES, but for the last | byte length, as a number
 *   TUPLE         item ...
 *   PLACEHOLDER   term
 *   ANNOTATED     term, not itself annotated | a vector that is not empty
 *   SYMBOL + n    argument ...                     an application of symbol number n; a quoted constant is a string
 *
 * A primitive has exactly one form, so two are equal if their nodes are, word for word. A container has many: a vector's
 * nodes need not be full, its numbers need not be packed, and hashes differ between stores.
 */
import { HEADER, type Ref } from '@termheap/core';

const { TAG_SHIFT } = HEADER;

/** V8 does not fold imported constants, so a module destructures what it needs of these groups, once. */
export const TAG = Object.freeze({
  /** These two are what `tagOf` gives for immediates. No header has them. */
  INTEGER: 0,
  SHORT_STRING: 6,
  UNDEFINED: 1,
  NULL: 2,
  FALSE: 3,
  TRUE: 4,
  HOLE: 5,
  LATIN1: 8,
  UTF16: 12,
  ROPE: 14,
  NUMBER: 15,
  REAL: 16,
  BIGINT: 17,
  /** Every lower tag is a primitive's. The tags from here to RECORD are vectors: packed leaves, then the others by height. */
  DOUBLES: 21,
  NARROW: 22,
  DECIMALS: 23,
  VECTOR: 24,
  RECORD: 40,
  DICTIONARY: 41,
  MAP: 42,
  SET: 43,
  DATE: 44,
  REGEXP: 45,
  ERROR: 46,
  BOXED: 47,
  BINARY: 48,
  TABLE: 49,
  INDEX: 50,
  BUCKET: 51,
  BLOCK: 52,
  /** From here on, terms that have no JavaScript form. */
  ANNOTATED: 61,
  PLACEHOLDER: 62,
  TUPLE: 63,
  SYMBOL: 64,
} as const);

export const SIZE = Object.freeze({
  WIDTH: 32,
  WIDTH_BITS: 5,
  /** These two fill a cell of 128 words, or of 256 in UTF-16. Larger ones would not fit between long-lived survivors. */
  CHUNK_LENGTH: 496,
  BLOCK_BYTES: 496,
  MAX_ITEMS: 2 ** 31 - 1,
  MIN_INTEGER: -(2 ** 28),
  MAX_INTEGER: 2 ** 28 - 1,
} as const);

/** The immediate for a tag that has no children. */
export function constant(tag: number): Ref {
  return -(tag << TAG_SHIFT) as Ref;
}

export const IMMEDIATE = Object.freeze({
  UNLINKED: 0 as Ref,
  UNDEFINED: constant(TAG.UNDEFINED),
  NULL: constant(TAG.NULL),
  FALSE: constant(TAG.FALSE),
  TRUE: constant(TAG.TRUE),
  HOLE: constant(TAG.HOLE),
  PACKED: constant(TAG.NUMBER),
} as const);

const { INTEGER, SHORT_STRING } = TAG;
const { MAX_INTEGER, MIN_INTEGER } = SIZE;
const INTEGER_BIAS = 2 ** 29;

/** The tag of a node or an immediate. */
export function tagOf(words: Int32Array, ref: number): number {
  if (ref > 0) return words[ref] >> TAG_SHIFT;
  if ((ref & 1) !== 0) return INTEGER;
  return (ref & 2) !== 0 ? SHORT_STRING : -ref >> TAG_SHIFT;
}

export function fitsInteger(value: number): boolean {
  return (value | 0) === value && value >= MIN_INTEGER && value <= MAX_INTEGER && (value !== 0 || 1 / value > 0);
}

/** For a value that fits. */
export function integer(value: number): Ref {
  return (((value << 1) | 1) - INTEGER_BIAS) as Ref;
}

export function integerValue(ref: number): number {
  return (ref + INTEGER_BIAS) >> 1;
}
