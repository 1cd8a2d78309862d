/** From nodes to JavaScript values. A container is made empty when it is first met and filled later, so no call nests. */
import { HEADER, type Ref } from '@termheap/core';
import { readBinary } from '../nodes/binary.js';
import { IMMEDIATE, integerValue, TAG, tagOf } from '../nodes/layout.js';
import { Entries } from '../nodes/members.js';
import { packedAt, readPacked } from '../nodes/packed.js';
import { readPrimitive } from '../nodes/primitives.js';
import { RefMap } from '../nodes/ref-map.js';
import { keepSpecimens, STAND_IN } from '../nodes/specimens.js';
import { isFlatPrimitive, isObject, isPacked, isPrimitive, isString, isTermOnly, isVector } from '../nodes/tags.js';
import { Cursor, vectorLength } from '../nodes/vectors.js';
import type { Lease } from '../thread/leases.js';
import { CACHED_WORDS, type Keys, type ReadCache } from '../thread/read-cache.js';
import { borrow, type Term } from '../thread/terms.js';
import { ERROR_CLASSES } from './classify.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { HOLE } = IMMEDIATE;
const { BINARY, BOXED, DATE, ERROR, MAP, RECORD, REGEXP, SET, VECTOR } = TAG;
/** The child of an ERROR that has its enumerable properties. */
const ERROR_SHOWN = 4;

type TermOf = (lease: Lease, ref: Ref) => Term;
type Plain = Record<string, unknown>;

