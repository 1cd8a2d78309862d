/** A growing buffer, with the head and the checksum around its body. */
import { LimitError } from '@termheap/core';
import { CHECKSUM_BYTES, checksum, HEAD_BYTES, MAGIC, MAX_BYTES, VERSION } from './format.js';

export class Output {
  private bytes = new Uint8Array(256);
  private view = new DataView(this.bytes.buffer);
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

  /** Each code unit in `width` bytes. */
  units(text: string, width: 1 | 2): void {
    this.count(text.length);
    this.reserve(text.length * width);
    const { bytes, view, at } = this;
    if (width === 1) for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
    else for (let i = 0; i < text.length; i++) view.setUint16(at + 2 * i, text.charCodeAt(i), true);
    this.at += text.length * width;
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
    bytes.set([...MAGIC, VERSION]);
    view.setUint32(MAGIC.length + 1, at - HEAD_BYTES, true);
    view.setUint32(at, checksum(bytes, at), true);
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
