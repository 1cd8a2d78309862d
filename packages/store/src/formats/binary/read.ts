/**
 * From bytes to nodes. It trusts nothing: what it accepts, the rest of the store can read. No call nests, and a repeat
 * costs the same however large the value that it names.
 */
import { branchHeader, HEADER, type Header, InvalidArgumentError, type Ref } from '@termheap/core';
import { CycleError } from '../../errors.js';
import { closeArray, NumberRun, packArray } from '../../nodes/arrays.js';
import { pushBinary } from '../../nodes/binary.js';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../../nodes/layout.js';
import { pushNumber, pushReal } from '../../nodes/primitives.js';
import { RefMap } from '../../nodes/ref-map.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { readString } from '../../nodes/strings.js';
import { isString } from '../../nodes/tags.js';
import { checkLength, closeVector, packItems, pushHoles } from '../../nodes/vectors.js';
import { type Builder, build } from '../../thread/builder.js';
import type { Context } from '../../thread/context.js';
import { grown, smallInts } from '../ints.js';
import { OP } from './format.js';
import { Input } from './input.js';
import { Keys } from './keys.js';
import { Output } from './output.js';
import { FIXED_NODES, MemberChecks } from './rules.js';
import { pushUnits, readUnits } from './strings.js';

const { LENGTH_MASK, MAX_LENGTH } = HEADER;
const { FALSE, HOLE, NULL, TRUE, UNDEFINED, UNLINKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { DICTIONARY, RECORD, VECTOR } = TAG;
const { APPLICATION, ARRAY, BINARY, HOLES, INTEGER, LATIN1, MAP, NUMBER, OBJECT, REAL, REPEAT, SET, UTF16 } = OP;
const CONSTANTS = Int32Array.of(UNDEFINED, NULL, FALSE, TRUE);

/** An open value is known by its first byte, by one of these, or by the header of the one node that it becomes. */
const ROOT = -1;
const LARGE_OBJECT = -2;
const MAP_VALUES = -3;
const MIN_HEADER = branchHeader(1, 0);
const FRAME = 4;
/** In `values`: a string that was read as the name of a symbol or class, and has no node yet. */
const NAME = HOLE;

class BinaryReader {
  /** The innermost open value: its kind, its number, how many members it has, and how many of them have been read. */
  private kind = ROOT;
  private number = 0;
  private length = 1;
  private done = 0;
  /** Those four for each outer one. */
  private frames = smallInts();
  private top = 0;
  /** By number: a borrowed reference, NAME, or 0 while the value is open. */
  private values = smallInts();
  private numbered = 0;
  /** The borrowed vector or table of each shape, and its number of keys. */
  private shapes = smallInts();
  private shapeEnd = 0;
  private readonly headers: Header[] = [];
  private readonly run: NumberRun;
  private readonly keys: Keys;
  /** By number plus 1: the strings that were read as names. */
  private names: RefMap<string> | undefined = undefined;
  private checks: MemberChecks | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly builder: Builder,
    private readonly input: Input,
  ) {
    this.run = new NumberRun(builder);
    this.keys = new Keys(builder);
  }

  read(): void {
    const { builder, input } = this;
    for (;;) {
      if (this.done < this.length) {
        if (!this.value(input.byte())) continue;
      } else if (this.kind === ROOT) break;
      else if (!this.close()) continue;
      if ((++this.done & (WIDTH - 1)) === 0) this.pack();
    }
    if (!input.atEnd()) input.fail('there is more than one value');
    builder.link((number) => this.values[number] as Ref);
  }

  /** Pushes one member and returns true; or opens a value, or adds holes. */
  private value(op: number): boolean {
    const { builder, input } = this;
    if (op === REPEAT) this.repeat(input.count());
    else if (op === LATIN1 || op === UTF16) this.string(op);
    else if (op === OBJECT) return this.object();
    else if (op === INTEGER) pushNumber(builder, this.integer());
    else if (op === ARRAY) return this.array();
    else if (op < INTEGER) builder.push(CONSTANTS[op] as Ref);
    else if (op === APPLICATION) return this.application();
    else if (op === NUMBER) pushNumber(builder, input.double());
    else return this.rareValue(op);
    return true;
  }

  private rareValue(op: number): boolean {
    const { builder, input } = this;
    if (op === HOLES) return this.holes(input.count());
    if (op === REAL) {
      pushReal(builder, input.double());
      return true;
    }
    const number = this.add(UNLINKED);
    if (op === MAP || op === SET) return this.open(op, number, input.length(), 0);
    if (op === BINARY) {
      const binary = pushBinary(builder, this.name(), input.block());
      this.values[number] = binary;
      return true;
    }
    const fixed = FIXED_NODES[op];
    if (fixed === undefined || (fixed.since ?? 1) > input.version) input.fail(`there is no kind of value ${op}`);
    const length = fixed.length ?? input.length();
    if (length > MAX_LENGTH) input.fail('a tuple is too long');
    return this.open(fixed.accepts === undefined ? branchHeader(fixed.tag, length) : op, number, length, 0);
  }

  private integer(): number {
    const code = this.input.count();
    return (code >>> 1) ^ -(code & 1);
  }

  private string(op: number): void {
    pushUnits(this.builder, this.input, op === LATIN1 ? 1 : 2);
    this.add(this.builder.top());
  }

  private repeat(number: number): void {
    const { builder } = this;
    if (number >= this.numbered) this.input.fail('a value is repeated before it appears');
    const value = this.values[number] as Ref;
    if (value !== UNLINKED && value !== NAME) builder.pushBorrowed(value);
    else if (value === NAME) {
      builder.string(this.names?.get(number + 1) as string);
      this.values[number] = builder.top();
    } else if (builder.heap.link === undefined) throw new CycleError(this.path());
    else builder.pushForward(number);
  }

  private holes(count: number): boolean {
    const { kind } = this;
    const isError = kind === OP.ERROR || kind === OP.ERROR_WITH_PROPERTIES;
    if (count === 0 || count > (kind === ARRAY ? this.length - this.done : Number(isError))) {
      this.input.fail('holes are out of place');
    }
    if (isError) this.builder.push(HOLE);
    else pushHoles(this.builder, this.done, count);
    this.done += count;
    return false;
  }

  private array(): boolean {
    const { input, run } = this;
    const number = this.add(UNLINKED);
    const length = input.count();
    checkLength(length);
    for (let done = 0; done < length; done++) {
      const op = input.peek();
      if (op !== NUMBER && op !== INTEGER) return this.open(ARRAY, number, length, done === 0 ? 0 : run.spill());
      input.byte();
      run.add(op === NUMBER ? input.double() : this.integer());
    }
    this.values[number] = run.close();
    return true;
  }

  private object(): boolean {
    const number = this.add(UNLINKED);
    const shape = this.input.count();
    if (2 * shape > this.shapeEnd) this.input.fail('a list of keys is repeated before it appears');
    if (shape === 0) this.shape();
    else this.builder.pushBorrowed(this.shapes[2 * shape - 2] as Ref);
    const length = this.shapes[(shape === 0 ? this.shapeEnd : 2 * shape) - 1];
    return this.open(length > WIDTH ? LARGE_OBJECT : branchHeader(RECORD, 1 + length), number, length, 0);
  }

  /** Reads a new shape, and pushes it. */
  private shape(): void {
    const { builder, input } = this;
    const length = input.length();
    for (let count = 1; count <= length; count++) {
      const op = input.byte();
      if (op === LATIN1 || op === UTF16) this.string(op);
      else this.repeat(this.earlierString(op));
      if (length > WIDTH) packItems(builder, count);
    }
    if (length > WIDTH) this.keys.closeTable(length);
    else this.keys.checkShape(builder.node(VECTOR, length));
    if (this.shapeEnd === this.shapes.length) this.shapes = grown(this.shapes);
    this.shapes[this.shapeEnd++] = builder.top();
    this.shapes[this.shapeEnd++] = length;
  }

  /** Reads the rest of a value that must be a repeat of a string, and returns that string's number. */
  private earlierString(op: number): number {
    const number = op === REPEAT ? this.input.count() : this.numbered;
    const value = number < this.numbered ? this.values[number] : UNLINKED;
    if (value !== NAME && !isString(tagOf(this.builder.words, value))) this.input.fail('a string is missing');
    return number;
  }

  /** Reads a string that needs no node. */
  private name(): string {
    const { input } = this;
    const op = input.byte();
    const isNew = op === LATIN1 || op === UTF16;
    const number = isNew ? this.add(NAME) : this.earlierString(op);
    this.names ??= new RefMap();
    const name = isNew
      ? readUnits(input, op === LATIN1 ? 1 : 2)
      : (this.names.get(number + 1) ?? readString(this.builder.words, this.values[number]));
    this.names.set(number + 1, name);
    return name;
  }

  private application(): boolean {
    const { input, headers } = this;
    const number = this.add(UNLINKED);
    const symbol = input.count();
    if (symbol > headers.length) input.fail('a symbol is repeated before it appears');
    const header = symbol === 0 ? this.symbol() : headers[symbol - 1];
    if (header > 0) return this.open(header, number, header & LENGTH_MASK, 0);
    this.values[number] = this.builder.apply(header);
    return true;
  }

  private symbol(): Header {
    const detail = this.input.count();
    if (detail >>> 1 > MAX_LENGTH) this.input.fail('a symbol has too many arguments');
    const { header } = this.context.symbols.intern(this.name(), detail >>> 1, (detail & 1) === 1);
    this.headers.push(header);
    return header;
  }

  /** Gives a value the next number, and returns that. */
  private add(value: Ref): number {
    if (this.numbered === this.values.length) this.values = grown(this.values);
    this.values[this.numbered] = value;
    return this.numbered++;
  }

  private open(kind: number, number: number, length: number, done: number): false {
    const { top } = this;
    if (top === this.frames.length) this.frames = grown(this.frames);
    const { frames } = this;
    frames[top] = this.kind;
    frames[top + 1] = this.number;
    frames[top + 2] = this.length;
    frames[top + 3] = this.done;
    this.top = top + FRAME;
    this.kind = kind;
    this.number = number;
    this.length = length;
    this.done = done;
    return false;
  }

  private pack(): void {
    if (this.kind === ARRAY) packArray(this.builder, this.done);
    else if (this.kind < MIN_HEADER) packItems(this.builder, this.done);
  }

  /** Pushes the innermost open value and returns true; or goes on from the keys of a Map to its values. */
  private close(): boolean {
    const { builder, kind, frames } = this;
    if (kind === MAP) {
      this.keys.closeTable(this.length);
      this.kind = MAP_VALUES;
      this.done = 0;
      return false;
    }
    if (kind >= MIN_HEADER) this.values[this.number] = builder.apply(kind as Header);
    else this.values[this.number] = kind === ARRAY ? closeArray(builder, this.length) : this.closeOther();
    const top = this.top - FRAME;
    this.top = top;
    this.kind = frames[top];
    this.number = frames[top + 1];
    this.length = frames[top + 2];
    this.done = frames[top + 3];
    return true;
  }

  private closeOther(): Ref {
    const { builder, kind, length } = this;
    if (kind === SET) {
      this.keys.closeTable(length);
      return builder.node(TAG.SET, 1);
    }
    if (kind === LARGE_OBJECT || kind === MAP_VALUES) {
      closeVector(builder, length);
      return builder.node(kind === LARGE_OBJECT ? DICTIONARY : TAG.MAP, 2);
    }
    const fixed = FIXED_NODES[kind];
    this.checks ??= new MemberChecks(builder.words);
    if (!fixed.accepts?.(builder.topmost(length), this.checks))
      this.input.fail('a value has members of the wrong kind');
    return builder.node(fixed.tag, length);
  }

  /** The position of the member in hand within each open value. */
  private path(): number[] {
    const path: number[] = [];
    for (let at = FRAME; at < this.top; at += FRAME) path.push(this.frames[at + 3]);
    path.push(this.done);
    return path;
  }
}

/** Returns an owned reference. */
export function read(context: Context, bytes: ArrayBufferView | ArrayBuffer): Ref {
  const input = new Input(bytes);
  try {
    return build(context, (builder) => new BinaryReader(context, builder, input).read());
  } catch (error) {
    // Repeated keys, and so on, are refused below. Here they are faults of the bytes, not of the call.
    if (error instanceof InvalidArgumentError) input.fail(error.message.replace(/\.$/, ''));
    throw error;
  }
}

keepSpecimens(new BinaryReader(STAND_IN, STAND_IN, new Input(new Output().finish())));
