/** The grammar of JSON, as a loop that builds nodes and can stop after any byte. No call nests. */
import type { Ref } from '@termheap/core';
import { closeArray, NumberRun, packArray } from '../../nodes/arrays.js';
import { IMMEDIATE, TAG } from '../../nodes/layout.js';
import { pushNumber } from '../../nodes/primitives.js';
import { Stack } from '../../nodes/stack.js';
import { pushString } from '../../nodes/strings.js';
import type { Context } from '../../thread/context.js';
import { IntList } from './ints.js';
import { Objects } from './objects.js';
import { NumberReader } from './read-number.js';
import { StringReader } from './read-string.js';
import { Sharing } from './sharing.js';
import { END_OF_TEXT, Place, sequenceLength, WINDOW, WINDOW_VIEW } from './window.js';

export interface Dialect {
  readonly lines: boolean;
  readonly bigints: boolean;
  readonly exact: boolean;
}

const { FALSE, NULL, TRUE } = IMMEDIATE;
const { BIGINT } = TAG;
const bytes = WINDOW;
const view = WINDOW_VIEW;

const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
/** Four letters as a word, the first in the low bits. */
const WORD_TRUE = 0x65757274;
const WORD_NULL = 0x6c6c756e;
const WORD_FALS = 0x736c6166;
const LETTER_E = 0x65;

/** What the next value goes into. The lines of a text are an array with no brackets. */
const OBJECT = 0;
const TOP = 1;
const ARRAY = 2;
const LINES = 3;

/** What comes next. */
const KEY = 0;
const FIRST_KEY = 1;
const VALUE = 2;
const FIRST_ITEM = 3;
const SEPARATOR = 4;
const AFTER_KEY = 5;
/** A value has been pushed, and is yet to be counted. */
const PUSHED = 6;
const EXPECTED = ['a key in double quotes', "a key in double quotes or '}'", 'a value', "a value or ']'", '', "':'"];
const EXPECTED_SEPARATOR = ["',' or '}'", END_OF_TEXT, "',' or ']'", 'the end of the line'];

export class Parser {
  readonly place = new Place();
  private readonly stack: Stack;
  private readonly sharing: Sharing;
  private readonly objects: Objects;
  private readonly strings: StringReader;
  private readonly numbers: NumberReader;
  /** Has the items of the innermost array for as long as all are numbers. `count` is 0 until then. */
  private readonly run: NumberRun;
  private readonly lines: boolean;
  /** Kind and count of each open container but the innermost. */
  private readonly outer = new IntList();
  private kind: number;
  private count = 0;
  private state = VALUE;

  constructor({ heap, hashSeed }: Context, { lines, bigints, exact }: Dialect) {
    this.stack = new Stack(heap);
    this.sharing = new Sharing(this.stack, hashSeed);
    this.objects = new Objects(this.stack, this.sharing);
    this.strings = new StringReader(this.place, this.stack, this.sharing, this.objects.keys);
    this.numbers = new NumberReader(this.place, bigints || exact, exact);
    this.run = new NumberRun(this.stack);
    this.lines = lines;
    this.kind = lines ? LINES : TOP;
  }

  /** Reads the window. Returns where the few bytes begin that must come again at the start of the next. */
  read(): number {
    const { strings, numbers } = this;
    let at = 0;
    if (strings.isOpen) {
      const isKey = this.state <= FIRST_KEY;
      at = strings.resume(isKey);
      if (strings.isOpen) return at;
      this.state = isKey ? AFTER_KEY : PUSHED;
    } else if (numbers.open !== undefined) {
      at = numbers.resume(0);
      if (numbers.open !== undefined) return at;
      this.state = this.addNumber();
    }
    return this.readTokens(at);
  }

  /** After the last window: returns the result, owned. */
  finish(): Ref {
    const { kind } = this;
    if (kind === LINES) this.closeItems();
    else if (kind !== TOP || this.state !== SEPARATOR) this.place.fail(this.place.end, this.expected());
    return this.stack.pop();
  }

  /** Releases all that was built and not handed over. Call it once. */
  clear(): void {
    this.outer.clear();
    this.objects.keys.clear();
    this.strings.clear();
    this.sharing.clear();
    this.stack.clear();
  }

