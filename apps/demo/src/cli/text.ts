/** Reads users' JSON and ATerm files as text. */
import { constants, isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { causeOf, InputError } from './errors.js';

export interface TextOptions {
  /** The value of `--encoding`. A byte-order mark overrides it. */
  readonly encoding?: string;
}

export interface Text {
  /** Without the byte-order mark. Line ends are as in the file. */
  readonly text: string;
  /** `utf-8`, `utf-16le`, `utf-16be`, `utf-32le`, `utf-32be`, `latin1`, or the WHATWG name of the encoding given. */
  readonly encoding: string;
}

/** UTF-32LE comes before UTF-16LE, whose mark it begins with. */
const MARKS: readonly (readonly [encoding: string, mark: readonly number[]])[] = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];
const SNIFFED_BYTES = 512;
const LINE_FEED = 0x0a;
export const ENCODING_ADVICE = ' Name its encoding with --encoding, for example --encoding latin1.';

function markOf(bytes: Buffer): (typeof MARKS)[number] | undefined {
  return MARKS.find(([, mark]) => mark.every((byte, i) => bytes[i] === byte));
}

/** The encoding that a byte-order mark names. */
export function markedEncoding(bytes: Buffer): string | undefined {
  return markOf(bytes)?.[0];
}

/** Reads a file. Throws an `InputError` that names it and the cause. */
export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${causeOf(error)}`, { cause: error });
  }
}

export function readText(path: string, options: TextOptions = {}): Text {
  return decodeText(readBytes(path), path, options);
}

/** Decodes the contents of a file. `name` is for messages. */
export function decodeText(bytes: Buffer, name: string, options: TextOptions = {}): Text {
  const given = options.encoding === undefined ? undefined : canonicalEncoding(options.encoding);
  const [marked, mark = []] = markOf(bytes) ?? [];
  const body = bytes.subarray(mark.length);
  const encoding = marked ?? given ?? sniffUtf16(body) ?? 'utf-8';
  if (body.length > constants.MAX_STRING_LENGTH) {
    throw new InputError(`${name} is too large: a text file has at most ${constants.MAX_STRING_LENGTH} bytes.`);
  }
  if (encoding === 'utf-8') {
    if (isUtf8(body)) return { text: body.toString('utf8'), encoding };
    throw new InputError(`${name}:${firstLineNotUtf8(body)}: the text is not UTF-8.${marked ? '' : ENCODING_ADVICE}`);
  }
  const decode = decoderFor(name, encoding);
  return { text: decode(body) + decode(), encoding };
}

/** Decodes a file of any length, in an encoding that `canonicalEncoding` or `markedEncoding` gave. A mark is kept. */
export async function* decodePieces(
  pieces: AsyncIterable<Buffer>,
  name: string,
  encoding: string,
): AsyncGenerator<string> {
  const decode = decoderFor(name, encoding);
  for await (const piece of pieces) yield decode(piece);
  yield decode();
}

export function canonicalEncoding(label: string): string {
  // To the web these labels mean windows-1252. Here each byte is the character of the same number, so none is lost.
  if (/^(latin-?1|l1|iso[-_]?8859[-_]?1)$/i.test(label)) return 'latin1';
  try {
    return new TextDecoder(label.replace(/^utf(?=16)/i, 'utf-')).encoding;
  } catch {
    throw new InputError(`unknown encoding '${label}'. Try utf-8, utf-16le, latin1, windows-1252 or shift_jis.`);
  }
}

/** UTF-16 with no mark shows by its ASCII characters, each of which has a zero byte on the same side. */
function sniffUtf16(bytes: Buffer): string | undefined {
  // Otherwise the zeros are NUL characters inside a string: UTF-16 begins with one, and has one beside a last line feed.
  if ((bytes[0] !== 0 && bytes[1] !== 0) || (bytes.at(-1) === LINE_FEED && bytes.at(-2) !== 0)) return undefined;
  const start = bytes.subarray(0, SNIFFED_BYTES);
  const zeros = [0, 0];
  for (const [i, byte] of start.entries()) if (byte === 0) zeros[i % 2]++;
  if (bytes.length % 2 !== 0 || Math.abs(zeros[0] - zeros[1]) <= start.length / 8) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** Takes each piece in turn, and then none. */
type Decoder = (piece?: Buffer) => string;

function decoderFor(name: string, encoding: string): Decoder {
  if (encoding === 'latin1') return (piece) => piece?.toString('latin1') ?? '';
  const decode = encoding.startsWith('utf-32') ? utf32Decoder(encoding === 'utf-32le') : hostDecoder(encoding);
  return (piece) => {
    try {
      return decode(piece);
    } catch (error) {
      throw new InputError(`${name}: the text is not valid ${encoding}.`, { cause: error });
    }
  };
}

function hostDecoder(encoding: string): Decoder {
  // Streaming also avoids a shortcut by which some versions of Node read windows-1252 as latin1.
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  return (piece) => decoder.decode(piece, { stream: piece !== undefined });
}

function utf32Decoder(isLittleEndian: boolean): Decoder {
  let rest: Buffer = Buffer.alloc(0);
  return (piece) => {
    if (piece === undefined && rest.length > 0) throw new RangeError('The last character is cut short.');
    const bytes = Buffer.concat(piece === undefined ? [] : [rest, piece]);
    const characters: string[] = [];
    for (let at = 0; at + 4 <= bytes.length; at += 4) {
      characters.push(String.fromCodePoint(isLittleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at)));
    }
    rest = bytes.subarray(4 * characters.length);
    return characters.join('');
  };
}

function firstLineNotUtf8(bytes: Buffer): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(LINE_FEED, start);
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}
