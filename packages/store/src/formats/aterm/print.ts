/** From nodes to ATerm text, with no string made on the way but the pieces of the result. */
import { InvalidArgumentError, LimitError, type Ref } from '@termheap/core';
import { numberText, symbolText } from '../../js/spelling.js';
import { byteLength, readBytes } from '../../nodes/binary.js';
import { readDouble } from '../../nodes/doubles.js';
import { IMMEDIATE, integerValue, TAG, tagOf } from '../../nodes/layout.js';
import { packedAt, packedLength } from '../../nodes/packed.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { RefMap } from '../../nodes/ref-map.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { readString } from '../../nodes/strings.js';
import { hasEntries, isApplication, isPrimitive, isString, isVector } from '../../nodes/tags.js';
import type { FunctionSymbol, Symbols } from '../../shared/symbols.js';
import type { Context } from '../../thread/context.js';
import { END, Walk } from '../walk.js';
import { CHAR } from './characters.js';
import { TextOutput } from './output.js';
import { Scout } from './scout.js';

const { HOLE, PACKED } = IMMEDIATE;
const { ANNOTATED, BIGINT, BINARY, INTEGER, MAP, NUMBER, PLACEHOLDER, REAL, SET, SYMBOL, TUPLE } = TAG;
const { CLOSE, CLOSE_BRACE, CLOSE_LIST, COMMA, GREATER, LESS, OPEN, OPEN_BRACE, OPEN_LIST } = CHAR;

const MAX_TEXT_LENGTH = 250_000_000;
/** A shorter text is not worth a search for cycles, or a scout. */
const FIRST_SEARCH = 2 ** 16;
/** The scout takes one step for so many characters, which costs a few parts in a hundred. */
const CHARACTERS_A_STEP = 512;
/** What stands before the parts of a node that has no symbol. */
const NAMES: Readonly<Record<number, string>> = {
  [TAG.DATE]: 'Date',
  [TAG.REGEXP]: 'RegExp',
  [TAG.ERROR]: 'Error',
  [TAG.BOXED]: 'Boxed',
};
const HEX = '0123456789abcdef';

/** A mark of the walk is the bracket that ends the container, or one of these. */
const ITEMS_OF_SET = 1;
const BEFORE_KEY = 2;
const BEFORE_VALUE = 3;
const BEFORE_ANNOTATED = 4;
const BEFORE_ANNOTATIONS = 5;

/** By the number of each symbol that was printed. Symbols are permanent. */
const spellingsOf = new WeakMap<Symbols, (Uint16Array | undefined)[]>();

