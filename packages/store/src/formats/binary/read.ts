/** From bytes to nodes. It trusts nothing: what it accepts, the rest of the store can read. No call nests. */
import { HEADER, type Header, InvalidArgumentError, type Ref } from '@termheap/core';
import { CycleError } from '../../errors.js';
import { closeArray, NumberRun, packArray } from '../../nodes/arrays.js';
import { pushBinary } from '../../nodes/binary.js';
import { IMMEDIATE, TAG } from '../../nodes/layout.js';
import { pushNumber, pushReal } from '../../nodes/primitives.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { closeTable } from '../../nodes/tables.js';
import { checkLength, closeVector, packItems, pushHoles } from '../../nodes/vectors.js';
import { type FunctionSymbol, tagOfSymbol } from '../../shared/symbols.js';
import { type Builder, build } from '../../thread/builder.js';
import type { Context } from '../../thread/context.js';
import { OP } from './format.js';
import { Input } from './input.js';
import { Output } from './output.js';
import { FIXED_NODES } from './rules.js';

const { FALSE, HOLE, NULL, TRUE, UNDEFINED, UNLINKED } = IMMEDIATE;
const CONSTANTS = [UNDEFINED, NULL, FALSE, TRUE];

/** A value whose members are being read. */
interface Frame {
  readonly op: number;
  readonly number: number;
  readonly length: number;
  /** Of the node that it becomes, unless it is an array, object, Map or Set. */
  readonly tag: number;
  done: number;
  /** While the keys of a Map or Set are read: those so far, as `closeTable` takes them. */
  keys: unknown[] | undefined;
}

class BinaryReader {
  private readonly frames: Frame[] = [];
  /** By number: a string, a borrowed node, or 0 while it is open. */
  private readonly values: (string | Ref)[] = [];
  private readonly shapes: { readonly ref: Ref; readonly length: number }[] = [];
  private readonly symbols: FunctionSymbol[] = [];
  private readonly numbers: NumberRun;

  constructor(
    private readonly context: Context,
    private readonly builder: Builder,
    private readonly input: Input,
  ) {
    this.numbers = new NumberRun(builder);
  }

  run(): void {
    const { frames } = this;
    this.value(this.input.byte());
    while (frames.length > 0) {
      const frame = frames[frames.length - 1];
      if (frame.done < frame.length) this.member(frame);
      else if (frame.keys !== undefined) this.closeKeys(frame, frame.keys);
      else {
        frames.pop();
        this.values[frame.number] = this.close(frame);
        if (frames.length > 0) this.pushed(frames[frames.length - 1]);
      }
    }
    if (!this.input.atEnd()) this.input.fail('there is more than one value');
    this.builder.link((number) => this.values[number] as Ref);
  }

  private member(frame: Frame): void {
    const op = this.input.byte();
    if (frame.op === OP.ARRAY && frame.done === this.numbers.count && (op === OP.INTEGER || op === OP.NUMBER)) {
      this.numbers.add(this.number(op));
      frame.done++;
      return;
    }
    this.numbers.spill();
    if (op !== OP.HOLES) {
      if (this.value(op)) this.pushed(frame);
      return;
    }
    const holes = this.input.count();
    const allowed = frame.op === OP.ARRAY ? frame.length - frame.done : Number(frame.op === OP.ERROR);
    if (holes === 0 || holes > allowed) this.input.fail('holes are out of place');
    if (frame.op === OP.ARRAY) pushHoles(this.builder, frame.done, holes);
    else this.builder.push(HOLE);
    frame.done += holes;
  }

  private pushed(frame: Frame): void {
    const { builder } = this;
    frame.keys?.push(builder.keyAt(builder.top()));
    frame.done++;
    if (frame.op === OP.OBJECT) builder.packValues(frame.done, frame.length);
    else if (frame.op === OP.ARRAY) packArray(builder, frame.done);
    else if (frame.tag === 0) packItems(builder, frame.done);
  }

  /** Pushes a value and returns true, or opens a frame for it. */
  private value(op: number): boolean {
    const { builder, input } = this;
    if (op <= OP.TRUE) builder.push(CONSTANTS[op]);
    else if (op === OP.INTEGER || op === OP.NUMBER) pushNumber(builder, this.number(op));
    else if (op === OP.REAL) pushReal(builder, input.double());
    else if (op === OP.REPEAT) this.repeat(input.count());
    else if (op === OP.LATIN1 || op === OP.UTF16) builder.string(this.string(op));
    else {
      const number = this.values.push(UNLINKED) - 1;
      if (op !== OP.BINARY) return this.open(op, number);
      this.values[number] = pushBinary(builder, this.string(input.byte()), input.block());
    }
    return true;
  }

