/**
 * Between strings and arrays of UTF-16 code units. Where there is a Buffer, it copies them as memory. TextEncoder and
 * TextDecoder will not do, since they replace lone surrogates.
 */

interface NodeBuffer {
  write(text: string, encoding: string): number;
  toString(encoding: string, start: number, end: number): string;
}

const { Buffer } = globalThis as { Buffer?: { from(memory: ArrayBufferLike): NodeBuffer } };
const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;
/** A shorter text is copied sooner than a native function is called. */
const SHORT_TEXT = 32;

/** An array of code units, with what copies them fastest. */
export class Units {
  readonly array: Uint16Array;
  private readonly buffer: NodeBuffer | undefined;

  constructor(length: number) {
    this.array = new Uint16Array(length);
    this.buffer = IS_LITTLE_ENDIAN ? Buffer?.from(this.array.buffer) : undefined;
  }

  /** Copies a text to the start. */
  set(text: string): void {
    const { array, buffer } = this;
    if (buffer !== undefined && text.length > SHORT_TEXT) buffer.write(text, 'utf16le');
    else for (let at = 0; at < text.length; at++) array[at] = text.charCodeAt(at);
  }

  /** The first `length` units, which are few enough to be the arguments of one call. */
  text(length: number): string {
    if (this.buffer !== undefined) return this.buffer.toString('utf16le', 0, 2 * length);
    return String.fromCharCode.apply(undefined, this.array.subarray(0, length) as unknown as number[]);
  }
}
