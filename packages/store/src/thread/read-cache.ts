/**
 * Reads primitives and the keys of records, through caches of a fixed size.
 *
 * A node may be recycled, so an entry is good only for the lease under which it was read: that keeps the node alive.
 */
import { HEADER, type Ref } from '@termheap/core';
import { integerValue, TAG, tagOf } from '../nodes/layout.js';
import { findInShape } from '../nodes/members.js';
import { type Primitive, readPrimitive } from '../nodes/primitives.js';
import { readString } from '../nodes/strings.js';
import { isString } from '../nodes/tags.js';

const { LENGTH_MASK } = HEADER;
const { INTEGER } = TAG;
const STRING_BITS = 12;
const SHAPE_BITS = 10;
/** Longer strings are not kept. */
export const CACHED_WORDS = 64;

export interface Keys {
  readonly names: readonly string[];
  /** Whether an assignment makes each an own property. It does not for `__proto__`, or under a frozen prototype. */
  readonly assignable: boolean;
  /** Whether they are too long for the cache to keep. */
  readonly isLong: boolean;
}

/** Neighbours in the heap get neighbouring slots, since they tend to be read together. */
function slotOf(ref: number, mask: number): number {
  return (ref > 0 ? (ref >> 2) ^ (ref >> 14) : Math.imul(ref, 0x9e3779b1) >> 16) & mask;
}

class Cache<V> {
  /** For each slot: the reference whose value it has, and the one that missed it last. */
  private readonly refs: Int32Array;
  private readonly leases: Float64Array;
  private readonly values: (V | undefined)[];
  private readonly mask: number;

  constructor(bits: number) {
    this.refs = new Int32Array(2 * 2 ** bits);
    this.leases = new Float64Array(2 ** bits);
    this.values = new Array<V | undefined>(2 ** bits).fill(undefined);
    this.mask = 2 ** bits - 1;
  }

  get(ref: number, lease: number): V | undefined {
    const at = slotOf(ref, this.mask);
    return this.refs[2 * at] === ref && this.leases[at] === lease ? this.values[at] : undefined;
  }

  set(ref: number, lease: number, value: V): V {
    const at = slotOf(ref, this.mask);
    this.refs[2 * at] = ref;
    this.leases[at] = lease;
    this.values[at] = value;
    return value;
  }

  /** Notes a miss, and returns whether the last one in that slot was for the same reference. */
  missesAgain(ref: number): boolean {
    const at = 2 * slotOf(ref, this.mask) + 1;
    const isSame = this.refs[at] === ref;
    this.refs[at] = ref;
    return isSame;
  }
}

/** `lease` is the `id` of a lease that keeps the reference alive. */
export class ReadCache {
  private readonly strings: Cache<string>;
  private readonly shapes: Cache<Keys>;

  constructor(private readonly words: Int32Array) {
    // A tiny heap could not fill them.
    const most = Math.max(1, 24 - Math.clz32(words.length));
    this.strings = new Cache(Math.min(STRING_BITS, most));
    this.shapes = new Cache(Math.min(SHAPE_BITS, most));
  }

  primitive(ref: Ref, lease: number): Primitive {
    const tag = tagOf(this.words, ref);
    if (tag === INTEGER) return integerValue(ref);
    return isString(tag) ? this.string(ref, lease) : readPrimitive(this.words, ref);
  }

  string(ref: number, lease: number): string {
    const key = ref > 0 ? lease : 0;
    return this.strings.get(ref, key) ?? this.readString(ref, key);
  }

  keys(shape: number, lease: number): Keys {
    return this.shapes.get(shape, lease) ?? this.readKeys(shape, lease);
  }

  /** The index of a key in a shape, or -1. One look-up is not worth reading all the keys. */
  indexOf(shape: number, lease: number, key: string): number {
    const known = this.shapes.get(shape, lease);
    return known === undefined ? findInShape(this.words, shape, key) : known.names.indexOf(key);
  }

  /** Most strings are read once, and keeping those would only burden the engine's collector. */
  private readString(ref: number, lease: number): string {
    const text = readString(this.words, ref);
    return this.strings.missesAgain(ref) && text.length <= CACHED_WORDS * 4 ? this.strings.set(ref, lease, text) : text;
  }

  private readKeys(shape: number, lease: number): Keys {
    const { words } = this;
    const names: string[] = [];
    let assignable = true;
    let length = 0;
    for (let i = 0, count = words[shape] & LENGTH_MASK; i < count; i++) {
      const name = this.string(words[shape + 1 + i], lease);
      names.push(name);
      length += name.length;
      if (name in Object.prototype) assignable = false;
    }
    const keys = { names, assignable, isLong: length > CACHED_WORDS * 32 };
    return keys.isLong ? keys : this.shapes.set(shape, lease, keys);
  }
}
