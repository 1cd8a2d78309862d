/** The rarer values whose text may be longer than a chunk. Each is written by a generator, which can stop anywhere. */
import type { Ref } from '@termheap/core';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { stringLength } from '../../nodes/strings.js';
import { Cursor } from '../../nodes/vectors.js';
import { writeAscii } from './decimal.js';
import { isHigh, isLow, OUTPUT, unitAt, writePair, writeUnquoted, writeUtf16 } from './output.js';
import type { Members } from './spelled.js';

const { PACKED, UNLINKED } = IMMEDIATE;
const { UTF16 } = TAG;
const PIECE = 4096;

/** Yields each value that the writer is to write, followed by a comma, and PAUSE wherever it may end a chunk. */
export type Steps = Generator<Ref, void, undefined>;
export const PAUSE = UNLINKED;

/** What a script needs of its writer. */
export interface Pen {
  readonly words: Int32Array;
  /** Where the next byte goes. */
  at: number;
  /** The text of a number that is not in a node. */
  numberText(value: number): string;
}

/** Like the writer, it ends each value with a comma. */
export class Script {
  steps!: Steps;
  /** For the path in an error: the stored key, or else the index, of the value in hand. */
  key = UNLINKED;
  index = -1;

  constructor(private readonly pen: Pen) {}

  *value(ref: Ref): Steps {
    yield ref;
  }

  /** With no comma. */
  *whole(ref: Ref): Steps {
    yield ref;
    this.pen.at--;
  }

  *lines(vector: Ref): Steps {
    const items = new Cursor(this.pen.words, vector);
    for (this.index = 0; this.index < items.length; this.index++) {
      const item = items.at(this.index);
      if (item === PACKED) this.write(this.pen.numberText(items.number(this.index)));
      else yield* this.whole(item);
      this.write('\n');
      yield PAUSE;
    }
  }

  *object({ keys, values }: Members): Steps {
    this.write('{');
    for (let i = 0; i < keys.length; i++) {
      this.key = keys[i] as Ref;
      yield this.key;
      this.pen.at--;
      this.write(':');
      yield values[i] as Ref;
    }
    if (keys.length > 0) this.pen.at--;
    this.write('},');
  }

  /** JSON.stringify takes a typed array for an object. */
  *elements(elements: ArrayLike<number | bigint>): Steps {
    this.write('{');
    for (let i = 0; i < elements.length; i++) {
      const element = elements[i];
      this.write(`${i > 0 ? ',' : ''}"${i}":${typeof element === 'number' ? this.pen.numberText(element) : element}`);
      if (i % 64 === 63) yield PAUSE;
    }
    this.write('},');
  }

  *holes(count: number): Steps {
    for (let left = count; left > 0; left -= PIECE) {
      this.write('null,'.repeat(Math.min(left, PIECE)));
      yield PAUSE;
    }
  }

  *digits(text: string): Steps {
    for (let at = 0; at < text.length; at += PIECE) {
      this.write(text.slice(at, at + PIECE));
      yield PAUSE;
    }
    this.write(',');
  }

  /** A pair of surrogates may lie in two chunks. */
  *rope(rope: Ref): Steps {
    const { pen } = this;
    const { words } = pen;
    const isWide = (chunk: Ref): boolean => tagOf(words, chunk) >= UTF16;
    const chunks = new Cursor(words, words[rope + 1]);
    this.write('"');
    for (let i = 0, from = 0; i < chunks.length; i++) {
      const chunk = chunks.at(i);
      if (!isWide(chunk)) pen.at = writeUnquoted(words, chunk, pen.at);
      else {
        const length = stringLength(words, chunk);
        const last = unitAt(words, chunk, length - 1);
        const next =
          isHigh(last) && i + 1 < chunks.length && isWide(chunks.at(i + 1)) ? unitAt(words, chunks.at(i + 1), 0) : 0;
        const joined = isLow(next) ? 1 : 0;
        pen.at = writeUtf16(words, chunk, from, length - joined, pen.at);
        if (joined === 1) pen.at = writePair(last, next, pen.at);
        from = joined;
      }
      yield PAUSE;
    }
    this.write('",');
  }

  private write(text: string): void {
    this.pen.at = writeAscii(OUTPUT, this.pen.at, text);
  }
}
