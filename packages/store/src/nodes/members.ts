/** What any container has, whichever form it takes in the heap. All references here are borrowed. */
import { HEADER, type Ref } from '@termheap/core';
import { byteAt, byteLength } from './binary.js';
import { IMMEDIATE, integer, TAG, tagOf } from './layout.js';
import type { Primitive } from './primitives.js';
import { keepSpecimens } from './specimens.js';
import { stringEquals, stringLength } from './strings.js';
import { findKey, tableSize } from './tables.js';
import { hasTable, isApplication, isMapOrSet, isObject, isPrimitive, isString, isTermOnly, isVector } from './tags.js';
import { Cursor, itemAt, vectorLength } from './vectors.js';

const { LENGTH_MASK } = HEADER;
const { HOLE } = IMMEDIATE;
const { ANNOTATED, BINARY, DICTIONARY, MAP, RECORD, SET, SYMBOL } = TAG;

export type Kind =
  | 'undefined'
  | 'null'
  | 'boolean'
  | 'number'
  | 'bigint'
  | 'string'
  | 'array'
  | 'object'
  | 'map'
  | 'set'
  | 'date'
  | 'regexp'
  | 'error'
  | 'boxed'
  | 'binary'
  | 'application'
  | 'tuple'
  | 'placeholder'
  | 'annotated';

/** A key of a Map or Set that is no primitive. */
export interface NodeKey {
  readonly ref: Ref;
}

export type Key = Primitive | NodeKey;

const KIND_OF_TAG: Readonly<Record<number, Kind>> = {
  [TAG.UNDEFINED]: 'undefined',
  [TAG.NULL]: 'null',
  [TAG.FALSE]: 'boolean',
  [TAG.TRUE]: 'boolean',
  [TAG.BIGINT]: 'bigint',
  [RECORD]: 'object',
  [DICTIONARY]: 'object',
  [MAP]: 'map',
  [SET]: 'set',
  [TAG.DATE]: 'date',
  [TAG.REGEXP]: 'regexp',
  [TAG.ERROR]: 'error',
  [TAG.BOXED]: 'boxed',
  [BINARY]: 'binary',
  [ANNOTATED]: 'annotated',
  [TAG.PLACEHOLDER]: 'placeholder',
  [TAG.TUPLE]: 'tuple',
};
const KINDS = Array.from(
  { length: SYMBOL },
  (_, tag): Kind => (isVector(tag) ? 'array' : isString(tag) ? 'string' : (KIND_OF_TAG[tag] ?? 'number')),
);

export function kindOf(tag: number): Kind {
  return isApplication(tag) ? 'application' : KINDS[tag];
}

/** The number of members; of code units for a string; and 0 for anything else. */
export function lengthOf(words: Int32Array, ref: Ref): number {
  const tag = tagOf(words, ref);
  if (isVector(tag)) return vectorLength(words, ref);
  if (tag === RECORD) return (words[ref] & LENGTH_MASK) - 1;
  if (hasTable(tag)) return tableSize(words, words[ref + 1]);
  if (isTermOnly(tag)) return ref > 0 ? words[ref] & LENGTH_MASK : 0;
  if (tag === BINARY) return byteLength(words, ref);
  return isString(tag) ? stringLength(words, ref) : 0;
}

/** The property name that a key stands for in an object, if any. */
export function nameOf(key: Key): string | undefined {
  return typeof key === 'string' ? key : typeof key === 'number' ? String(key) : undefined;
}

/** The index that a key stands for in an array, or -1. */
export function indexOf(key: Key): number {
  const index = typeof key === 'string' && String(Number(key)) === key ? Number(key) : key;
  return typeof index === 'number' && index >= 0 && Number.isInteger(index) ? index : -1;
}

/** Where a container has a key, or -1. In an array, a hole may be there. */
export function findPosition(words: Int32Array, hashSeed: number, ref: Ref, key: Key): number {
  const tag = tagOf(words, ref);
  if (isObject(tag)) {
    const name = nameOf(key);
    if (name === undefined) return -1;
    const keys = words[ref + 1];
    return tag === RECORD ? findInShape(words, keys, name) : findKey(words, hashSeed, keys, name);
  }
  if (isMapOrSet(tag)) {
    const table = words[ref + 1];
    return typeof key === 'object' && key !== null
      ? findNode(words, table, key.ref)
      : findKey(words, hashSeed, table, key);
  }
  const index = indexOf(key);
  return !isPrimitive(tag) && index < lengthOf(words, ref) ? index : -1;
}

/** The member at a position that the container has. That of a Set is its key. In an array it may be PACKED. */
export function memberAt(words: Int32Array, ref: Ref, position: number): Ref {
  const tag = tagOf(words, ref);
  if (tag === RECORD) return words[ref + 2 + position] as Ref;
  if (isVector(tag)) return itemAt(words, ref, position);
  if (isTermOnly(tag)) return words[ref + 1 + position] as Ref;
  return tag === BINARY ? integer(byteAt(words, ref, position)) : itemAt(words, valuesOf(words, ref), position);
}

/** The index of a key in the shape of a record, or -1. */
export function findInShape(words: Int32Array, shape: number, key: string): number {
  for (let i = 0, count = words[shape] & LENGTH_MASK; i < count; i++) {
    if (stringEquals(words, words[shape + 1 + i], key)) return i;
  }
  return -1;
}

/** The vector of keys of a container that has a table. */
export function keysOf(words: Int32Array, ref: Ref): Ref {
  return words[words[ref + 1] + 1] as Ref;
}

/** Its vector of values. */
export function valuesOf(words: Int32Array, ref: Ref): Ref {
  return tagOf(words, ref) === SET ? keysOf(words, ref) : (words[ref + 2] as Ref);
}

/** Steps through the entries of an object, Map or Set in either form: `while (entries.next())`. */
export class Entries {
  key = HOLE;
  value = HOLE;
  private position = -1;
  private readonly keys: Cursor;
  private readonly values: Cursor | undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly ref: Ref,
  ) {
    const isRecord = tagOf(words, ref) === RECORD;
    this.keys = new Cursor(words, isRecord ? words[ref + 1] : keysOf(words, ref));
    this.values = isRecord ? undefined : new Cursor(words, valuesOf(words, ref));
  }

  next(): boolean {
    const { keys, values } = this;
    const position = keys.skipHoles(this.position + 1);
    if (position >= keys.length) return false;
    this.position = position;
    this.key = keys.at(position);
    this.value = values === undefined ? (this.words[this.ref + 2 + position] as Ref) : values.at(position);
    return true;
  }
}

function findNode(words: Int32Array, table: number, node: Ref): number {
  const keys = new Cursor(words, words[table + 1]);
  for (let at = keys.skipHoles(0); at < keys.length; at = keys.skipHoles(at + 1)) if (keys.at(at) === node) return at;
  return -1;
}

keepSpecimens(new Entries(new Int32Array(4), 0 as Ref));
