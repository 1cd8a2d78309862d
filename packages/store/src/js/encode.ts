/** From JavaScript values to nodes. Each container that is open has a frame, so no call nests. */
import type { Ref } from '@termheap/core';
import { CycleError, UnsupportedValueError } from '../errors.js';
import { closeArray, NumberRun, packArray } from '../nodes/arrays.js';
import { pushBinary } from '../nodes/binary.js';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../nodes/layout.js';
import { type Primitive, pushNumber, readPrimitive } from '../nodes/primitives.js';
import { keepSpecimens, STAND_IN } from '../nodes/specimens.js';
import { closeTable } from '../nodes/tables.js';
import { hasKeyedValues, isObject, isPrimitive } from '../nodes/tags.js';
import { checkLength, closeVector, packItems, pushHoles } from '../nodes/vectors.js';
import type { Builder } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { asTerm, refOf } from '../thread/terms.js';
import { type Class, classify, ERROR_CLASSES, tagNameOf, unbox, viewName } from './classify.js';
import { Identities } from './identities.js';
import { standIn } from './stand-ins.js';

const { HOLE, UNLINKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { BOXED, DATE, DICTIONARY, ERROR, MAP, RECORD, REGEXP, SET, TABLE, VECTOR } = TAG;
const NOTHING: readonly unknown[] = [];

/** A container whose members, `items[index]` up to `items[end]`, are yet to be pushed. */
class Frame {
  /** What it becomes. A Map is a TABLE while its keys are pushed. */
  tag = 0;
  id = 0;
  items = NOTHING;
  index = 0;
  end = 0;
  /** Of an object, or of a Map once its values are pushed: for the path in an error. */
  keys = NOTHING;
  /** Of a Map, while its keys are pushed. */
  values = NOTHING;
  /** Of a sparse array: the indexes that are left, last first, once a long run of holes has been met. */
  indexes: number[] | undefined = undefined;
}

class Encoder {
  private readonly frames: Frame[] = [];
  private depth = 0;
  /** Each object that was met has a number, and under it a node, or 0 while it is open. */
  private readonly ids = new Identities();
  private readonly nodes: Ref[] = [];
  private readonly numbers: NumberRun;

  constructor(
    private readonly context: Context,
    private readonly builder: Builder,
  ) {
    this.numbers = new NumberRun(builder);
  }

  run(root: unknown): void {
    this.visit(root);
    while (this.depth > 0) {
      const frame = this.frames[this.depth - 1];
      if (!this.advance(frame)) continue;
      if (frame.tag === TABLE) {
        this.turnToValues(frame);
        continue;
      }
      this.nodes[frame.id] = this.close(frame);
      if (--this.depth > 0) this.pushed(this.frames[this.depth - 1]);
    }
    this.builder.link((id) => this.nodes[id]);
  }

  /** Pushes members until one needs a frame of its own. Returns whether none is left. */
  private advance(frame: Frame): boolean {
    const { items, end } = frame;
    while (frame.index < end) {
      const item = items[frame.index];
      if (frame.tag === VECTOR && frame.index === this.numbers.count) {
        if (typeof item === 'number') {
          this.numbers.add(item);
          frame.index++;
          continue;
        }
        this.numbers.spill();
      }
      if (item === undefined && !(frame.index in items)) this.skipHoles(frame);
      else if (this.visit(item)) this.pushed(frame);
      else return false;
    }
    return true;
  }

  private pushed(frame: Frame): void {
    frame.index++;
    if (frame.tag === VECTOR) packArray(this.builder, frame.index);
    else if (frame.tag !== RECORD) packItems(this.builder, frame.index);
  }

  /** Pushes a value and returns true, or opens a frame for it. */
  private visit(value: unknown): boolean {
    if (typeof value === 'object' && value !== null) return this.visitObject(standIn(this.context, value));
    if (typeof value === 'function' || typeof value === 'symbol') {
      throw new UnsupportedValueError(`A ${typeof value}`, this.path());
    }
    this.builder.primitive(value as Primitive);
    return true;
  }

  private visitObject(value: object): boolean {
    const { builder, ids, nodes } = this;
    const term = asTerm(value);
    if (term !== undefined) {
      builder.pushBorrowed(refOf(this.context, term));
      return true;
    }
    const known = ids.meet(value);
    if (known >= 0) {
      if (nodes[known] !== UNLINKED) builder.pushBorrowed(nodes[known]);
      else if (builder.heap.link === undefined) throw new CycleError(this.path());
      else builder.pushForward(known);
      return true;
    }
    nodes.push(UNLINKED);
    if (Array.isArray(value)) {
      checkLength(value.length);
      return this.open(VECTOR, value);
    }
    const type = classify(value);
    if (type !== 'plain') return this.visitBuiltIn(type, value);
    const keys = Object.keys(value);
    const values = valuesAt(value, keys);
    builder.openObject(keys, keys.length);
    return this.open(keys.length > WIDTH ? DICTIONARY : RECORD, values, keys);
  }

  private visitBuiltIn(type: Class, value: object): boolean {
    const { builder } = this;
    switch (type) {
      case 'Map': {
        const map = new Map<unknown, unknown>();
        const keyOf = this.keyMerger();
        Map.prototype.forEach.call(value, (item, key) => map.set(keyOf(key), item));
        return this.open(TABLE, [...map.keys()], NOTHING, [...map.values()]);
      }
      case 'Set':
        return this.open(SET, [...new Set(Array.from(Set.prototype.values.call(value), this.keyMerger()))]);
      case 'Error':
        return this.visitError(value as Error);
      case 'Date':
        pushNumber(builder, Date.prototype.getTime.call(value));
        builder.node(DATE, 1);
        break;
      case 'RegExp': {
        const { source, flags } = new RegExp(value as RegExp);
        builder.string(source);
        builder.string(flags);
        builder.node(REGEXP, 2);
        break;
      }
      case 'boxed':
        builder.primitive(unbox(value) as Primitive);
        builder.node(BOXED, 1);
        break;
      case 'ArrayBuffer':
      case 'view':
        pushBinary(builder, type === 'view' ? viewName(value as DataView) : type, this.bytesOf(value));
        break;
      default:
        throw new UnsupportedValueError(`An object of class ${tagNameOf(value)}`, this.path());
    }
    this.nodes[this.nodes.length - 1] = builder.top();
    return true;
  }

  private visitError(error: Error): boolean {
    const { name, stack } = error;
    const message = Object.hasOwn(error, 'message') ? String(error.message) : undefined;
    for (const text of [ERROR_CLASSES.has(name) ? name : 'Error', message, stack]) {
      if (typeof text === 'string') this.builder.string(text);
      else this.builder.push(HOLE);
    }
    return this.open(ERROR, Object.hasOwn(error, 'cause') ? [error.cause] : new Array(1));
  }

  private bytesOf(value: object): Uint8Array {
    try {
      if (!ArrayBuffer.isView(value)) return new Uint8Array(value as ArrayBuffer);
      return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    } catch (error) {
      throw error instanceof TypeError ? new UnsupportedValueError('A detached buffer', this.path()) : error;
    }
  }

  /** As a key, a Term of a primitive is that primitive, and two Terms of one node are one key. */
  private keyMerger(): (key: unknown) => unknown {
    const { context } = this;
    const terms = new Map<Ref, unknown>();
    return (given) => {
      const key = typeof given === 'object' && given !== null ? standIn(context, given) : given;
      const term = asTerm(key);
      if (term === undefined) return key;
      const ref = refOf(context, term);
      if (isPrimitive(tagOf(context.words, ref))) return readPrimitive(context.words, ref);
      if (!terms.has(ref)) terms.set(ref, term);
      return terms.get(ref);
    };
  }

  /** Opens a frame for the object that was met last. */
  private open(tag: number, items: readonly unknown[], keys = NOTHING, values = NOTHING): false {
    if (this.depth === this.frames.length) this.frames.push(new Frame());
    const frame = this.frames[this.depth++];
    frame.tag = tag;
    frame.id = this.nodes.length - 1;
    frame.items = items;
    frame.index = 0;
    frame.end = items.length;
    frame.keys = keys;
    frame.values = values;
    frame.indexes = undefined;
    return false;
  }

  /** Pushes the run of holes that the frame has reached. An array may be far longer than it has items. */
  private skipHoles(frame: Frame): void {
    const { items, index, end } = frame;
    let next = index + 1;
    while (next < end && next < index + WIDTH && !(next in items)) next++;
    if (next === index + WIDTH) {
      frame.indexes ??= ownIndexes(items).reverse();
      const { indexes } = frame;
      while (indexes.length > 0 && indexes[indexes.length - 1] < next) indexes.pop();
      next = Math.min(indexes.at(-1) ?? end, end);
    }
    pushHoles(this.builder, index, next - index);
    frame.index = next;
  }

  private turnToValues(frame: Frame): void {
    this.closeKeys(frame);
    frame.keys = frame.items;
    frame.items = frame.values;
    frame.tag = MAP;
    frame.index = 0;
  }

  private closeKeys({ items }: Frame): void {
    closeVector(this.builder, items.length);
    closeTable(this.builder, this.builder.seed, items);
  }

  private close(frame: Frame): Ref {
    const { builder } = this;
    const { tag, end } = frame;
    if (isObject(tag)) return builder.closeObject(end);
    if (tag === VECTOR) return this.numbers.count > 0 ? this.numbers.close() : closeArray(builder, end);
    if (tag === ERROR) return builder.node(ERROR, 4);
    if (tag === SET) this.closeKeys(frame);
    else closeVector(builder, end);
    return builder.node(tag, tag === SET ? 1 : 2);
  }

  /** The keys that lead to the value in hand. In a Set, or among the keys of a Map, that is a position. */
  private path(): unknown[] {
    return this.frames.slice(0, this.depth).map(({ tag, index, keys }) => {
      if (tag === ERROR) return 'cause';
      return hasKeyedValues(tag) ? keys[index] : index;
    });
  }
}

/** Each call of the result pushes one value. An object that two of them have is stored once, so release nothing between them. */
export function encoderFor(context: Context, builder: Builder): (value: unknown) => void {
  const encoder = new Encoder(context, builder);
  return (value) => encoder.run(value);
}

/** Pushes several values. An object that two of them have is stored once. */
export function pushValues(context: Context, builder: Builder, values: readonly unknown[]): void {
  const encoder = new Encoder(context, builder);
  for (let i = 0, { length } = values; i < length; i++) encoder.run(values[i]);
}

function valuesAt(object: object, keys: readonly string[]): unknown[] {
  // Much faster on a small object. It has fewer values only if a getter has removed a key.
  const values = keys.length > WIDTH ? undefined : Object.values(object);
  return values?.length === keys.length ? values : keys.map((key) => (object as Record<string, unknown>)[key]);
}

function ownIndexes(array: readonly unknown[]): number[] {
  return Object.keys(array)
    .filter((key) => String(Number(key) >>> 0) === key)
    .map(Number);
}

/**
 * Pushes any JavaScript value, and returns it, borrowed. A Term or a view in it is linked. The builder may have no forward
 * that is not linked.
 */
export function pushValue(context: Context, builder: Builder, value: unknown): Ref {
  const type = typeof value;
  if (type === 'string' || type === 'number' || type === 'boolean') builder.primitive(value as Primitive);
  else new Encoder(context, builder).run(value);
  return builder.top();
}

keepSpecimens(new Encoder(STAND_IN, STAND_IN), new Frame());
