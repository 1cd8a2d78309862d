/**
 * The drafts of large objects, Maps and Sets. An entry keeps its position for good: a new one comes last, and a removed one
 * leaves a hole. So an iterator is a position, and sees changes as those of a real Map do.
 */
import type { Ref } from '@termheap/core';
import { makeNode } from '../../nodes/compose.js';
import { hashKey } from '../../nodes/hash.js';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../../nodes/layout.js';
import { keysOf, lengthOf, valuesOf } from '../../nodes/members.js';
import type { Primitive } from '../../nodes/primitives.js';
import { findKey } from '../../nodes/tables.js';
import { isPrimitive } from '../../nodes/tags.js';
import { Cursor, vectorLength } from '../../nodes/vectors.js';
import { MAX_REMEMBERED } from '../../thread/known-strings.js';
import { asTerm, borrow, refOf } from '../../thread/terms.js';
import { withNewTable } from '../entries.js';
import { withIndexChanges } from '../indexes.js';
import { storeVector } from './close-vector.js';
import { Draft } from './draft.js';
import { OpenVector } from './open-vector.js';
import { ABSENT, copyObject, inObjectOrder, OBJECT_HANDLER, type Properties } from './proxies.js';
import type { Writer } from './slots.js';

const { HOLE } = IMMEDIATE;
const { MAX_ITEMS } = SIZE;
const { SET, TABLE } = TAG;

/** The entries of a draft, from when it is made or cleared. */
class OpenTable {
  readonly keys: OpenVector;
  /** A Set has none. */
  readonly values: OpenVector;
  /** How many positions are stored ones. */
  readonly stored: number;
  size: number;
  /** No entry lies before this position. */
  first = 0;
  /** By the key as the recipe has it, for keys that it added and objects that it was given. Some may have been removed. */
  readonly positions = new Map<unknown, number>();
  /** The same for keys that are nodes and no primitives. No hash finds those, so they are listed when one is first sought. */
  nodes: Map<Ref, number> | undefined = undefined;
  /** Hash and ~position of each stored primitive key that was removed. */
  readonly removals: number[] = [];

  constructor(
    words: Int32Array,
    /** Borrowed. */
    readonly container?: Ref,
  ) {
    const hasValues = container !== undefined && tagOf(words, container) !== SET;
    this.keys = new OpenVector(words, container && keysOf(words, container));
    this.values = new OpenVector(words, hasValues ? valuesOf(words, container) : undefined);
    this.stored = this.keys.length;
    this.size = container === undefined ? 0 : lengthOf(words, container);
  }

  /** The position itself if it has an entry, and otherwise -1. */
  live(position: number | undefined): number {
    return position === undefined || position < 0 || this.keys.at(position) === HOLE ? -1 : position;
  }
}

export abstract class TableDraft extends Draft {
  private readonly tag = tagOf(this.session.words, this.base);
  private table = new OpenTable(this.session.words, this.withRoom());

  get size(): number {
    return this.table.size;
  }

  /** The position of a key, or -1. */
  find(given: unknown): number {
    const { table } = this;
    const { words, context } = this.session;
    const key = this.plainKey(given);
    const known = table.live(table.positions.get(key));
    if (known >= 0) return known;
    if (isPrimitiveKey(key)) {
      const { container } = table;
      return container === undefined ? -1 : table.live(findKey(words, context.hashSeed, words[container + 1], key));
    }
    const term = asTerm(key);
    return term === undefined ? -1 : table.live(this.nodes().get(refOf(context, term)));
  }

  /** A member of a Set may be changed, like a value. A key of a Map is a view. */
  keyAt(position: number): unknown {
    const { session, table } = this;
    const slot = table.keys.at(position);
    let key: unknown;
    if (this.tag === SET) key = this.readItem(table.keys, position);
    else if (typeof slot !== 'number' || isPrimitive(tagOf(session.words, slot))) key = session.valueIn(slot);
    else key = borrow(session.lease, slot).view();
    if (typeof slot === 'number' && !isPrimitiveKey(key)) table.positions.set(key, position);
    return key;
  }

  valueAt(position: number): unknown {
    return this.tag === SET ? this.keyAt(position) : this.readItem(this.table.values, position);
  }

  /** Gives the position of each entry, also of those that are added meanwhile. */
  *positions(): Generator<number, undefined> {
    for (let { table } = this, from = 0; ; from++) {
      this.session.check();
      if (table !== this.table) [table, from] = [this.table, 0];
      table.first = table.keys.skipHoles(table.first);
      from = table.keys.skipHoles(Math.max(from, table.first));
      if (from === table.keys.length) return;
      yield from;
    }
  }

  /** A Set ignores `value`. */
  set(given: unknown, value: unknown): void {
    const { session, table, tag } = this;
    const key = this.plainKey(given);
    const position = this.find(key);
    if (position >= 0 && tag === SET) return;
    const slot = session.slotFor(value);
    this.write();
    if (position >= 0) {
      table.values.set(position, slot);
      return;
    }
    const { length } = table.keys;
    const keySlot = session.slotFor(key);
    if (typeof keySlot === 'number' && !isPrimitiveKey(key)) this.nodes().set(keySlot, length);
    else table.positions.set(key, length);
    table.keys.insert(length, [keySlot]);
    if (tag !== SET) table.values.insert(length, [slot]);
    table.size++;
  }

