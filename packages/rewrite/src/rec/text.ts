/** Reads a REC file as text. */
import { constants } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { SpecError } from '../errors.js';

/** "no such file or directory" for a system error, else its message. */
export function causeOf({ errno, message }: NodeJS.ErrnoException): string {
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

/** A specification begins with a byte-order mark or with ASCII, so its first bytes tell how its characters lie. */
function decode(bytes: Buffer): string {
  const isStart = (code: number): boolean => code === 0xfeff || (code > 0 && code < 0x80);
  for (const read of [bytes.readUInt32LE, bytes.readUInt32BE]) {
    if (bytes.length < 4 || !isStart(read.call(bytes, 0))) continue;
    return Array.from({ length: bytes.length / 4 }, (_, i) => String.fromCodePoint(read.call(bytes, 4 * i))).join('');
  }
  if (bytes.length >= 2 && isStart(bytes.readUInt16LE())) return bytes.toString('utf16le');
  if (bytes.length >= 2 && isStart(bytes.readUInt16BE())) return bytes.swap16().toString('utf16le');
  // Bytes that are not UTF-8 become U+FFFD, which the scanner allows in comments only.
  return bytes.toString('utf8');
}

export function readText(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new SpecError(`cannot read ${path}: ${causeOf(error as Error)}`, { cause: error });
  }
  if (bytes.length > constants.MAX_STRING_LENGTH) {
    throw new SpecError(`${path} is too large: a text file has at most ${constants.MAX_STRING_LENGTH} bytes.`);
  }
  try {
    return decode(bytes);
  } catch (error) {
    throw new SpecError(`${path}: the text is not valid Unicode. Save it as UTF-8.`, { cause: error });
  }
}
