/**
 * The views of Maps and Sets. Libraries accept only the engine's own, so each is one, with hidden properties in front of
 * its methods. Those read the heap. What the engine's own table holds matters only to code that goes round them:
 * `structuredClone`, `util.inspect` and node:assert. A copy has its entries there from the start. A lazy view gets them
 * when it is asked for its `Symbol.toStringTag`, which the last two do first.
 */
import type { Ref } from '@termheap/core';
import { IMMEDIATE, TAG } from '../../nodes/layout.js';
import { Entries, lengthOf } from '../../nodes/members.js';
import type { Lease } from '../../thread/leases.js';
import { memberOf } from '../../thread/lookup.js';
import { asTerm, keyOf, leaseOf, type PathKey, type Term } from '../../thread/terms.js';
import { Brand, type ViewedNode } from '../../thread/view-brand.js';
import { INSPECT, preview } from '../preview.js';
import { readOnly, viewerOf } from './common.js';
import type { Copier } from './copies.js';

const { HOLE } = IMMEDIATE;
const { MAP } = TAG;

type Collection = Map<unknown, unknown> | Set<unknown>;

/** All that a lazy view holds. `structuredClone` refuses it with these words, where it would deliver an empty collection. */
const UNFILLED = Symbol('A view, unlike the result of toJS(),');
const WRITES: readonly PropertyKey[] = ['add', 'clear', 'delete', 'getOrInsert', 'getOrInsertComputed', 'set'];

function nodeOf(view: Collection): ViewedNode {
  const node = Brand.nodeOf(view);
  if (node === undefined) throw new TypeError('A method of the view of a Map or Set was called on something else.');
  return node;
}

function prototypeOf(view: Collection): Collection {
  return view instanceof Map ? Map.prototype : Set.prototype;
}

function insert(view: Collection, key: unknown, value: unknown): void {
  if (view instanceof Map) Map.prototype.set.call(view, key, value);
  else Set.prototype.add.call(view, key);
}

function fill(view: Collection): void {
  const lease = nodeOf(view).lease;
  const prototype = prototypeOf(view);
  if (lease.released || lease.context.closed || !prototype.has.call(view, UNFILLED)) return;
  const viewer = viewerOf(lease);
  for (const entries = new Entries(lease.context.words, nodeOf(view).ref); entries.next(); ) {
    insert(view, viewer.peek(entries.key), viewer.peek(entries.value));
  }
  prototype.delete.call(view, UNFILLED);
}

/** Whether the engine's table is the place to look for a key. The heap has no index of the keys that are objects. */
function isOwnKey(view: Collection, key: unknown): boolean {
  if (typeof key !== 'object' || key === null) return false;
  const lease = nodeOf(view).lease;
  const term = asTerm(key);
  if (term !== undefined && (term === key || leaseOf(term) !== lease)) return false;
  lease.check();
  fill(view);
  return true;
}

/** For a primitive, a Term, or a view under another lease. */
function find(view: Collection, key: unknown): Ref {
  const lease = nodeOf(view).lease;
  lease.check();
  if (typeof key === 'symbol' || typeof key === 'function') return HOLE;
  if (typeof key === 'object' && key !== null) {
    const { context, released } = leaseOf(key as Term);
    if (context !== lease.context || released) return HOLE;
  }
  return memberOf(lease, nodeOf(view).ref, keyOf(lease.context, key as PathKey));
}

function* iterate(view: Collection, part: 'key' | 'value' | 'both'): IterableIterator<unknown> {
  const lease = nodeOf(view).lease;
  const viewer = viewerOf(lease);
  for (const entries = new Entries(lease.context.words, nodeOf(view).ref); entries.next(); lease.check()) {
    yield part === 'both' ? [viewer.read(entries.key), viewer.read(entries.value)] : viewer.read(entries[part]);
  }
}