  delete(given: unknown): boolean {
    const { table } = this;
    const key = this.plainKey(given);
    const position = this.find(key);
    if (position < 0) return false;
    this.write();
    if (position < table.stored && isPrimitiveKey(key)) {
      table.removals.push(hashKey(this.session.context.hashSeed, key), ~position);
    }
    table.positions.delete(key);
    this.removeAt(position);
    return true;
  }

  clear(): void {
    if (this.size === 0) return;
    this.write();
    this.table = new OpenTable(this.session.words);
  }

  gather(into: object[]): void {
    this.table.keys.gather(into);
    this.table.values.gather(into);
  }

  store(writer: Writer): Ref {
    const { table, tag } = this;
    const { builder } = writer;
    const { words } = builder;
    const { container } = table;
    this.tidy(writer);
    const keys = storeVector(writer, table.keys, false);
    const values = tag === SET ? undefined : storeVector(writer, table.values, false);
    const hasSameKeys = container !== undefined && keys === table.keys.base;
    if (hasSameKeys && values === table.values.base) return this.base;
    const next = hasSameKeys ? (words[container + 1] as Ref) : this.storeTable(writer, keys);
    return makeNode(builder, tag, values === undefined ? [next] : [next, values]);
  }

  private storeTable({ builder }: Writer, keys: Ref): Ref {
    const { container, positions, removals, size } = this.table;
    const { words } = builder;
    const changes = removals.slice();
    for (const [key, position] of positions)
      if (isPrimitiveKey(key)) changes.push(hashKey(builder.seed, key), position);
    const index = container === undefined ? HOLE : (words[words[container + 1] + 2] as Ref);
    return makeNode(builder, TABLE, [keys, withIndexChanges(builder, index, changes), (0 - size) as Ref]);
  }

  /** Merges keys that turn out to be one node, and drops the holes of entries that were added last and removed again. */
  private tidy(writer: Writer): void {
    const { keys, values, stored } = this.table;
    let end = stored;
    for (let position = keys.skipHoles(stored); position < keys.length; position = keys.skipHoles(position + 1)) {
      const other = this.twinOf(writer, position);
      if (other < 0) end = position + 1;
      else {
        if (this.tag !== SET) values.set(other, values.at(position));
        this.removeAt(position);
      }
    }
    keys.resize(end);
    if (this.tag !== SET) values.resize(end);
  }

  /** The position of another key that is the same node as an added draft which has not changed, or -1. */
  private twinOf(writer: Writer, position: number): number {
    const { table } = this;
    const slot = table.keys.at(position);
    const node = writer.settle(slot);
    if (typeof node !== 'number' || node === slot || (slot instanceof Draft && node !== slot.base)) return -1;
    const other = table.live(this.nodes().get(node));
    if (other >= 0 && other !== position && writer.settle(table.keys.at(other)) === node) return other;
    this.nodes().set(node, position);
    return -1;
  }

  private removeAt(position: number): void {
    const { table } = this;
    table.keys.set(position, HOLE);
    if (this.tag !== SET) table.values.set(position, HOLE);
    table.size--;
  }

  /** As a key, a Term of a primitive is that primitive, and -0 is 0. */
  private plainKey(given: unknown): unknown {
    const { context, words } = this.session;
    const term = asTerm(given);
    const key = term !== undefined && isPrimitive(tagOf(words, refOf(context, term))) ? term.toJS() : given;
    return key === 0 ? 0 : key;
  }

  private nodes(): Map<Ref, number> {
    const { table } = this;
    if (table.nodes !== undefined) return table.nodes;
    const { words } = this.session;
    table.nodes = new Map();
    if (table.keys.base === undefined) return table.nodes;
    const keys = new Cursor(words, table.keys.base);
    for (let i = keys.skipHoles(0); i < keys.length; i = keys.skipHoles(i + 1)) {
      if (!isPrimitive(tagOf(words, keys.at(i)))) table.nodes.set(keys.at(i), i);
    }
    return table.nodes;
  }

  /** The stored container, or, once it has used up nearly all positions, a copy without the holes. */
  private withRoom(): Ref {
    const { base, session } = this;
    const used = vectorLength(session.words, keysOf(session.words, base));
    return used > MAX_ITEMS - MAX_REMEMBERED ? withNewTable(session.builder, base) : base;
  }
}

export class DictionaryDraft extends TableDraft implements Properties {
  readonly face: object = new Proxy(this, OBJECT_HANDLER);

  get(key: string): unknown {
    const position = this.find(key);
    return position < 0 ? ABSENT : this.valueAt(position);
  }

  has(key: string): boolean {
    return this.find(key) >= 0;
  }

  keys(): string[] {
    return inObjectOrder(Array.from(this.positions(), (position) => this.keyAt(position) as string));
  }

  copy(): object {
    return copyObject(this);
  }
}

function isPrimitiveKey(key: unknown): key is Primitive {
  return key === null || (typeof key !== 'object' && typeof key !== 'function' && typeof key !== 'symbol');
}
