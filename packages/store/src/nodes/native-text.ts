/**
 * Copies between strings and the heap by the host's `Buffer`, where there is one. A call costs as much as twenty code units
 * by hand, and then runs at the speed of memory. TextDecoder will not do: it changes lone surrogates, and refuses shared memory.
 */
export interface NativeBytes {
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
  latin1Write(text: string, start: number, length: number): number;
  ucs2Write(text: string, start: number, length: number): number;
}

interface BufferClass {
  from(buffer: ArrayBufferLike, start: number, length: number): NativeBytes;
}

/** Every host allows a Buffer of this length, and offsets up to it. */
const MAX_BYTES = 2 ** 31 - 4;
/** A node below this reference lies wholly within those bytes. */
export const NATIVE_LIMIT = (MAX_BYTES - 4096) / 4;

const host = (globalThis as { Buffer?: BufferClass }).Buffer;
const views = new WeakMap<Int32Array, NativeBytes>();

/** Whether the host's Buffer has these methods, and they keep every code unit, in the heap's byte order. */
function works(type: BufferClass): boolean {
  try {
    const words = new Int32Array(new SharedArrayBuffer(8));
    const bytes = type.from(words.buffer, 0, 8);
    bytes.ucs2Write('\ufeff\ud800', 0, 4);
    bytes.latin1Write('\0\x80\x9f\xff', 4, 4);
    const isStored = words[0] === (0xd800feff | 0) && words[1] === (0xff9f8000 | 0);
    return isStored && bytes.ucs2Slice(0, 4) === '\ufeff\ud800' && bytes.latin1Slice(4, 8) === '\0\x80\x9f\xff';
  } catch {
    return false;
  }
}

const usable = host !== undefined && works(host) ? host : undefined;

/** The bytes of these words, if the host has a Buffer. */
export function nativeBytes(words: Int32Array): NativeBytes | undefined {
  if (usable === undefined) return undefined;
  let bytes = views.get(words);
  if (bytes === undefined) {
    bytes = usable.from(words.buffer, words.byteOffset, Math.min(words.byteLength, MAX_BYTES));
    views.set(words, bytes);
  }
  return bytes;
}
