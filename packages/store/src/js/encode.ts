/** From JavaScript values to nodes. Each container that is open has a frame, so no call nests. */
import type { Ref } from '@termheap/core';
import { CycleError, UnsupportedValueError } from '../errors.js';
import { closeArray, NumberRun, packArray, pushLeaf } from '../nodes/arrays.js';
import { pushBinary } from '../nodes/binary.js';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../nodes/layout.js';
import { type Primitive, pushNumber, readPrimitive } from '../nodes/primitives.js';
import { keepSpecimens, STAND_IN } from '../nodes/specimens.js';
import { closeTable } from '../nodes/tables.js';
import { isObject, isPrimitive } from '../nodes/tags.js';
import { checkLength, closeVector, packItems, pushHoles } from '../nodes/vectors.js';
import type { Builder } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { asTerm, refOf } from '../thread/terms.js';
import { bytesOfBinary, type Class, classify, ERROR_CLASSES, tagNameOf, unbox, viewName } from './classify.js';
import { ErrorSieve } from './error-parts.js';
import { Identities } from './identities.js';
import { describeRefused, hidesContent } from './opaque.js';
import { POINT, Points } from './points.js';
import { standIn } from './stand-ins.js';

const { HOLE, UNLINKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { BOXED, DATE, DICTIONARY, ERROR, MAP, RECORD, REGEXP, SET, TABLE, VECTOR } = TAG;
const { MAX_LENGTH: MAX_POINT, NEW, NONE } = POINT;
const NOTHING: readonly unknown[] = [];
/** Inside `for...in`, the engine answers this one without a look-up, and `Object.hasOwn` not. */
const hasOwn = Object.prototype.hasOwnProperty;

type Plain = Record<string, unknown>;

/** A container whose members, `items[index]` up to `items[end]`, are yet to be pushed. */
class Frame {
  /** What it becomes. A Map is a TABLE while its keys are pushed. */
  tag = 0;
  id = 0;
  items = NOTHING;
  start = 0;
  index = 0;
  end = 0;
  /** Of a Map, once its values are pushed: for the path in an error. */
  mapKeys = NOTHING;
  /** Of a Map, while its keys are pushed. */
  mapValues = NOTHING;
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
  /** The keys and values of the open objects, outermost first, up to `fields`. */
  private readonly keys: string[] = [];
  private readonly values: unknown[] = [];
  private fields = 0;
  private points: Points | undefined = undefined;
  private errors: ErrorSieve | undefined = undefined;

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
    if (frame.tag === RECORD) {
      for (; frame.index < end; frame.index++) if (!this.visit(items[frame.index])) return false;
      return true;
    }
    while (frame.index < end) {
      const item = items[frame.index];
      if (item === undefined && !(frame.index in items)) this.skipHoles(frame);
      else if (this.visit(item)) this.pushed(frame);
      else return false;
    }
    return true;
  }

  private pushed(frame: Frame): void {
    const count = ++frame.index - frame.start;
    if (frame.tag === VECTOR) packArray(this.builder, count);
    else if (frame.tag !== RECORD) packItems(this.builder, count);
  }

  /** Pushes a value and returns true, or opens a frame for it. */
  private visit(value: unknown): boolean {
    if (typeof value === 'string') this.builder.string(value);
    else if (typeof value === 'object' && value !== null) return this.visitObject(standIn(this.context, value));
    else if (typeof value === 'function' || typeof value === 'symbol') this.refuse(`A ${typeof value}`);
    else this.builder.primitive(value as Primitive);
    return true;
  }

  private visitObject(value: object): boolean {
    const { builder, ids, nodes } = this;
    const term = asTerm(value);
    if (term !== undefined) {
      builder.pushBorrowed(refOf(this.context, term));
      return true;
    }
    if (Array.isArray(value) && this.visitPoint(value)) return true;
    const known = ids.meet(value);
    if (known >= 0) {
      if (nodes[known] !== UNLINKED) builder.pushBorrowed(nodes[known]);
      else if (builder.heap.link === undefined) throw new CycleError(this.path());
      else builder.pushForward(known);
      return true;
    }
    nodes.push(UNLINKED);
    if (Array.isArray(value)) return this.visitArray(value);
    const { keys, values } = this;
    const start = this.fields;
    let end = start;
    // Cheaper than asking for the prototype, which is a call into the engine.
    if (value.constructor === Object) {
      // This makes no array, and the engine reads each value by its place in the object.
      for (const key in value) {
        if (!hasOwn.call(value, key)) continue;
        keys[end] = key;
        values[end++] = (value as Plain)[key];
      }
    }
    if (end === start) {
      const type = classify(value);
      if (type !== 'plain') return this.visitBuiltIn(type, value);
      for (const key of Object.keys(value)) {
        keys[end] = key;
        values[end++] = (value as Plain)[key];
      }
      if (end === start && hidesContent(value)) this.refuse(describeRefused(value, tagNameOf(value)));
    }
    builder.openObject(keys, end - start, start);
    this.fields = end;
    return this.open(end - start > WIDTH ? DICTIONARY : RECORD, values, start, end);
  }

  /** Pushes a short array of numbers, and says whether it did. */
  private visitPoint(items: readonly unknown[]): boolean {
    const { length } = items;
    if (length > MAX_POINT || length === 0 || typeof items[0] !== 'number') return false;
    this.points ??= new Points(this.builder.seed);
    const { points, builder } = this;
    const known = points.meet(items, length);
    if (known === NEW) points.add(items, pushLeaf(builder, points.numbers, 0, length));
    else if (known !== NONE) builder.pushBorrowed(known as Ref);
    return known !== NONE;
  }

  /** An array of numbers needs no frame. */
  private visitArray(items: readonly unknown[]): boolean {
    const { numbers } = this;
    const { length } = items;
    checkLength(length);
    for (let index = 0; index < length; index++) {
      const item = items[index];
      if (typeof item === 'number') numbers.add(item);
      else {
        numbers.spill();
        this.open(VECTOR, items, 0, length);
        this.frames[this.depth - 1].index = index;
        return false;
      }
    }
    this.nodes[this.nodes.length - 1] = numbers.close();
    return true;
  }

  private visitBuiltIn(type: Class, value: object): boolean {
    const { builder } = this;
    switch (type) {
      case 'Map': {
        const map = new Map<unknown, unknown>();
        const keyOf = this.keyMerger();
        Map.prototype.forEach.call(value, (item, key) => map.set(keyOf(key), item));
        this.open(TABLE, [...map.keys()]);
        this.frames[this.depth - 1].mapValues = [...map.values()];
        return false;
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
        pushBinary(
          builder,
          type === 'view' ? viewName(value as DataView) : type,
          bytesOfBinary(value) ?? this.refuse('A detached buffer'),
        );
        break;
      default:
        this.refuse(describeRefused(value, tagNameOf(value)));
    }
    this.nodes[this.nodes.length - 1] = builder.top();
    return true;
  }

  private visitError(error: Error): boolean {
    this.errors ??= new ErrorSieve(this.context);
    const { className, message, stack, cause, shown, hidden } = this.errors.partsOf(error);
    const members = cause.slice();
    [shown, hidden].forEach((properties, i) => {
      if (Object.keys(properties).length === 0) return;
      members.length = 3;
      members[1 + i] = properties;
    });
    for (const text of [members.length > 1 || ERROR_CLASSES.has(className) ? className : 'Error', message, stack]) {
      if (text === undefined) this.builder.push(HOLE);
      else this.builder.string(text);
    }
    return this.open(ERROR, members);
  }

  private refuse(what: string): never {
    throw new UnsupportedValueError(what, this.path());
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
  private open(tag: number, items: readonly unknown[], start = 0, end = items.length): false {
    if (this.depth === this.frames.length) this.frames.push(new Frame());
    const frame = this.frames[this.depth++];
    frame.tag = tag;
    frame.id = this.nodes.length - 1;
    frame.items = items;
    frame.start = start;
    frame.index = start;
    frame.end = end;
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
    frame.mapKeys = frame.items;
    frame.items = frame.mapValues;
    frame.tag = MAP;
    frame.index = 0;
  }

  private closeKeys({ items }: Frame): void {
    closeVector(this.builder, items.length);
    closeTable(this.builder, this.builder.seed, items, this.builder.hashesOf(items));
  }

  private close(frame: Frame): Ref {
    const { builder } = this;
    const { tag, start, end } = frame;
    if (isObject(tag)) {
      this.fields = start;
      return builder.closeObject(end - start);
    }
    if (tag === VECTOR) return closeArray(builder, end);
    if (tag === ERROR) return builder.node(ERROR, 3 + end);
    if (tag === SET) this.closeKeys(frame);
    else closeVector(builder, end);
    return builder.node(tag, tag === SET ? 1 : 2);
  }

  /** The keys that lead to the value in hand. In a Set, or among the keys of a Map, that is a position. */
  private path(): unknown[] {
    return this.frames.slice(0, this.depth).map(({ tag, index, mapKeys }) => {
      if (tag === ERROR) return 'cause';
      if (isObject(tag)) return this.keys[index];
      return tag === MAP ? mapKeys[index] : index;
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

keepSpecimens(new Encoder(STAND_IN, STAND_IN), new Frame(), new Points(0));