  private number(op: number): number {
    if (op === OP.NUMBER) return this.input.double();
    const code = this.input.count();
    return (code >>> 1) ^ -(code & 1);
  }

  private repeat(number: number): void {
    const { builder } = this;
    const value = this.values[number] ?? this.input.fail('a value is repeated before it appears');
    if (typeof value === 'string') builder.string(value);
    else if (value !== UNLINKED) builder.pushBorrowed(value);
    else if (builder.heap.link === undefined) throw new CycleError(this.frames.map(({ done }) => done));
    else builder.pushForward(number);
  }

  private string(op: number): string {
    const { input, values } = this;
    if (op === OP.LATIN1 || op === OP.UTF16) {
      const text = input.units(op === OP.LATIN1 ? 1 : 2);
      values.push(text);
      return text;
    }
    const value = op === OP.REPEAT ? values[input.count()] : undefined;
    return typeof value === 'string' ? value : input.fail('a string is missing');
  }

  private open(op: number, number: number): false {
    const { input } = this;
    const hasKeys = op === OP.MAP || op === OP.SET;
    let tag = 0;
    let length: number;
    if (op === OP.ARRAY) length = input.count();
    else if (op === OP.OBJECT) length = this.shape();
    else if (hasKeys) length = input.length();
    else if (op === OP.APPLICATION) {
      const symbol = this.symbol();
      tag = tagOfSymbol(symbol);
      length = symbol.arity;
    } else {
      const fixed = FIXED_NODES[op] ?? input.fail(`there is no kind of value ${op}`);
      tag = fixed.tag;
      length = fixed.length ?? input.length();
      if (length > HEADER.MAX_LENGTH) input.fail('a tuple is too long');
    }
    checkLength(length);
    this.frames.push({ op, number, length, tag, done: 0, keys: hasKeys ? [] : undefined });
    return false;
  }

  /** Begins an object, and returns the number of its keys. */
  private shape(): number {
    const { builder, input, shapes } = this;
    const number = input.count();
    if (number > 0) {
      const { ref, length } = shapes[number - 1] ?? input.fail('a list of keys is repeated before it appears');
      builder.pushBorrowed(ref);
      return length;
    }
    const keys = Array.from({ length: input.length() }, () => this.string(input.byte()));
    builder.openObject(keys, keys.length);
    shapes.push({ ref: builder.top(), length: keys.length });
    return keys.length;
  }

  private symbol(): FunctionSymbol {
    const { input, symbols } = this;
    const number = input.count();
    if (number > 0) return symbols[number - 1] ?? input.fail('a symbol is repeated before it appears');
    const detail = input.count();
    if (detail >>> 1 > HEADER.MAX_LENGTH) input.fail('a symbol has too many arguments');
    const symbol = this.context.symbols.intern(this.string(input.byte()), detail >>> 1, (detail & 1) === 1);
    symbols.push(symbol);
    return symbol;
  }

  private closeKeys(frame: Frame, keys: readonly unknown[]): void {
    closeVector(this.builder, frame.length);
    closeTable(this.builder, this.builder.seed, keys);
    frame.keys = undefined;
    if (frame.op === OP.MAP) frame.done = 0;
  }

  private close({ op, tag, length }: Frame): Ref {
    const { builder } = this;
    if (op === OP.OBJECT) return builder.closeObject(length);
    if (op === OP.SET) return builder.node(TAG.SET, 1);
    if (op === OP.ARRAY) return this.numbers.count > 0 ? this.numbers.close() : closeArray(builder, length);
    if (op === OP.MAP) {
      closeVector(builder, length);
      return builder.node(TAG.MAP, 2);
    }
    if (op === OP.APPLICATION) return builder.apply(this.context.symbols.ofTag(tag)?.header as Header);
    if (FIXED_NODES[op].accepts?.(builder.words, builder.topmost(length)) === false) {
      this.input.fail('a value has members of the wrong kind');
    }
    return builder.node(tag, length);
  }
}

/** Returns an owned reference. */
export function read(context: Context, bytes: ArrayBufferView | ArrayBuffer): Ref {
  const input = new Input(bytes);
  try {
    return build(context, (builder) => new BinaryReader(context, builder, input).run());
  } catch (error) {
    // The builder refuses repeated keys, and so on. Here they are faults of the bytes, not of the call.
    if (error instanceof InvalidArgumentError) input.fail(error.message.replace(/\.$/, ''));
    throw error;
  }
}

keepSpecimens(new BinaryReader(STAND_IN, STAND_IN, new Input(new Output().finish())));