function define(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

class Decoder {
  private readonly words: Int32Array;
  private readonly cache: ReadCache;
  private readonly known = new RefMap<unknown>();
  private longShapes: RefMap<Keys> | undefined = undefined;
  /** The containers that are still empty, and their nodes. */
  private readonly targets: object[] = [];
  private readonly nodes: Ref[] = [];

  constructor(
    private readonly lease: Lease,
    private readonly termOf: TermOf = borrow,
  ) {
    this.words = lease.context.words;
    this.cache = lease.context.cache;
  }

  run(root: Ref): unknown {
    const result = this.value(root);
    this.finish();
    return result;
  }

  range(ref: Ref, start: number, end: number): unknown[] {
    const result: unknown[] = [];
    if (isVector(tagOf(this.words, ref))) this.fillArray(ref, result, start, end);
    else for (let i = start; i < end; i++) result.push(this.child(ref, i));
    this.finish();
    return result;
  }

  private finish(): void {
    while (this.nodes.length > 0) this.fill(this.nodes.pop() as Ref, this.targets.pop() as object);
  }

  private value(ref: Ref): unknown {
    if (ref <= 0) {
      if ((ref & 1) !== 0) return integerValue(ref);
      return isPrimitive(tagOf(this.words, ref)) ? this.cache.primitive(ref, 0) : this.termOf(this.lease, ref);
    }
    const header = this.words[ref];
    const tag = header >> TAG_SHIFT;
    // A large primitive is remembered like a container, so that it is copied once however often it is met.
    if (isFlatPrimitive(tag) && (header & LENGTH_MASK) <= CACHED_WORDS) {
      return this.cache.primitive(ref, this.lease.id);
    }
    let value = this.known.get(ref);
    if (value === undefined) {
      value = this.create(ref, tag);
      this.known.set(ref, value);
    }
    return value;
  }

  private create(ref: Ref, tag: number): unknown {
    if (isObject(tag)) return this.later(ref, {});
    if (isPrimitive(tag)) return readPrimitive(this.words, ref);
    if (isPacked(tag)) return readPacked(this.words, ref);
    if (isVector(tag)) return this.later(ref, tag === VECTOR ? new Array(this.words[ref] & LENGTH_MASK) : []);
    if (isTermOnly(tag)) return this.termOf(this.lease, ref);
    if (tag === MAP) return this.later(ref, new Map());
    if (tag === SET) return this.later(ref, new Set());
    if (tag === BINARY) return readBinary(this.words, ref);
    const first = this.child(ref, 0);
    if (tag === DATE) return new Date(first as number);
    if (tag === REGEXP) return new RegExp(first as string, this.child(ref, 1) as string);
    if (tag === BOXED) return Object(first);
    return this.later(ref, this.blankError(ref, first));
  }

  private blankError(ref: Ref, className: unknown): object {
    if (className === 'AggregateError') return new AggregateError([]);
    const { DOMException } = globalThis as { DOMException?: new (message: unknown, name: unknown) => object };
    if (className !== 'DOMException' || DOMException === undefined)
      return new (ERROR_CLASSES.get(className) ?? Error)();
    let name: unknown;
    this.forProperties(ref, (key, value) => {
      if (key === 'name' && isString(tagOf(this.words, value))) name = this.value(value);
    });
    return new DOMException(this.child(ref, 1), name);
  }

  /** Visits what an error has beyond its message, stack and cause. */
  private forProperties(ref: Ref, visit: (key: string, value: Ref, enumerable: boolean) => void): void {
    const { words } = this;
    for (let i = ERROR_SHOWN; i < (words[ref] & LENGTH_MASK); i++) {
      if (words[ref + 1 + i] === HOLE) continue;
      for (const entries = new Entries(words, words[ref + 1 + i] as Ref); entries.next(); ) {
        visit(this.value(entries.key) as string, entries.value, i === ERROR_SHOWN);
      }
    }
  }

  private later(ref: Ref, target: object): object {
    this.nodes.push(ref);
    this.targets.push(target);
    return target;
  }

  private child(node: Ref, index: number): unknown {
    return this.value(this.words[node + 1 + index] as Ref);
  }

  private fill(ref: Ref, target: object): void {
    const tag = this.words[ref] >> TAG_SHIFT;
    if (tag === RECORD) this.fillRecord(ref, target as Plain);
    else if (isVector(tag)) this.fillArray(ref, target as unknown[], 0, vectorLength(this.words, ref));
    else if (tag === ERROR) this.fillError(ref, target);
    else this.fillEntries(ref, tag, target);
  }

  private fillRecord(ref: Ref, target: Plain): void {
    const { words } = this;
    const { names, assignable } = this.keysOf(words[ref + 1]);
    for (let i = 0; i < names.length; i++) {
      const value = this.value(words[ref + 2 + i] as Ref);
      if (assignable) target[names[i]] = value;
      else define(target, names[i], value, true);
    }
  }

  private keysOf(shape: number): Keys {
    const keys = this.longShapes?.get(shape) ?? this.cache.keys(shape, this.lease.id);
    if (keys.isLong) {
      this.longShapes ??= new RefMap();
      this.longShapes.set(shape, keys);
    }
    return keys;
  }

  private fillArray(ref: Ref, target: unknown[], start: number, end: number): void {
    const { words } = this;
    const items = new Cursor(words, ref);
    for (let i = start; i < end; ) {
      items.seek(i);
      const { leaf } = items;
      const stop = Math.min(items.end, end);
      if (leaf === HOLE) i = stop;
      else if (items.isPackedAt(i)) for (; i < stop; i++) target[i - start] = packedAt(words, leaf, i - items.start);
      else {
        for (let at = leaf + 1 + i - items.start; i < stop; i++, at++) {
          if (words[at] !== HOLE) target[i - start] = this.value(words[at] as Ref);
        }
      }
    }
    if (target.length !== end - start) target.length = end - start;
  }

  private fillEntries(ref: Ref, tag: number, target: object): void {
    for (const entries = new Entries(this.words, ref); entries.next(); ) {
      const key = this.value(entries.key) as string;
      if (tag === SET) (target as Set<unknown>).add(key);
      else if (tag === MAP) (target as Map<unknown, unknown>).set(key, this.value(entries.value));
      else if (key in Object.prototype) define(target, key, this.value(entries.value), true);
      else (target as Plain)[key] = this.value(entries.value);
    }
  }

  private fillError(ref: Ref, target: object): void {
    // A DOMException has its name and message already, behind getters, and any error the name of its class.
    const isNamed = this.child(ref, 0) === 'DOMException' || this.child(ref, 0) === 'AggregateError';
    const keep = (key: string, value: Ref, enumerable: boolean): void => {
      const copy = this.value(value);
      const isThere =
        isNamed && !enumerable && (key === 'name' || key === 'message') && Reflect.get(target, key) === copy;
      if (!isThere) define(target, key, copy, enumerable);
    };
    ['message', 'stack', 'cause'].forEach((key, i) => {
      const value = this.words[ref + 2 + i] as Ref;
      if (key === 'stack' || value !== HOLE) keep(key, value, false);
    });
    this.forProperties(ref, keep);
  }
}

/** A private copy of a node that the lease keeps alive. What has no JavaScript form stays a Term, by default a borrowed one. */
export function decode(lease: Lease, ref: Ref, termOf?: TermOf): unknown {
  return new Decoder(lease, termOf).run(ref);
}

/** `decode` for the members of an array or a term from `start` up to `end`, as an array. */
export function decodeRange(lease: Lease, ref: Ref, start: number, end: number): unknown[] {
  return new Decoder(lease).range(ref, start, end);
}

keepSpecimens(new Decoder(STAND_IN));
