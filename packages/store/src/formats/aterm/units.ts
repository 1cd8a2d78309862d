/** UTF-16 code units, with the fastest way that the host has between them and a string. */
import { type NativeBytes, nativeBytes } from '../../nodes/native-text.js';

/** A shorter text is copied sooner than the host is called. */
const SHORT_TEXT = 32;

export class Units {
  readonly array: Uint16Array;
  /** For reading two units at once, at any index. */
  readonly view: DataView;
  private readonly native: NativeBytes | undefined;

  /** With room for at least `length` units. */
  constructor(length: number) {
    const words = new Int32Array((length + 1) >> 1);
    this.array = new Uint16Array(words.buffer);
    this.view = new DataView(words.buffer);
    this.native = nativeBytes(words);
  }

  /** Copies a text to the start. */
  set(text: string): void {
    const { array, native } = this;
    if (native !== undefined && text.length > SHORT_TEXT) native.ucs2Write(text, 0, 2 * text.length);
    else for (let at = 0; at < text.length; at++) array[at] = text.charCodeAt(at);
  }

  /** The first `length` units, which are few enough to be the arguments of one call. */
  text(length: number): string {
    if (this.native !== undefined) return this.native.ucs2Slice(0, 2 * length);
    return String.fromCharCode.apply(undefined, this.array.subarray(0, length) as unknown as number[]);
  }
}