class Printer {
  private readonly words: Int32Array;
  private readonly walk: Walk;
  private readonly output: TextOutput = new TextOutput(this);
  /** Whether the innermost open container has had no member yet. */
  private isFirst = true;
  private scout: Scout | undefined = undefined;
  private scouted = 0;
  private nextSearch = FIRST_SEARCH;
  /** The digits of a long one take more than linear time. */
  private bigints: RefMap<string> | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly spellings: (Uint16Array | undefined)[],
    private readonly root: Ref,
  ) {
    this.words = context.words;
    this.walk = new Walk(context.words);
  }

  print(): string {
    const { walk, output } = this;
    this.value(this.root);
    while (!walk.isOutside()) {
      output.makeRoom();
      const ref = walk.next();
      if (ref === END) this.close();
      else if (walk.mark > BEFORE_ANNOTATIONS) {
        if (!this.isFirst) output.unit(COMMA);
        this.value(ref);
      } else this.markedMember(ref);
    }
    return output.finish();
  }

  /** Refuses a text that has no end, or is too long, after work in proportion to the distinct subterms. */
  onPiece(length: number): void {
    if (length < FIRST_SEARCH) return;
    this.scout ??= new Scout(this.context, this.root);
    const steps = (length - this.scouted) / CHARACTERS_A_STEP;
    this.scouted = length;
    const isTooLong = length > MAX_TEXT_LENGTH || this.scout.exceeds(MAX_TEXT_LENGTH, steps);
    if (!isTooLong && length < this.nextSearch) return;
    this.nextSearch = 4 * length;
    if (this.walk.isInCycle())
      throw new InvalidArgumentError('This term has a cycle, so it cannot be printed as text.');
    if (isTooLong) throw tooLong();
  }

  private markedMember(ref: Ref): void {
    const { walk, output } = this;
    const { mark } = walk;
    if (mark === BEFORE_ANNOTATIONS) {
      walk.close();
      output.unit(OPEN_BRACE);
      walk.openVector(ref, CLOSE_BRACE);
      this.isFirst = true;
      return;
    }
    if (mark === BEFORE_KEY) output.word(this.isFirst ? '(' : '),(');
    else if (!this.isFirst) output.unit(COMMA);
    if (mark !== ITEMS_OF_SET) walk.mark = mark === BEFORE_VALUE ? BEFORE_KEY : mark + 1;
    this.value(ref);
  }

  private close(): void {
    const { walk, output } = this;
    const { mark } = walk;
    if (mark > BEFORE_ANNOTATIONS) output.unit(mark);
    else output.word(mark === BEFORE_KEY && !this.isFirst ? ')])' : '])');
    this.isFirst = false;
    walk.close();
  }

  /** Prints a value, or opens it. */
  private value(ref: Ref): void {
    const { words, walk, output } = this;
    const tag = tagOf(words, ref);
    this.isFirst = false;
    if (isString(tag)) output.string(words, ref);
    else if (isApplication(tag)) {
      output.spelled(this.spellings[tag - SYMBOL] ?? this.spell(tag));
      if (ref > 0) this.open(ref, OPEN, CLOSE);
    } else if (tag === TUPLE) this.open(ref, OPEN, CLOSE);
    else if (isVector(tag)) {
      output.unit(OPEN_LIST);
      walk.openVector(ref, CLOSE_LIST);
      this.isFirst = true;
    } else if (tag === INTEGER) output.integer(integerValue(ref));
    else if (ref === PACKED) this.packed(walk.leaf);
    else this.otherValue(ref, tag);
  }

  private otherValue(ref: Ref, tag: number): void {
    const { words, walk, output } = this;
    if (tag === NUMBER) output.number(readDouble(words, ref + 1));
    else if (tag === REAL) output.word(numberText(readDouble(words, ref + 1), true));
    else if (tag === BIGINT) this.bigint(ref);
    else if (ref === HOLE) this.holes(walk.holes);
    else if (isPrimitive(tag)) output.word(String(readPrimitive(words, ref)));
    else if (hasEntries(tag)) {
      output.word(tag === SET ? 'Set([' : tag === MAP ? 'Map([' : 'Object([');
      walk.openEntries(ref, tag === SET ? ITEMS_OF_SET : BEFORE_KEY);
      this.isFirst = true;
    } else if (tag === ANNOTATED) {
      walk.openNode(ref, 0, BEFORE_ANNOTATED);
      this.isFirst = true;
    } else if (tag === PLACEHOLDER) this.open(ref, LESS, GREATER);
    else if (tag === BINARY) this.binary(ref);
    else {
      output.word(NAMES[tag]);
      this.open(ref, OPEN, CLOSE);
    }
  }

  private open(node: Ref, opener: number, closer: number): void {
    this.output.unit(opener);
    this.walk.openNode(node, 0, closer);
    this.isFirst = true;
  }

  private spell(tag: number): Uint16Array {
    const text = symbolText(this.context.symbols.ofTag(tag) as FunctionSymbol);
    const spelling = Uint16Array.from({ length: text.length }, (_, at) => text.charCodeAt(at));
    // With no gap, which would make the list slow.
    while (this.spellings.length <= tag - SYMBOL) this.spellings.push(undefined);
    this.spellings[tag - SYMBOL] = spelling;
    return spelling;
  }

  private packed(leaf: number): void {
    const { words, output } = this;
    for (let i = 0, length = packedLength(words, leaf); i < length; i++) {
      if (i > 0) output.unit(COMMA);
      output.makeRoom();
      output.number(packedAt(words, leaf, i));
    }
  }

  private bigint(ref: Ref): void {
    const digits = this.words[ref + 1];
    this.bigints ??= new RefMap();
    const text = this.bigints.get(digits) ?? String(readPrimitive(this.words, ref));
    if (text.length > CHARACTERS_A_STEP) this.bigints.set(digits, text);
    this.output.append(text);
  }

  private holes(count: number): void {
    if (count * 'undefined,'.length > MAX_TEXT_LENGTH) throw tooLong();
    this.output.word('undefined');
    this.output.append(',undefined'.repeat(count - 1));
  }

  private binary(ref: Ref): void {
    const { words, output } = this;
    if (2 * byteLength(words, ref) > MAX_TEXT_LENGTH) throw tooLong();
    output.word(`${readString(words, words[ref + 1])}("`);
    const bytes = readBytes(words, ref);
    for (let at = 0; at < bytes.length; at++) {
      output.unit(HEX.charCodeAt(bytes[at] >> 4));
      output.unit(HEX.charCodeAt(bytes[at] & 0xf));
      output.makeRoom();
    }
    output.word('")');
  }
}

function tooLong(): LimitError {
  return new LimitError(`The text of this term is longer than ${MAX_TEXT_LENGTH} characters. toBytes() keeps sharing.`);
}

export function print(context: Context, ref: Ref): string {
  const spellings = spellingsOf.get(context.symbols) ?? [];
  if (spellings.length === 0) spellingsOf.set(context.symbols, spellings);
  return new Printer(context, spellings, ref).print();
}

keepSpecimens(new Printer(STAND_IN, [], END));
