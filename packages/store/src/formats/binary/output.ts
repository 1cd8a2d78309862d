/** A growing buffer, with the head and the checksum around its body. */
import { LimitError } from '@termheap/core';
import { checksum } from './checksum.js';
import { CHECKSUM_BYTES, HEAD_BYTES, MAGIC, MAX_BYTES } from './format.js';

/** Writing runs no code of the user's, and the result is a copy, so every output can begin in this one. */
const FIRST = new DataView(new ArrayBuffer(2 ** 14));
const FIRST_BYTES = new Uint8Array(FIRST.buffer);

export class Output {
  /** The oldest version that has all that was written. */
  version = 1;
  private bytes = FIRST_BYTES;
  private view = FIRST;
  private at = HEAD_BYTES;

  byte(value: number): void {
    if (this.at === this.bytes.length) this.reserve(1);
    this.bytes[this.at++] = value;
  }

  /** Below 2^32: seven bits a byte, lowest first. */
  count(value: number): void {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    this.byte(rest);
  }

  double(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.at, value, true);
    this.at += 8;
  }

  /** The first `length` bytes of the words from `first` on, lowest first. */
  words(words: Int32Array, first: number, length: number): void {
    // The last word is written whole. Its rest lies where more bytes, or the checksum, will follow.
    this.reserve(length + CHECKSUM_BYTES);
    const { view, at } = this;
    for (let done = 0; done < length; done += 4) view.setInt32(at + done, words[first + (done >> 2)], true);
    this.at = at + length;
  }

  block(block: Uint8Array): void {
    this.count(block.length);
    this.reserve(block.length);
    this.bytes.set(block, this.at);
    this.at += block.length;
  }

  finish(): Uint8Array<ArrayBuffer> {
    this.reserve(CHECKSUM_BYTES);
    const { bytes, view, at } = this;
    bytes.set(MAGIC);
    bytes[MAGIC.length] = this.version;
    view.setUint32(MAGIC.length + 1, at - HEAD_BYTES, true);
    view.setUint32(at, checksum(view, at), true);
    return bytes.slice(0, at + CHECKSUM_BYTES);
  }

  private reserve(length: number): void {
    const needed = this.at + length;
    if (needed <= this.bytes.length) return;
    if (needed > MAX_BYTES) throw new LimitError(`The binary form of a term has at most ${MAX_BYTES} bytes.`);
    const bytes = new Uint8Array(Math.min(MAX_BYTES, Math.max(needed, 2 * this.bytes.length)));
    bytes.set(this.bytes);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}