/** Any other method, such as `union` or one of a later engine, runs on a copy. It was a write if that has changed. */
function onCopy(name: PropertyKey): (this: Collection, ...args: unknown[]) => unknown {
  return function (...args) {
    const before = [...this.entries()];
    const copy = this instanceof Map ? new Map(before) : new Set(this.keys());
    const result: unknown = Reflect.apply(Reflect.get(copy, name), copy, args);
    const after = [...copy.entries()];
    const isKept = ([key, value]: unknown[], i: number): boolean =>
      Object.is(key, after[i][0]) && Object.is(value, after[i][1]);
    if (after.length !== before.length || !before.every(isKept)) readOnly();
    return result === copy ? this : result;
  };
}

const READS: ThisType<Collection> & Record<PropertyKey, unknown> = {
  get size(): number {
    const lease = nodeOf(this).lease;
    lease.check();
    return lengthOf(lease.context.words, nodeOf(this).ref);
  },
  has(key: unknown): boolean {
    return isOwnKey(this, key) ? prototypeOf(this).has.call(this, key) : find(this, key) !== HOLE;
  },
  get(key: unknown): unknown {
    if (isOwnKey(this, key)) return Map.prototype.get.call(this, key);
    return viewerOf(nodeOf(this).lease).read(find(this, key));
  },
  entries(): IterableIterator<unknown> {
    return iterate(this, 'both');
  },
  keys(): IterableIterator<unknown> {
    return iterate(this, 'key');
  },
  values(): IterableIterator<unknown> {
    return iterate(this, 'value');
  },
  forEach(visit: (value: unknown, key: unknown, view: unknown) => void, receiver?: unknown): void {
    for (const [key, value] of this.entries()) visit.call(receiver, value, key, this);
  },
  [Symbol.iterator](): IterableIterator<unknown> {
    return iterate(this, this instanceof Map ? 'both' : 'key');
  },
  get [Symbol.toStringTag](): string {
    // Not so for a user's proxy round the view, or an object that inherits from it.
    if (Brand.nodeOf(this)) fill(this);
    return prototypeOf(this)[Symbol.toStringTag];
  },
  [INSPECT](depth: number | null): string {
    return preview(nodeOf(this).lease, nodeOf(this).ref, depth);
  },
};

const descriptors = new Map<PropertyKey, PropertyDescriptor>();

function descriptorOf(name: PropertyKey): PropertyDescriptor {
  let descriptor = descriptors.get(name);
  if (descriptor === undefined) {
    const read = Object.getOwnPropertyDescriptor(READS, name);
    descriptor = { ...(read ?? { value: WRITES.includes(name) ? readOnly : onCopy(name) }), enumerable: false };
    descriptors.set(name, descriptor);
  }
  return descriptor;
}

/** It goes by what the prototype has now, so a method that a polyfill has added is covered as well. */
function guard(view: Collection, lease: Lease, ref: Ref, skipped?: symbol): object {
  new Brand(view, lease, ref);
  const prototype = prototypeOf(view);
  for (const name of [...Reflect.ownKeys(prototype), INSPECT]) {
    if (name === 'constructor' || name === skipped) continue;
    if (Object.hasOwn(READS, name) || typeof Object.getOwnPropertyDescriptor(prototype, name)?.value === 'function') {
      Object.defineProperty(view, name, descriptorOf(name));
    }
  }
  return Object.freeze(view);
}

export function lazyCollection(lease: Lease, ref: Ref, tag: number): object {
  const view = tag === MAP ? new Map() : new Set();
  insert(view, UNFILLED, undefined);
  return guard(view, lease, ref);
}

export function copyCollection(copier: Copier, ref: Ref, tag: number): object {
  const view = tag === MAP ? new Map() : new Set();
  for (const entries = new Entries(copier.words, ref); entries.next(); ) {
    insert(view, copier.copy(entries.key), copier.copy(entries.value));
  }
  // Once any Set has an iterator of its own, V8 gives up its fast way to spread all others. A copy can do without.
  return guard(view, copier.lease, ref, tag === MAP ? undefined : Symbol.iterator);
}
