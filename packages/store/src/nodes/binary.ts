/** Typed arrays, DataView and ArrayBuffer. Of a view, only the bytes that it shows are stored. */
import { dataHeader, InvalidArgumentError, type Ref } from '@termheap/core';
import { SIZE, TAG } from './layout.js';
import { pushNumber, readPrimitive } from './primitives.js';
import type { Stack } from './stack.js';
import { readString } from './strings.js';
import { Cursor, closeVector, itemAt, packItems } from './vectors.js';

const { BLOCK_BYTES } = SIZE;
const CLASSES = /^(ArrayBuffer|DataView|(Uint8Clamped|(Int|Uint)(8|16|32)|Float(16|32|64)|Big(Int|Uint)64)Array)$/;

interface ViewClass {
  readonly BYTES_PER_ELEMENT?: number;
  new (buffer: ArrayBuffer): object;
}

function classNamed(name: string): ViewClass {
  const found = CLASSES.test(name) ? (globalThis as unknown as Record<string, ViewClass>)[name] : undefined;
  if (found === undefined) throw new InvalidArgumentError('This engine has no such class of binary data.');
  return found;
}

function bytesOf(words: Int32Array, block: number, length: number): Uint8Array {
  return new Uint8Array(words.buffer, (block + 1) * 4, length);
}

/** `name` is that of the class, such as Uint8Array. Throws if there is none, or the length does not suit it. */
export function pushBinary(builder: Stack & { string(text: string): void }, name: string, bytes: Uint8Array): Ref {
  const { words } = builder;
  const { length } = bytes;
  if (length % (classNamed(name).BYTES_PER_ELEMENT ?? 1) !== 0) {
    throw new InvalidArgumentError(`${length} bytes do not make a ${name}.`);
  }
  builder.string(name);
  let blocks = 0;
  for (let start = 0; start < length; start += BLOCK_BYTES) {
    const part = bytes.subarray(start, start + BLOCK_BYTES);
    const size = (part.length + 3) >> 2;
    const block = builder.pushData(dataHeader(TAG.BLOCK, size));
    words[block + size] = 0;
    bytesOf(words, block, part.length).set(part);
    packItems(builder, ++blocks);
  }
  closeVector(builder, blocks);
  pushNumber(builder, length);
  return builder.node(TAG.BINARY, 3);
}

export function byteLength(words: Int32Array, binary: number): number {
  return readPrimitive(words, words[binary + 3] as Ref) as number;
}

export function byteAt(words: Int32Array, binary: number, index: number): number {
  const offset = index % BLOCK_BYTES;
  const word = words[itemAt(words, words[binary + 2], (index - offset) / BLOCK_BYTES) + 1 + (offset >> 2)];
  wordScratch[0] = word;
  return byteScratch[offset & 3];
}

const wordScratch = new Int32Array(1);
const byteScratch = new Uint8Array(wordScratch.buffer);

/** A private copy of the bytes. */
export function readBytes(words: Int32Array, binary: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(byteLength(words, binary));
  const blocks = new Cursor(words, words[binary + 2]);
  for (let i = 0, start = 0; i < blocks.length; i++, start += BLOCK_BYTES) {
    bytes.set(bytesOf(words, blocks.at(i), Math.min(BLOCK_BYTES, bytes.length - start)), start);
  }
  return bytes;
}

/** A private copy, of the class that was stored. */
export function readBinary(words: Int32Array, binary: number): object {
  const name = readString(words, words[binary + 1]);
  const { buffer } = readBytes(words, binary);
  return name === 'ArrayBuffer' ? buffer : new (classNamed(name))(buffer);
}
