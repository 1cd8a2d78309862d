/**
 * Which objects a writer can write as they lie, and lists of the members of the others: those with keys out of JavaScript's
 * order, as after `set`; with a key that is a rope; with little but undefined in them; or spelled as ATerm applications.
 */
import { HEADER, type Ref } from '@termheap/core';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../../nodes/layout.js';
import { Entries, keysOf, lengthOf } from '../../nodes/members.js';
import { RefMap } from '../../nodes/ref-map.js';
import { isObject } from '../../nodes/tags.js';
import { Cursor } from '../../nodes/vectors.js';
import type { Context } from '../../thread/context.js';
import { inKeyOrder, OrderCheck } from './key-order.js';
import { type Members, spelledObject } from './spelled.js';

const { LENGTH_MASK } = HEADER;
const { UNDEFINED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { ROPE } = TAG;
const CACHE_BITS = 10;

/** Vectors of keys that were found plain. A node may be recycled, so they hold for one writer only. */
const plain = new Int32Array(2 ** CACHE_BITS);
let writers = 0;
let plainFor = 0;

function slotOf(keys: number): number {
  return Math.imul(keys, 0x9e3779b1) >>> (32 - CACHE_BITS);
}

export class Listings {
  private readonly words: Int32Array;
  private readonly id = ++writers;
  /** Of objects for which finding the members takes much longer than writing them. */
  private kept: RefMap<Members> | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly exact: boolean,
  ) {
    this.words = context.words;
  }

  /** Call this whenever another writer may have run. */
  begin(): void {
    if (plainFor !== this.id) plain.fill(0);
    plainFor = this.id;
  }

  isPlainShape(shape: number): boolean {
    return plain[slotOf(shape)] === shape || this.checkShape(shape);
  }

  isPlainDictionary(ref: Ref): boolean {
    const { words } = this;
    if (this.kept?.get(ref) !== undefined) return false;
    const vector = keysOf(words, ref);
    if (plain[slotOf(vector)] === vector) return true;
    const keys = new Cursor(words, vector);
    const order = new OrderCheck(words);
    for (let i = keys.skipHoles(0); i < keys.length; i = keys.skipHoles(i + 1)) {
      if (!this.isPlainKey(order, keys.at(i))) return false;
    }
    plain[slotOf(vector)] = vector;
    return true;
  }

  /** After a dictionary of which `written` members were not undefined. */
  noteDropped(ref: number, written: number): void {
    if (lengthOf(this.words, ref as Ref) > WIDTH * (1 + written)) this.of(ref as Ref);
  }

  /** The members to write, in order. Undefined for a term that is no object. */
  of(ref: Ref): Members | undefined {
    const { words } = this;
    const known = this.kept?.get(ref);
    if (known !== undefined) return known;
    const all = isObject(tagOf(words, ref)) ? this.stored(ref) : spelledObject(this.context, ref);
    if (all === undefined || this.exact) return all;
    const defined = all.values.map((_, i) => i).filter((i) => all.values[i] !== UNDEFINED);
    const positions = inKeyOrder(words, all.keys, 0, defined);
    const members = { keys: positions.map((i) => all.keys[i]), values: positions.map((i) => all.values[i]) };
    if (all.keys.length > WIDTH * (1 + positions.length)) {
      this.kept ??= new RefMap();
      this.kept.set(ref, members);
    }
    return members;
  }

  private stored(ref: Ref): Members {
    const keys = new Int32Array(lengthOf(this.words, ref));
    const values = new Int32Array(keys.length);
    for (let i = 0, entries = new Entries(this.words, ref); entries.next(); i++) {
      keys[i] = entries.key;
      values[i] = entries.value;
    }
    return { keys, values };
  }

  private checkShape(shape: number): boolean {
    const { words } = this;
    const order = new OrderCheck(words);
    for (let i = 1, length = words[shape] & LENGTH_MASK; i <= length; i++) {
      if (!this.isPlainKey(order, words[shape + i])) return false;
    }
    plain[slotOf(shape)] = shape;
    return true;
  }

  private isPlainKey(order: OrderCheck, key: number): boolean {
    return tagOf(this.words, key) !== ROPE && (this.exact || order.accepts(key));
  }
}
