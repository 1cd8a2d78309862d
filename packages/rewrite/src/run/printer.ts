/** Writes normal forms as UTF-8 text, in pieces: a small shared term can have a text that is larger than memory. */
import type { Ref } from '@termheap/store';
import { byHeader } from '../engine/headers.js';
import { compoundOf, type Layout, nodeKinds } from '../engine/layout.js';
import type { SpecSymbol } from '../rec/spec.js';

const PIECE_BYTES = 2 ** 18;
const [COMMA, CLOSE, LINE_FEED] = Buffer.from(',)\n');
/** From this many bytes on, one call of `fill` is faster than a loop. */
const LONG_RUN = 256;
/** In place of a sort on the stack. */
const PARENTHESES = -1;

/** The start of each list in their concatenation, and its end. */
function startsOf(lengths: readonly number[]): Int32Array {
  const starts = new Int32Array(lengths.length + 1);
  for (const [i, length] of lengths.entries()) starts[i + 1] = starts[i] + length;
  return starts;
}

/** The layout in flat arrays, which the inner loop reads fastest. */
function tablesOf(symbols: readonly SpecSymbol[], layout: Layout) {
  const { sorts, forms } = layout;
  const kinds = nodeKinds(layout);
  const texts = symbols.map(({ name, argumentSorts }) => Buffer.from(argumentSorts.length > 0 ? `${name}(` : name));
  const openingStarts = startsOf(texts.map(({ length }) => (length + 3) >> 2));
  const openings = new Int32Array(openingStarts[texts.length]);
  const openingBytes = new Uint8Array(openings.buffer);
  for (const [i, text] of texts.entries()) openingBytes.set(text, 4 * openingStarts[i]);
  // `setInt32` below writes the lowest byte first.
  const view = new DataView(openings.buffer);
  return {
    symbolOf: byHeader(kinds.headers, kinds.symbols),
    /** The text with which each symbol's terms begin, such as `f(`, and the same in whole words. */
    texts,
    sizes: Int32Array.from(texts, ({ length }) => length),
    openings: openings.map((_, i) => view.getInt32(4 * i, true)),
    openingStarts,
    /** Sort, slot, shift and mask of each argument. */
    fields: Int32Array.from(
      forms.flatMap((form) => form.fields.flatMap((at) => [at.sort, at.slot, at.shift, at.mask])),
    ),
    fieldStarts: startsOf(forms.map(({ fields }) => 4 * fields.length)),
    constants: Int32Array.from(sorts.flatMap(({ constants }) => constants)),
    constantStarts: startsOf(sorts.map(({ constants }) => constants.length)),
    /** Of each sort, the symbol for each value of an immediate's two lowest bits. */
    compounds: Int32Array.from(sorts.flatMap((sort) => [0, 1, 2, 3].map((low) => compoundOf(sort, low)))),
    isNumeral: Uint8Array.from(sorts, ({ kind }) => Number(kind === 'numeral')),
  };
}

export class Printer {
  private readonly tables: ReturnType<typeof tablesOf>;
  /** Has room for one opening, in whole words, past the end of a piece. */
  private readonly bytes: Buffer;
  private readonly view: DataView;
  private length = 0;
  /** Pairs of what is left to write: a subterm after a comma and its sort, or a number and `PARENTHESES`. */
  private stack = new Int32Array(2 ** 12);
  private height = 0;
  /** The subterm to write before those, or 0, and its sort. */
  private next = 0;
  private sort = 0;

  constructor(
    private readonly words: Int32Array,
    symbols: readonly SpecSymbol[],
    layout: Layout,
  ) {
    this.tables = tablesOf(symbols, layout);
    this.bytes = Buffer.allocUnsafeSlow(PIECE_BYTES + this.tables.openings.byteLength + 8);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Adds a line for a borrowed normal form, and yields each piece that is full. */
  *line(root: Ref, sort: number): Generator<Uint8Array> {
    this.next = root;
    this.sort = sort;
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
    const { words, bytes, view } = this;
    const { symbolOf, texts, sizes, openings, openingStarts, fields, fieldStarts } = this.tables;
    const { constants, constantStarts, compounds, isNumeral } = this.tables;
    let { length, height, next, sort, stack } = this;
    while (length < PIECE_BYTES) {
      if (next === 0) {
        if (height === 0) break;
        sort = stack[height - 1];
        if (sort === PARENTHESES) {
          const count = Math.min(stack[height - 2], PIECE_BYTES - length);
          if (count >= LONG_RUN) bytes.fill(CLOSE, length, length + count);
          else for (let i = 0; i < count; i += 4) view.setInt32(length + i, CLOSE * 0x01010101, true);
          length += count;
          stack[height - 2] -= count;
          if (stack[height - 2] === 0) height -= 2;
          continue;
        }
        height -= 2;
        next = stack[height];
        bytes[length++] = COMMA;
      }

      const term = next;
      let symbol = 0;
      /** How many times the opening comes, which for a numeral is as many as the piece has room for. */
      let count = 1;
      next = 0;
      if (term > 0) symbol = symbolOf(words[term]);
      else {
        const first = constantStarts[sort];
        const zero = first - constantStarts[sort + 1];
        symbol = term >= zero ? constants[first + ~term] : compounds[4 * sort + (term & 3)];
        if (term < zero && isNumeral[sort] !== 0) {
          count = Math.max(1, Math.min(zero - term, ((PIECE_BYTES - length) / sizes[symbol]) | 0));
          next = term + count;
        }
      }
      const size = sizes[symbol];
      if (count > 1 && count * size >= LONG_RUN) {
        bytes.fill(texts[symbol], length, length + count * size);
        length += count * size;
      } else {
        const start = openingStarts[symbol];
        for (let left = count; left > 0; left--, length += size) {
          for (let i = 0; i < size; i += 4) view.setInt32(length + i, openings[start + (i >> 2)], true);
        }
      }
      const firstField = fieldStarts[symbol];
      const end = fieldStarts[symbol + 1];
      if (firstField === end) continue;

      if (height + end - firstField > stack.length) stack = this.grow();
      if (height > 0 && stack[height - 1] === PARENTHESES) stack[height - 2] += count;
      else {
        stack[height++] = count;
        stack[height++] = PARENTHESES;
      }
      if (next !== 0) continue;
      for (let at = end - 4; ; at -= 4) {
        next = ((term > 0 ? words[term + 1 + fields[at + 1]] : term) >> fields[at + 2]) | fields[at + 3];
        sort = fields[at];
        if (at === firstField) break;
        stack[height++] = next;
        stack[height++] = sort;
      }
    }
    this.length = length;
    this.height = height;
    this.next = next;
    this.sort = sort;
  }

  private grow(): Int32Array<ArrayBuffer> {
    const larger = new Int32Array(2 * this.stack.length);
    larger.set(this.stack);
    this.stack = larger;
    return larger;
  }
}
