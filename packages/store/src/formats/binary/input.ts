/** The body of a binary term, once its head and checksum are found right. No read passes its end. */
import { InvalidArgumentError } from '@termheap/core';
import { BadBytesError } from '../../errors.js';
import { classify } from '../../js/classify.js';
import { CHECKSUM_BYTES, checksum, HEAD_BYTES, MAGIC, VERSION } from './format.js';

/** So many code units are few enough to be the arguments of one call. */
const PIECE = 8192;

function bytesOf(source: ArrayBufferView | ArrayBuffer): Uint8Array {
  try {
    if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
    if (Object(source) === source && classify(source) === 'ArrayBuffer') return new Uint8Array(source);
  } catch (error) {
    throw error instanceof TypeError ? new InvalidArgumentError('These bytes are in a detached buffer.') : error;
  }
  throw new InvalidArgumentError('fromBytes takes a Uint8Array or an ArrayBuffer.');
}

export class Input {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly end: number;
  private at = HEAD_BYTES;

  constructor(source: ArrayBufferView | ArrayBuffer) {
    const bytes = bytesOf(source);
    const { length } = bytes;
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, length);
    if (length === 0 || MAGIC.some((byte, at) => at < length && bytes[at] !== byte)) {
      throw new BadBytesError('These bytes are no binary term: they do not begin with its magic number.');
    }
    const version = bytes[MAGIC.length] ?? VERSION;
    if (version > VERSION) {
      throw new BadBytesError(
        `This term has format version ${version}, and this release reads up to ${VERSION}. Upgrade @termheap/store.`,
      );
    }
    this.end = length < HEAD_BYTES ? HEAD_BYTES : HEAD_BYTES + this.view.getUint32(MAGIC.length + 1, true);
    const expected = this.end + CHECKSUM_BYTES;
    if (length < expected) throw new BadBytesError(`This term is truncated: it has ${length} of ${expected} bytes.`);
    if (length > expected) throw new BadBytesError(`This term ends after ${expected} bytes, but there are ${length}.`);
    if (version === 0 || checksum(bytes, this.end) !== this.view.getUint32(this.end, true)) {
      throw new BadBytesError('This term was altered: its checksum is wrong.');
    }
  }

  atEnd(): boolean {
    return this.at === this.end;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  count(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 32; scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80 && value < 2 ** 32) return value;
    }
    this.fail('a number is too large');
  }

  /** A count of things that each take a byte at least. */
  length(): number {
    const length = this.count();
    if (length > this.end - this.at) this.fail(`a length of ${length} exceeds the input`);
    return length;
  }

  double(): number {
    return this.view.getFloat64(this.take(8), true);
  }

  units(width: 1 | 2): string {
    const { bytes, view } = this;
    const length = this.length();
    const start = this.take(length * width);
    let text = '';
    for (let done = 0; done < length; done += PIECE) {
      const units = new Array<number>(Math.min(PIECE, length - done));
      for (let i = 0, at = start + done * width; i < units.length; i++, at += width) {
        units[i] = width === 1 ? bytes[at] : view.getUint16(at, true);
      }
      text += String.fromCharCode.apply(undefined, units);
    }
    return text;
  }

  block(): Uint8Array {
    const start = this.take(this.length());
    return this.bytes.subarray(start, this.at);
  }

  fail(why: string): never {
    throw new BadBytesError(`This term is malformed near byte ${this.at}: ${why}.`);
  }

  private take(length: number): number {
    const { at } = this;
    if (length > this.end - at) this.fail('a value exceeds the input');
    this.at = at + length;
    return at;
  }
}
