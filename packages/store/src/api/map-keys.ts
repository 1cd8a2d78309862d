/** The keys of a map, on their way in and out. */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { appendPrimitive, hashItem } from '../js/inline.js';
import { equal } from '../nodes/equals.js';
import { hashKey, mix } from '../nodes/hash.js';
import { Item, referenceAt } from '../nodes/inline.js';
import { TAG, tagOf } from '../nodes/layout.js';
import { readPrimitive } from '../nodes/primitives.js';
import { stringEquals } from '../nodes/strings.js';
import { isPrimitive, isString } from '../nodes/tags.js';
import { LINK } from '../shared/map-layout.js';
import type { Key, MapPlace } from '../shared/maps.js';
import { build } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { hashOf } from '../thread/hashing.js';
import { asTerm, own, type PathKey, refOf } from '../thread/terms.js';

const { BIGINT } = TAG;
const ORDER_SHIFT = 32 - LINK.ORDER_BITS;
const LAST_ORDER = LINK.END - LINK.BUCKET - 1;
/** A longer string is a node. */
const KEY_WORDS = 64;

/** The key of the operation in hand. A primitive has one form, so that most keys are compared word for word. */
export class MapKey implements Key {
  readonly item = new Item(KEY_WORDS);
  order = 0;
  /** The borrowed node of a Term, or 0. */
  private node = 0 as Ref;
  /** A long string or a bigint. Looking for one takes no node. */
  private large: string | bigint | undefined = undefined;

  constructor(private readonly context: Context) {}

  set(key: unknown): this {
    const { item } = this;
    this.node = 0 as Ref;
    this.large = undefined;
    item.length = 0;
    // -0 is the key 0.
    if (appendPrimitive(item, key === 0 ? 0 : key)) this.place(hashItem(this.context.hashSeed, item, 0));
    else this.setOther(key);
    return this;
  }

  /** Makes `item` fit to be stored. Returns a node that the caller must release afterwards, or 0. */
  complete(): Ref {
    const { large } = this;
    if (large === undefined) return 0 as Ref;
    const node = build(this.context, (builder) => builder.primitive(large));
    this.item.refer(node);
    return node;
  }

  matches(at: number): boolean {
    return this.node === 0 && this.large === undefined ? this.item.isAt(this.context.words, at) : this.matchesNode(at);
  }

  private matchesNode(at: number): boolean {
    const { words, hashSeed } = this.context;
    const { large } = this;
    const stored = referenceAt(words, at);
    if (stored === 0) return false;
    if (large === undefined) return equal(words, hashSeed, stored, this.node);
    if (typeof large === 'string') return isString(tagOf(words, stored)) && stringEquals(words, stored, large);
    return tagOf(words, stored) === BIGINT && readPrimitive(words, stored) === large;
  }

  private setOther(key: unknown): void {
    const { context } = this;
    const { words, hashSeed } = context;
    if (typeof key === 'string' || typeof key === 'bigint') {
      this.large = key;
      this.place(hashKey(hashSeed, key));
      return;
    }
    if (asTerm(key) === undefined) {
      const what =
        typeof key === 'object'
          ? 'an object. Make a Term of it with store.from() or store.intern()'
          : `a ${typeof key}`;
      throw new InvalidArgumentError(`The key of a map is a primitive or a Term, not ${what}.`);
    }
    const ref = refOf(context, key);
    if (isPrimitive(tagOf(words, ref))) this.set(readPrimitive(words, ref));
    else {
      this.place(mix(mix(hashSeed, hashOf(context, ref)), hashSeed));
      this.item.refer(ref);
      if (ref > 0) this.node = ref;
    }
  }

  private place(hash: number): void {
    this.order = Math.min(hash >>> ORDER_SHIFT, LAST_ORDER);
  }
}

/**
 * Goes once round a map in the order of its hashes, and holds nothing of it between two steps. It begins where the last one
 * found its first key, so that taking the first key again and again does not cross the emptied buckets each time.
 */
export class KeyIterator<K> implements IterableIterator<K> {
  /** The order at which it began, or -1 before the first step. */
  #start = -1;
  /** The order from which keys are still to be read, or -1 at the end. */
  #from = 0;
  #wrapped = false;
  /** The keys of the last order that have not been given out. There is seldom more than one. */
  readonly #keys: PathKey[] = [];
  readonly #context: Context;
  readonly #find: () => MapPlace | undefined;

  constructor(context: Context, find: () => MapPlace | undefined) {
    this.#context = context;
    this.#find = find;
  }

  next(): IteratorResult<K, undefined> {
    const place = this.#find();
    const isFirst = this.#start < 0;
    if (place === undefined) this.#from = -1;
    else if (this.#from >= 0) {
      if (isFirst) this.#start = this.#from = place.firstOrder;
      while (this.#keys.length === 0 && this.#from >= 0) this.#read(place);
      if (isFirst && this.#from > 0) place.firstOrder = this.#from - 1;
    }
    return this.#keys.length === 0 ? { done: true, value: undefined } : { done: false, value: this.#keys.pop() as K };
  }

  return(): IteratorResult<K, undefined> {
    this.#drop();
    this.#from = -1;
    return { done: true, value: undefined };
  }

  [Symbol.iterator](): this {
    return this;
  }

  #read(place: MapPlace): void {
    const reader = { read: (at: number) => this.#add(this.#keyAt(at)), undo: () => this.#drop() };
    const order = this.#context.maps.readKeys(place, this.#from, reader);
    if (this.#wrapped && (order < 0 || order >= this.#start)) this.return();
    else if (order >= 0) this.#from = order + 1;
    else {
      this.#wrapped = true;
      this.#from = this.#start > 0 ? 0 : -1;
    }
  }

  /** A key that is deleted and added again goes behind the others of its order, where the walk may meet it once more. */
  #add(key: PathKey): void {
    const { words, hashSeed } = this.#context;
    const term = asTerm(key);
    const isSame = (other: PathKey): boolean =>
      term !== undefined && asTerm(other) !== undefined
        ? equal(words, hashSeed, refOf(this.#context, term), refOf(this.#context, other))
        : Object.is(key, other);
    if (!this.#keys.some(isSame)) this.#keys.push(key);
    else term?.release();
  }

  #keyAt(at: number): PathKey {
    const context = this.#context;
    const { words, heap } = context;
    const ref = referenceAt(words, at) || ((words[at] > 0 ? at : words[at]) as Ref);
    return isPrimitive(tagOf(words, ref)) ? readPrimitive(words, ref) : own(context, heap.retain(ref));
  }

  #drop(): void {
    for (const key of this.#keys.splice(0)) asTerm(key)?.release();
  }
}

// Where the engine has iterator helpers, this gives them.
Object.setPrototypeOf(KeyIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())));
