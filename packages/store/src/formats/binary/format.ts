/** The constants of the binary format. docs/formats.md specifies it. Every later release reads every version. */

/** A high bit and both line ends, so that a transfer as text shows. */
export const MAGIC: readonly number[] = [0x89, 0x54, 0x45, 0x52, 0x4d, 0x0d, 0x0a];
/** The newest version. A term is written in the oldest that can hold it. */
export const VERSION = 2;
/** Magic, version and the length of the body. */
export const HEAD_BYTES = 12;
export const CHECKSUM_BYTES = 4;
export const MAX_BYTES = 2 ** 31 - 1;

export const OP = Object.freeze({
  UNDEFINED: 0,
  NULL: 1,
  FALSE: 2,
  TRUE: 3,
  INTEGER: 4,
  NUMBER: 5,
  REAL: 6,
  REPEAT: 7,
  HOLES: 8,
  /** Each value from here on gets the next number, by which REPEAT names it. */
  LATIN1: 9,
  UTF16: 10,
  BIGINT: 11,
  ARRAY: 12,
  OBJECT: 13,
  MAP: 14,
  SET: 15,
  DATE: 16,
  REGEXP: 17,
  ERROR: 18,
  BOXED: 19,
  BINARY: 20,
  TUPLE: 21,
  PLACEHOLDER: 22,
  ANNOTATED: 23,
  APPLICATION: 24,
  /** From version 2 on. */
  ERROR_WITH_PROPERTIES: 25,
} as const);
