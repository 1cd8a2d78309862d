/** From nodes to bytes. A value comes before its members, and one that is met again is named by its number. */
import { HEADER, type Ref } from '@termheap/core';
import { readBytes } from '../../nodes/binary.js';
import { fitsInteger, IMMEDIATE, integerValue, TAG, tagOf } from '../../nodes/layout.js';
import { keysOf, lengthOf, valuesOf } from '../../nodes/members.js';
import { packedAt, packedLength } from '../../nodes/packed.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { RefMap } from '../../nodes/ref-map.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { isApplication, isMapOrSet, isObject, isString, isVector } from '../../nodes/tags.js';
import { Cursor, vectorLength } from '../../nodes/vectors.js';
import type { FunctionSymbol } from '../../shared/symbols.js';
import type { Context } from '../../thread/context.js';
import { END, Walk } from '../walk.js';
import { OP } from './format.js';
import { Output } from './output.js';
import { writeString, writeText } from './strings.js';

const { LENGTH_MASK } = HEADER;
const { FALSE, HOLE, NULL, PACKED, TRUE, UNDEFINED } = IMMEDIATE;
const { BINARY, ERROR, INTEGER, MAP, NUMBER, REAL, RECORD, TUPLE } = TAG;
/** For the nodes whose children are their members, one for one. */
const FIXED: Readonly<Record<number, number>> = {
  [TAG.BIGINT]: OP.BIGINT,
  [TAG.DATE]: OP.DATE,
  [TAG.REGEXP]: OP.REGEXP,
  [ERROR]: OP.ERROR,
  [TAG.BOXED]: OP.BOXED,
  [TAG.PLACEHOLDER]: OP.PLACEHOLDER,
  [TAG.ANNOTATED]: OP.ANNOTATED,
  [TUPLE]: OP.TUPLE,
};
const PLAIN_ERROR_LENGTH = 4;

/** The marks of the walk. They say what a hole is: part of a run, a field that is lacking, or a removed entry. */
const ITEMS = 0;
const FIELDS = 1;
const ENTRIES = 2;

class BinaryWriter {
  readonly output = new Output();
  private readonly words: Int32Array;
  private readonly walk: Walk;
  private readonly numbers = new RefMap<number>();
  private numbered = 0;
  /** The numbers of lists of keys, by node, and of symbols, by tag. Both count from 1. */
  private readonly shapes = new RefMap<number>();
  private shapeCount = 0;
  private readonly symbols = new Map<number, number>();

  constructor(private readonly context: Context) {
    this.words = context.words;
    this.walk = new Walk(context.words);
  }

  run(root: Ref): void {
    const { walk } = this;
    this.value(root);
    for (let holes = 0; !walk.isOutside(); ) {
      const ref = walk.next();
      if (ref === HOLE) {
        if (walk.mark === ITEMS) holes += walk.holes;
        else if (walk.mark === FIELDS) this.holes(1);
        continue;
      }
      if (holes > 0) this.holes(holes);
      holes = 0;
      if (ref === END) walk.close();
      else if (ref === PACKED) this.packed(walk.leaf);
      else this.value(ref);
    }
  }

  private holes(count: number): void {
    this.output.byte(OP.HOLES);
    this.output.count(count);
  }

  private packed(leaf: number): void {
    const { words } = this;
    for (let i = 0, length = packedLength(words, leaf); i < length; i++) {
      const value = packedAt(words, leaf, i);
      if (fitsInteger(value)) this.integer(value);
      else this.double(OP.NUMBER, value);
    }
  }

  private integer(value: number): void {
    this.output.byte(OP.INTEGER);
    this.output.count((value << 1) ^ (value >> 31));
  }

  private double(op: number, value: number): void {
    this.output.byte(op);
    this.output.double(value);
  }

  private value(ref: Ref): void {
    const { words, output } = this;
    const tag = tagOf(words, ref);
    if (tag === INTEGER) this.integer(integerValue(ref));
    else if (tag === NUMBER) this.double(OP.NUMBER, readPrimitive(words, ref) as number);
    else if (tag === REAL) this.double(OP.REAL, readPrimitive(words, ref) as number);
    else if (ref === TRUE || ref === FALSE) output.byte(ref === TRUE ? OP.TRUE : OP.FALSE);
    else if (ref === NULL || ref === UNDEFINED) output.byte(ref === NULL ? OP.NULL : OP.UNDEFINED);
    else {
      const known = this.numbers.get(ref);
      if (known === undefined) this.newValue(ref, tag);
      else {
        output.byte(OP.REPEAT);
        output.count(known);
      }
    }
  }

  private newValue(ref: Ref, tag: number): void {
    const { words, output, walk } = this;
    this.numbers.set(ref, this.numbered++);
    if (isString(tag)) writeString(output, words, ref);
    else if (isVector(tag)) {
      output.byte(OP.ARRAY);
      output.count(vectorLength(words, ref));
      walk.openVector(ref, ITEMS);
    } else if (isObject(tag)) this.object(ref, tag);
    else if (isMapOrSet(tag)) {
      output.byte(tag === MAP ? OP.MAP : OP.SET);
      output.count(lengthOf(words, ref));
      if (tag === MAP) walk.openVector(valuesOf(words, ref), ENTRIES);
      walk.openVector(keysOf(words, ref), ENTRIES);
    } else if (tag === BINARY) {
      output.byte(OP.BINARY);
      this.value(words[ref + 1] as Ref);
      output.block(readBytes(words, ref));
    } else {
      if (isApplication(tag)) this.symbol(tag);
      else if (tag === ERROR && (words[ref] & LENGTH_MASK) > PLAIN_ERROR_LENGTH) {
        output.version = 2;
        output.byte(OP.ERROR_WITH_PROPERTIES);
      } else output.byte(FIXED[tag]);
      if (tag === TUPLE) output.count(lengthOf(words, ref));
      if (ref > 0) walk.openNode(ref, 0, FIELDS);
    }
  }

  private object(ref: Ref, tag: number): void {
    const { words, output, walk } = this;
    const shape = words[ref + 1] as Ref;
    const known = this.shapes.get(shape);
    output.byte(OP.OBJECT);
    output.count(known ?? 0);
    if (known === undefined) {
      this.shapes.set(shape, ++this.shapeCount);
      output.count(lengthOf(words, ref));
      const keys = new Cursor(words, tag === RECORD ? shape : keysOf(words, ref));
      for (let i = keys.skipHoles(0); i < keys.length; i = keys.skipHoles(i + 1)) this.value(keys.at(i));
    }
    if (tag === RECORD) walk.openNode(ref, 1, FIELDS);
    else walk.openVector(valuesOf(words, ref), ENTRIES);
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
    writeText(output, name);
  }
}

export function write(context: Context, ref: Ref): Uint8Array<ArrayBuffer> {
  const writer = new BinaryWriter(context);
  writer.run(ref);
  return writer.output.finish();
}

keepSpecimens(new BinaryWriter(STAND_IN));
