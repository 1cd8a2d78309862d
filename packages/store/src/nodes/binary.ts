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

interface Elements extends ArrayLike<number | bigint> {
  readonly BYTES_PER_ELEMENT: number;
}

/** An element is copied here, and read through a view of its class. */
const wordScratch = new Int32Array(2);
const byteScratch = new Uint8Array(wordScratch.buffer);
const scratchViews = new Map<string, Elements>();

function classNamed(name: string): ViewClass {
  const found = CLASSES.test(name) ? (globalThis as unknown as Record<string, ViewClass>)[name] : undefined;
  if (found === undefined) throw new InvalidArgumentError('This engine has no such class of binary data.');
  return found;
}

function bytesOf(words: Int32Array, block: number, offset: number, length: number): Uint8Array {
  return new Uint8Array(words.buffer, (block + 1) * 4 + offset, length);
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
    bytesOf(words, block, 0, part.length).set(part);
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

/** The element of a typed array of the class with this name. Anything else has bytes. */
export function elementAt(words: Int32Array, binary: number, name: string, index: number): number | bigint {
  const view = scratchView(name);
  const start = index * view.BYTES_PER_ELEMENT;
  const offset = start % BLOCK_BYTES;
  const at = itemAt(words, words[binary + 2], (start - offset) / BLOCK_BYTES) + 1 + (offset >> 2);
  wordScratch[0] = words[at];
  if (view.BYTES_PER_ELEMENT === 8) wordScratch[1] = words[at + 1];
  return view[(offset & 3) / view.BYTES_PER_ELEMENT];
}

export function elementBytes(name: string): number {
  return scratchView(name).BYTES_PER_ELEMENT;
}

function scratchView(name: string): Elements {
  let view = scratchViews.get(name);
  if (view === undefined) {
    const type = classNamed(name);
    view = type.BYTES_PER_ELEMENT === undefined ? byteScratch : (new type(wordScratch.buffer) as Elements);
    scratchViews.set(name, view);
  }
  return view;
}

/** A private copy of the bytes, or of those from `start` up to `end`. */
export function readBytes(
  words: Int32Array,
  binary: number,
  start = 0,
  end = byteLength(words, binary),
): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(end - start);
  const blocks = new Cursor(words, words[binary + 2]);
  for (let at = start; at < end; ) {
    const offset = at % BLOCK_BYTES;
    const length = Math.min(BLOCK_BYTES - offset, end - at);
    bytes.set(bytesOf(words, blocks.at((at - offset) / BLOCK_BYTES), offset, length), at - start);
    at += length;
  }
  return bytes;
}

/** A private copy, of the class that was stored. */
export function readBinary(words: Int32Array, binary: number): object {
  return wrap(readString(words, words[binary + 1]), readBytes(words, binary));
}

/** `readBinary` for the elements from `start` up to `end`. */
export function sliceBinary(words: Int32Array, binary: number, name: string, start: number, end: number): object {
  const size = elementBytes(name);
  return wrap(name, readBytes(words, binary, start * size, end * size));
}

function wrap(name: string, { buffer }: Uint8Array<ArrayBuffer>): object {
  return name === 'ArrayBuffer' ? buffer : new (classNamed(name))(buffer);
}
