/** From nodes to bytes. A value comes before its members, and one that is met again is named by its number. */
import type { Ref } from '@termheap/core';
import { readBytes } from '../../nodes/binary.js';
import { childrenOf } from '../../nodes/compose.js';
import { IMMEDIATE, integerValue, TAG, tagOf } from '../../nodes/layout.js';
import { keysOf, lengthOf, valuesOf } from '../../nodes/members.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { RefMap } from '../../nodes/ref-map.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { readString } from '../../nodes/strings.js';
import { hasTable, isApplication, isObject, isString, isVector } from '../../nodes/tags.js';
import { Cursor } from '../../nodes/vectors.js';
import type { FunctionSymbol } from '../../shared/symbols.js';
import type { Context } from '../../thread/context.js';
import { OP } from './format.js';
import { Output } from './output.js';

const { HOLE, PACKED } = IMMEDIATE;
const { BINARY, INTEGER, MAP, NUMBER, REAL, RECORD, TUPLE } = TAG;
const CONSTANTS: Readonly<Record<number, number>> = {
  [TAG.UNDEFINED]: OP.UNDEFINED,
  [TAG.NULL]: OP.NULL,
  [TAG.FALSE]: OP.FALSE,
  [TAG.TRUE]: OP.TRUE,
};
/** For the nodes whose children are their members, one for one. */
const FIXED: Readonly<Record<number, number>> = {
  [TAG.BIGINT]: OP.BIGINT,
  [TAG.DATE]: OP.DATE,
  [TAG.REGEXP]: OP.REGEXP,
  [TAG.ERROR]: OP.ERROR,
  [TAG.BOXED]: OP.BOXED,
  [TAG.PLACEHOLDER]: OP.PLACEHOLDER,
  [TAG.ANNOTATED]: OP.ANNOTATED,
  [TUPLE]: OP.TUPLE,
};

class BinaryWriter {
  readonly output = new Output();
  private readonly words: Int32Array;
  private readonly numbers = new RefMap<number>();
  private numbered = 0;
  /** The numbers of lists of keys, by node, and of symbols, by tag. Both count from 1. */
  private readonly shapes = new RefMap<number>();
  private shapeCount = 0;
  private readonly symbols = new Map<number, number>();
  /** What is yet to be written, last first. A hole has the length of its run below it, and PACKED its number. */
  private readonly pending: number[] = [];

  constructor(private readonly context: Context) {
    this.words = context.words;
  }

  run(root: Ref): void {
    const { pending, output } = this;
    for (pending.push(root); pending.length > 0; ) {
      const ref = pending.pop() as Ref;
      if (ref === PACKED) {
        output.byte(OP.NUMBER);
        output.double(pending.pop() as number);
      } else if (ref !== HOLE) this.value(ref);
      else {
        output.byte(OP.HOLES);
        output.count(pending.pop() as number);
      }
    }
  }

  private value(ref: Ref): void {
    const { words, output } = this;
    const tag = tagOf(words, ref);
    if (tag === INTEGER) {
      const value = integerValue(ref);
      output.byte(OP.INTEGER);
      output.count((value << 1) ^ (value >> 31));
    } else if (tag === NUMBER || tag === REAL) {
      output.byte(tag === REAL ? OP.REAL : OP.NUMBER);
      output.double(readPrimitive(words, ref) as number);
    } else if (tag in CONSTANTS) output.byte(CONSTANTS[tag]);
    else this.numberedValue(ref, tag);
  }

  private numberedValue(ref: Ref, tag: number): void {
    const { words, output } = this;
    const known = this.numbers.get(ref);
    if (known !== undefined) {
      output.byte(OP.REPEAT);
      output.count(known);
      return;
    }
    this.numbers.set(ref, this.numbered++);
    if (isString(tag)) this.text(readString(words, ref));
    else if (isVector(tag)) this.array(ref);
    else if (isObject(tag)) this.object(ref, tag);
    else if (hasTable(tag)) {
      output.byte(tag === MAP ? OP.MAP : OP.SET);
      output.count(lengthOf(words, ref));
      if (tag === MAP) this.later(this.items(valuesOf(words, ref)));
      this.later(this.items(keysOf(words, ref)));
    } else if (tag === BINARY) {
      output.byte(OP.BINARY);
      this.value(words[ref + 1] as Ref);
      output.block(readBytes(words, ref));
    } else {
      if (isApplication(tag)) this.symbol(tag);
      else output.byte(FIXED[tag]);
      if (tag === TUPLE) output.count(lengthOf(words, ref));
      if (ref > 0) this.later(childrenOf(words, ref));
    }
  }

  private text(text: string): void {
    const isWide = /[\u0100-\uffff]/.test(text);
    this.output.byte(isWide ? OP.UTF16 : OP.LATIN1);
    this.output.units(text, isWide ? 2 : 1);
  }

  private array(vector: Ref): void {
    const cursor = new Cursor(this.words, vector);
    this.output.byte(OP.ARRAY);
    this.output.count(cursor.length);
    const members: number[] = [];
    for (let from = 0; from < cursor.length; ) {
      const index = cursor.skipHoles(from);
      if (index > from) members.push(HOLE, index - from);
      if (index === cursor.length) break;
      members.push(cursor.at(index));
      if (cursor.at(index) === PACKED) members.push(cursor.number(index));
      from = index + 1;
    }
    for (let i = members.length - 1; i >= 0; i--) this.pending.push(members[i]);
  }

  private object(ref: Ref, tag: number): void {
    const { words, output } = this;
    const shape = words[ref + 1] as Ref;
    const known = this.shapes.get(shape);
    output.byte(OP.OBJECT);
    output.count(known ?? 0);
    if (known === undefined) {
      this.shapes.set(shape, ++this.shapeCount);
      output.count(lengthOf(words, ref));
      for (const key of this.items(tag === RECORD ? shape : keysOf(words, ref))) this.value(key);
    }
    this.later(tag === RECORD ? childrenOf(words, ref).slice(1) : this.items(valuesOf(words, ref)));
  }

  private symbol(tag: number): void {
    const { output, symbols } = this;
    const known = symbols.get(tag);
    output.byte(OP.APPLICATION);
    output.count(known ?? 0);
    if (known !== undefined) return;
    symbols.set(tag, symbols.size + 1);
    const { name, arity, quoted } = this.context.symbols.ofTag(tag) as FunctionSymbol;
    output.count(2 * arity + Number(quoted));
    this.numbered++;
    this.text(name);
  }

  private items(vector: Ref): Ref[] {
    return new Cursor(this.words, vector).items();
  }

  private later(members: readonly Ref[]): void {
    for (let i = members.length - 1; i >= 0; i--) {
      if (members[i] === HOLE) this.pending.push(1);
      this.pending.push(members[i]);
    }
  }
}

export function write(context: Context, ref: Ref): Uint8Array<ArrayBuffer> {
  const writer = new BinaryWriter(context);
  writer.run(ref);
  return writer.output.finish();
}

keepSpecimens(new BinaryWriter(STAND_IN));
