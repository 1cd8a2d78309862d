/**
 * Between small JavaScript values and items (nodes/inline.ts): primitives, and trees of plain objects and arrays of them.
 * An item has so few words and levels that these calls may nest.
 */
import { branchHeader, dataHeader, HEADER, type Ref } from '@termheap/core';
import { readDouble, writeDouble } from '../nodes/doubles.js';
import { mix } from '../nodes/hash.js';
import { Item, itemEnd } from '../nodes/inline.js';
import { fitsInteger, IMMEDIATE, integer, integerValue, SIZE, TAG } from '../nodes/layout.js';
import { readPrimitive } from '../nodes/primitives.js';
import { PACKED_TEXT, packText, readString, shortString } from '../nodes/strings.js';
import type { Context } from '../thread/context.js';
import { asTerm } from '../thread/terms.js';
import { standIn } from './stand-ins.js';

const { DATA_FLAG, LENGTH_MASK, TAG_SHIFT } = HEADER;
const { FALSE, NULL, TRUE, UNDEFINED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { LATIN1, NUMBER, RECORD, VECTOR } = TAG;
const packed = PACKED_TEXT;
const DOUBLE = dataHeader(NUMBER, 2);
/** A longer string is packed faster by the host. */
const DIRECT_LENGTH = 47;
const MAX_DEPTH = 6;
const SHAPES = 256;
const hasOwn = Object.prototype.hasOwnProperty;

/** The most words of a value's item. */
export const ITEM_WORDS = 128;

type Plain = Record<string, unknown>;

/** The keys of an object, and the words that its item begins with. */
interface Shape {
  readonly names: readonly string[];
  readonly item: Item;
}

/** Appends a primitive. Returns false, for this and any other value, if it has no item or there is no room. */
export function appendPrimitive(item: Item, value: unknown): boolean {
  const { words, length } = item;
  if (length + 3 > words.length) return false;
  let word: number;
  if (typeof value === 'string') {
    word = shortString(value);
    if (word === 0) return appendString(item, value);
  } else if (typeof value === 'number') {
    if (fitsInteger(value)) word = integer(value);
    else {
      word = DOUBLE;
      writeDouble(words, length + 1, value);
      item.length += 2;
    }
  } else if (typeof value === 'boolean') word = value ? TRUE : FALSE;
  else if (value === null) word = NULL;
  else if (value === undefined) word = UNDEFINED;
  else return false;
  words[length] = word;
  item.length++;
  return true;
}

function appendString(item: Item, text: string): boolean {
  const { words, length: start } = item;
  const { length } = text;
  const end = start + 1 + ((length + 3) >> 2);
  if (end > words.length) return false;
  if (length > DIRECT_LENGTH) return appendPacked(item, text);
  let seen = 0;
  for (let i = 0, at = start + 1; at < end; i += 4, at++) {
    const a = text.charCodeAt(i);
    const b = i + 1 < length ? text.charCodeAt(i + 1) : 0;
    const c = i + 2 < length ? text.charCodeAt(i + 2) : 0;
    const d = i + 3 < length ? text.charCodeAt(i + 3) : 0;
    seen |= a | b | c | d;
    words[at] = a | (b << 8) | (c << 16) | (d << 24);
  }
  if (seen > 0xff) return appendPacked(item, text);
  words[start] = ((LATIN1 + (-length & 3)) << TAG_SHIFT) | DATA_FLAG | (end - start - 1);
  item.length = end;
  return true;
}

function appendPacked(item: Item, text: string): boolean {
  const { words, length: start } = item;
  const header = packText(text);
  const length = header & LENGTH_MASK;
  if (start + length >= words.length) return false;
  words[start] = header;
  for (let i = 0; i < length; i++) words[start + 1 + i] = packed[i];
  item.length = start + 1 + length;
  return true;
}

export function hashItem(seed: number, { words, length }: Item, start: number): number {
  let hash = seed;
  // The seed goes into each step, so that no difference between two keys cancels out in every store.
  for (let at = start; at < length; at++) hash = (mix(hash, words[at]) + seed) | 0;
  return mix(mix(hash, 0), 0);
}

export class Packer {
  readonly item = new Item(ITEM_WORDS);
  private readonly shapes = new Array<Shape | undefined>(SHAPES).fill(undefined);
  /** The objects that were met. One that comes twice must stay one, which an item cannot say. */
  private readonly met: (object | undefined)[] = [];
  private objects = 0;
  /** The keys and values of the open objects, outermost first. */
  private readonly keys: string[] = [];
  private readonly values: unknown[] = [];

  constructor(private readonly context: Context) {}

  /** Makes `item` stand for a value, if it can. It reads the value as `from` does, getters included. */
  pack(value: unknown): boolean {
    this.item.length = 0;
    this.objects = 0;
    const fits = this.append(value, 0, 0);
    for (let i = 0; i < this.objects; i++) this.met[i] = undefined;
    // What did not fit may be large, and must not be kept alive.
    if (!fits) this.values.fill(undefined);
    return fits;
  }

  private append(value: unknown, depth: number, fields: number): boolean {
    if (typeof value !== 'object' || value === null) return appendPrimitive(this.item, value);
    const { met, objects, item } = this;
    if (depth === MAX_DEPTH || asTerm(value) !== undefined || standIn(this.context, value) !== value) return false;
    for (let i = 0; i < objects; i++) if (met[i] === value) return false;
    met[this.objects++] = value;
    if (!Array.isArray(value)) return value.constructor === Object && this.appendObject(value as Plain, depth, fields);
    const { length } = value;
    if (item.length + length >= ITEM_WORDS) return false;
    item.words[item.length++] = branchHeader(VECTOR, length);
    for (let i = 0; i < length; i++) {
      const member: unknown = value[i];
      if ((member === undefined && !(i in value)) || !this.append(member, depth + 1, fields)) return false;
    }
    return true;
  }

  private appendObject(value: Plain, depth: number, start: number): boolean {
    const { keys, values, item } = this;
    let end = start;
    for (const key in value) {
      if (!hasOwn.call(value, key)) continue;
      if (end - start === WIDTH) return false;
      keys[end] = key;
      values[end++] = value[key];
    }
    // An object without keys may hide its content, which is for `from` to find out.
    const shape = end === start ? undefined : this.shapeOf(start, end);
    if (shape === undefined || item.length + shape.length > ITEM_WORDS) return false;
    shape.copyTo(item.words, item.length);
    item.length += shape.length;
    for (let i = start; i < end; i++) if (!this.append(values[i], depth + 1, end)) return false;
    return true;
  }

  private shapeOf(start: number, end: number): Item | undefined {
    const { keys } = this;
    let place = end - start;
    for (let i = start; i < end; i++) place = (place * 31 + keys[i].length) & (SHAPES - 1);
    // Two places, so that two shapes with keys of the same lengths do not drive each other out.
    const known = this.shapeAt(place, start, end) ?? this.shapeAt(place ^ 1, start, end);
    if (known !== undefined) return known;
    const names = keys.slice(start, end);
    const item = new Item(Math.min(ITEM_WORDS, 5 + names.reduce((sum, { length }) => sum + 2 + (length >> 1), 0)));
    item.length = 2;
    // An assignment would not make an own property of such a name.
    if (!names.every((name) => !(name in Object.prototype) && appendPrimitive(item, name))) return undefined;
    item.words[0] = branchHeader(RECORD, item.length - 1);
    item.words[1] = hashItem(0, item, 2);
    this.shapes[place ^ 1] = this.shapes[place];
    this.shapes[place] = { names, item };
    return item;
  }

  private shapeAt(place: number, start: number, end: number): Item | undefined {
    const shape = this.shapes[place];
    if (shape === undefined || shape.names.length !== end - start) return undefined;
    const { names } = shape;
    for (let i = start; i < end; i++) if (names[i - start] !== this.keys[i]) return undefined;
    return shape.item;
  }
}

export class Unpacker {
  private readonly shapes = new Array<Shape | undefined>(SHAPES).fill(undefined);
  /** The word after the last that was read. */
  private at = 0;

  /** A new copy of the value of an item that is no reference. */
  unpack(words: Int32Array, at: number): unknown {
    this.at = at;
    return this.next(words);
  }

  /** Small enough to be inlined, for the members that are most common. */
  private next(words: Int32Array): unknown {
    const at = this.at++;
    const word = words[at];
    if (word > 0) return this.large(words, at);
    if ((word & 1) !== 0) return integerValue(word);
    return word === TRUE || (word !== FALSE && readPrimitive(words, word as Ref));
  }

  private large(words: Int32Array, at: number): unknown {
    const word = words[at];
    const tag = word >> TAG_SHIFT;
    if (tag === VECTOR) return this.array(words, word & LENGTH_MASK);
    this.at += word & LENGTH_MASK;
    if (tag === RECORD) return this.object(words, this.namesAt(words, at));
    return tag === NUMBER ? readDouble(words, at + 1) : readString(words, at);
  }

  private array(words: Int32Array, length: number): unknown[] {
    const array = new Array<unknown>(length);
    for (let i = 0; i < length; i++) array[i] = this.next(words);
    return array;
  }

  /** An assignment that has seen only one name is several times as fast, so each of the first few has its own. */
  private object(words: Int32Array, names: readonly string[]): Plain {
    const { length } = names;
    const object: Plain = {};
    object[names[0]] = this.next(words);
    if (length > 1) object[names[1]] = this.next(words);
    if (length > 2) object[names[2]] = this.next(words);
    if (length > 3) object[names[3]] = this.next(words);
    if (length > 4) object[names[4]] = this.next(words);
    for (let i = 5; i < length; i++) object[names[i]] = this.next(words);
    return object;
  }

  private namesAt(words: Int32Array, at: number): readonly string[] {
    const place = words[at + 1] & (SHAPES - 1);
    const known = this.shapes[place];
    if (known?.item.isAt(words, at)) return known.names;
    const end = itemEnd(words, at);
    const names: string[] = [];
    for (let key = at + 2; key < end; key = itemEnd(words, key)) {
      names.push(readString(words, words[key] > 0 ? key : words[key]));
    }
    const item = new Item(end - at);
    item.copyFrom(words, at, end);
    // The engine compares its own copy of a key by address.
    const shape = { names: names.map((name) => Object.keys({ [name]: 0 })[0]), item };
    this.shapes[place] = shape;
    return shape.names;
  }
}