  private readTokens(start: number): number {
    const { place, stack, strings, numbers, objects, outer } = this;
    let { state } = this;
    let at = start;
    for (;;) {
      if (state === PUSHED) {
        const count = ++this.count;
        if (this.kind === OBJECT) objects.packValues(count);
        else packArray(stack, count);
        state = SEPARATOR;
      }
      if (state === SEPARATOR && bytes[at] === COMMA && (this.kind & 1) === 0) {
        at++;
        state = this.kind === OBJECT ? KEY : VALUE;
      }
      let byte = bytes[at];
      if (byte <= SPACE) {
        const from = at;
        at = place.skipSpace(at, this.lines && this.kind !== LINES);
        if (this.kind === LINES && place.hasBrokenSince(place.origin + from)) state = VALUE;
        byte = bytes[at];
        if (byte === COMMA && state === SEPARATOR) continue;
      }
      if (state <= FIRST_KEY) {
        if (byte === QUOTE) {
          at = strings.readKey(at + 1, state === FIRST_KEY);
          if (strings.isOpen) break;
          state = bytes[at] === COLON ? VALUE : AFTER_KEY;
          if (state === VALUE) at++;
          continue;
        }
        if (byte !== CLOSE_BRACE || state === KEY) break;
      } else if (state <= FIRST_ITEM) {
        if ((byte - ZERO) >>> 0 <= 9 || byte === MINUS) {
          at = numbers.read(at);
          if (numbers.open !== undefined) break;
          state = this.addNumber();
          continue;
        }
        if (byte === QUOTE) {
          this.endRun();
          at = strings.read(at + 1);
          if (strings.isOpen) break;
          state = PUSHED;
          continue;
        }
        if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
          this.endRun();
          outer.push(this.count);
          outer.push(this.kind);
          this.count = 0;
          this.kind = byte === OPEN_BRACE ? OBJECT : ARRAY;
          state = byte === OPEN_BRACE ? FIRST_KEY : FIRST_ITEM;
          at++;
          continue;
        }
        if (byte !== CLOSE_BRACKET || state === VALUE) {
          const word = view.getInt32(at, true);
          const isFalse = word === WORD_FALS && bytes[at + 4] === LETTER_E;
          if (!isFalse && word !== WORD_TRUE && word !== WORD_NULL) break;
          this.endRun();
          stack.push(isFalse ? FALSE : word === WORD_TRUE ? TRUE : NULL);
          at += isFalse ? 5 : 4;
          state = PUSHED;
          continue;
        }
      } else if (state === AFTER_KEY) {
        if (byte !== COLON) break;
        at++;
        state = VALUE;
        continue;
      } else if (byte === CLOSE_BRACE ? this.kind !== OBJECT : byte !== CLOSE_BRACKET || this.kind !== ARRAY) break;
      if (byte === CLOSE_BRACE) objects.close(this.count);
      else this.closeItems();
      this.kind = outer.pop();
      this.count = outer.pop();
      at++;
      state = PUSHED;
    }
    this.state = state;
    return this.stop(at);
  }

  /** Where no token could be read: the window ends too soon, or the text is wrong. */
  private stop(at: number): number {
    const { place, state } = this;
    if (at >= place.end || this.strings.isOpen || this.numbers.open !== undefined) return at;
    const wantsValue = state === VALUE || state === FIRST_ITEM;
    const literal = wantsValue ? ['true', 'false', 'null'].find((it) => it.charCodeAt(0) === bytes[at]) : undefined;
    let length = 0;
    while (literal?.charCodeAt(length) === bytes[at + length]) length++;
    if (place.lacks(at + length, sequenceLength(bytes[at + length]))) return at;
    return place.fail(at, this.expected(), literal && `only '${literal.slice(0, length)}' of '${literal}'`);
  }

  private expected(): string {
    return this.state === SEPARATOR ? EXPECTED_SEPARATOR[this.kind] : EXPECTED[this.state];
  }

  /** Returns the next state. */
  private addNumber(): number {
    const { value } = this.numbers;
    if (Number.isNaN(value)) this.pushBigint();
    else if (this.kind < ARRAY || this.count > 0) pushNumber(this.stack, value);
    else {
      this.run.add(value);
      return SEPARATOR;
    }
    return PUSHED;
  }

  private pushBigint(): void {
    this.endRun();
    pushString(this.stack, this.numbers.bigint.toString(16));
    this.stack.node(BIGINT, 1);
  }

  /** Before a value that is no number. */
  private endRun(): void {
    if (this.run.count > 0) this.count = this.run.spill();
  }

  private closeItems(): void {
    if (this.count === 0) this.run.close();
    else closeArray(this.stack, this.count);
  }
}
