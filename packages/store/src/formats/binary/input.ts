/** The body of a binary term, once its head and checksum are found right. No read passes its end. */
import { InvalidArgumentError } from '@termheap/core';
import { BadBytesError } from '../../errors.js';
import { classify } from '../../js/classify.js';
import { checksum } from './checksum.js';
import { CHECKSUM_BYTES, HEAD_BYTES, MAGIC, VERSION } from './format.js';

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
  readonly version: number;
  /** The checksum lies after the body, so a word that begins in the body can be read whole. */
  readonly view: DataView;
  private readonly bytes: Uint8Array;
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
    this.version = version;
    this.end = length < HEAD_BYTES ? HEAD_BYTES : HEAD_BYTES + this.view.getUint32(MAGIC.length + 1, true);
    const expected = this.end + CHECKSUM_BYTES;
    if (length < expected) throw new BadBytesError(`This term is truncated: it has ${length} of ${expected} bytes.`);
    if (length > expected) throw new BadBytesError(`This term ends after ${expected} bytes, but there are ${length}.`);
    if (version === 0 || checksum(this.view, this.end) !== this.view.getUint32(this.end, true)) {
      throw new BadBytesError('This term was altered: its checksum is wrong.');
    }
  }

  atEnd(): boolean {
    return this.at === this.end;
  }

  /** The next byte, which is not taken, and may be the first of the checksum. */
  peek(): number {
    return this.bytes[this.at];
  }

  byte(): number {
    if (this.at === this.end) this.overrun();
    return this.bytes[this.at++];
  }

  count(): number {
    const first = this.byte();
    return first < 0x80 ? first : this.longCount(first);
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

  block(): Uint8Array {
    const start = this.take(this.length());
    return this.bytes.subarray(start, this.at);
  }

  fail(why: string): never {
    throw new BadBytesError(`This term is malformed near byte ${this.at}: ${why}.`);
  }

  /** Passes over some bytes, and returns where they begin. */
  take(length: number): number {
    const { at } = this;
    if (length > this.end - at) this.overrun();
    this.at = at + length;
    return at;
  }

  private longCount(first: number): number {
    let value = first & 0x7f;
    for (let shift = 7; shift < 28; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    const last = this.byte();
    if (last > 0xf) this.fail('a number is too large');
    return (value | (last << 28)) >>> 0;
  }

  private overrun(): never {
    this.fail('a value exceeds the input');
  }
}
