// Bodies of the binary format, written by hand from docs/formats.md.
import { crc32 } from 'node:zlib';

export const OP = {
  NULL: 1,
  INTEGER: 4,
  NUMBER: 5,
  REPEAT: 7,
  HOLES: 8,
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
  TUPLE: 21,
  PLACEHOLDER: 22,
  APPLICATION: 24,
  ERROR_WITH_PROPERTIES: 25,
};

export const count = (n) => (n < 128 ? [n] : [(n % 128) + 128, ...count(Math.floor(n / 128))]);
export const latin1 = (text) => [OP.LATIN1, count(text.length), [...Buffer.from(text, 'latin1')]];
export const utf16 = (text) => [OP.UTF16, count(text.length), [...Buffer.from(text, 'utf16le')]];
export const repeat = (number) => [OP.REPEAT, count(number)];
export const array = (items) => [OP.ARRAY, count(items.length), items];
export const times = (length, make) => Array.from({ length }, (_, n) => make(n));

/** A body of nested lists of bytes, with a right head and checksum. */
export function sealed(body, version = 1) {
  const head = Buffer.from('\x89TERM\r\n\0\0\0\0\0', 'latin1');
  const bytes = Buffer.concat([head, Array.isArray(body) ? Buffer.from(body.flat(Infinity)) : body]);
  bytes[7] = version;
  bytes.writeUInt32LE(bytes.length - head.length, 8);
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32LE(crc32(bytes));
  return Buffer.concat([bytes, checksum]);
}
