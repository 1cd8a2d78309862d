/** Writes terms as UTF-8 text, in pieces: a small shared term can have a text that is larger than memory. */
import type { Ref } from '@termheap/store';
import { byHeader } from '../engine/headers.js';
import type { Signature } from './signature.js';

const PIECE_BYTES = 2 ** 18;
const [COMMA, CLOSE, LINE_FEED] = Buffer.from(',)\n');
/** From this many bytes on, one call of `fill` is faster than a loop. */
const LONG_RUN = 64;

export class Printer {
  private readonly indexOf: (header: number) => number;
  /** The text with which each symbol's terms begin, such as `f(`: all of them in a row, and where each starts. */
  private readonly openings: Buffer;
  private readonly starts: Int32Array;
  private readonly arities: Int32Array;
  /** Has room for one opening past the end of a piece. */
  private readonly bytes: Buffer;
  private length = 0;
  /** Pairs of what is left to write: a subterm after a comma and 0, or 0 and a number of closing parentheses. */
  private stack = new Int32Array(2 ** 12);
  private height = 0;
  /** The subterm to write before those, or 0. */
  private next = 0;

  constructor(
    private readonly words: Int32Array,
    { symbols, headers }: Signature,
  ) {
    const texts = symbols.map(({ name, argumentSorts }) => (argumentSorts.length > 0 ? `${name}(` : name));
    this.indexOf = byHeader(headers, [...symbols.keys()]);
    this.openings = Buffer.from(texts.join(''));
    this.starts = new Int32Array(texts.length + 1);
    for (const [i, text] of texts.entries()) this.starts[i + 1] = this.starts[i] + Buffer.byteLength(text);
    this.arities = Int32Array.from(symbols, ({ argumentSorts }) => argumentSorts.length);
    this.bytes = Buffer.allocUnsafeSlow(PIECE_BYTES + this.openings.length + 1);
  }

  /** Adds a line for a borrowed term, and yields each piece that is full. */
  *line(root: Ref): Generator<Uint8Array> {
    this.next = root;
    this.height = 0;
    while (this.next !== 0 || this.height > 0) {
      this.fill();
      if (this.length >= PIECE_BYTES) yield this.take();
    }
    this.bytes[this.length++] = LINE_FEED;
  }

  /** Returns the text that no piece has had yet. */
  take(): Uint8Array {
    const piece = Buffer.from(this.bytes.subarray(0, this.length));
    this.length = 0;
    return piece;
  }

  /** Goes on until the piece is full or the term ends. */
  private fill(): void {
    const { words, bytes, openings, starts, arities, indexOf } = this;
    let { length, height, next, stack } = this;
    while (length < PIECE_BYTES) {
      if (next === 0) {
        if (height === 0) break;
        next = stack[height - 2];
        if (next === 0) {
          const count = Math.min(stack[height - 1], PIECE_BYTES - length);
          if (count >= LONG_RUN) bytes.fill(CLOSE, length, length + count);
          else for (let i = 0; i < count; i++) bytes[length + i] = CLOSE;
          length += count;
          stack[height - 1] -= count;
          if (stack[height - 1] === 0) height -= 2;
          continue;
        }
        height -= 2;
        bytes[length++] = COMMA;
      }
      const node = next;
      const header = node > 0 ? words[node] : node;
      const symbol = indexOf(header);
      const start = starts[symbol];
      const size = starts[symbol + 1] - start;
      const arity = arities[symbol];
      next = node > 0 ? words[node + 1] : 0;
      // A chain of one unary symbol, as in s(s(s(...))), is one opening many times.
      let count = 1;
      if (arity === 1) {
        const most = ((PIECE_BYTES - length) / size) | 0;
        for (; count < most && next > 0 && words[next] === header; count++) next = words[next + 1];
      }
      if (count > 1 && count * size >= LONG_RUN) {
        bytes.fill(openings.subarray(start, start + size), length, length + count * size);
        length += count * size;
      } else
        for (let left = count; left > 0; left--) for (let i = 0; i < size; i++) bytes[length++] = openings[start + i];
      if (arity === 0) continue;

      if (height + 2 * arity > stack.length) stack = this.grow();
      if (height > 0 && stack[height - 2] === 0) stack[height - 1] += count;
      else {
        stack[height++] = 0;
        stack[height++] = count;
      }
      for (let at = node + arity; at > node + 1; at--, height += 2) stack[height] = words[at];
    }
    this.length = length;
    this.height = height;
    this.next = next;
  }

  private grow(): Int32Array<ArrayBuffer> {
    const larger = new Int32Array(2 * this.stack.length);
    larger.set(this.stack);
    this.stack = larger;
    return larger;
  }
}
