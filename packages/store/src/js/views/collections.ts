/** The views of Maps and Sets. They pass `instanceof`, but are not the engine's own, and so copy nothing. */
import type { Ref } from '@termheap/core';
import { IMMEDIATE } from '../../nodes/layout.js';
import { Entries, lengthOf } from '../../nodes/members.js';
import type { Lease } from '../../thread/leases.js';
import { memberOf } from '../../thread/lookup.js';
import { asTerm, keyOf, type PathKey } from '../../thread/terms.js';
import { INSPECT, preview } from '../preview.js';
import { readOnly, type ViewOf } from './common.js';

const { HOLE } = IMMEDIATE;

/** A class for each of the two, since their prototypes lead to different ones. */
export function collectionViewClass(
  type: MapConstructor | SetConstructor,
  viewOf: ViewOf,
): new (
  lease: Lease,
  ref: Ref,
) => object {
  class CollectionView {
    readonly #lease: Lease;
    readonly #ref: Ref;

    static {
      const prototype = Object.setPrototypeOf(CollectionView.prototype, type.prototype);
      const define = (name: PropertyKey, value: unknown): unknown => Object.defineProperty(prototype, name, { value });
      for (const name of ['add', 'set', 'delete', 'clear']) if (name in type.prototype) define(name, () => readOnly());
      if (type === Map) {
        define('get', function (this: CollectionView, key: unknown) {
          return viewOf(this.#lease, this.#find(key));
        });
      }
      // What is left, such as `union` where the engine has it, runs on a copy.
      for (const name of Object.getOwnPropertyNames(type.prototype)) {
        if (Object.hasOwn(prototype, name)) continue;
        define(name, function (this: Iterable<never>, ...args: unknown[]) {
          const copy = new (type as SetConstructor)(this);
          return Reflect.apply(Reflect.get(copy, name), copy, args);
        });
      }
      define('constructor', type);
    }

    constructor(lease: Lease, ref: Ref) {
      this.#lease = lease;
      this.#ref = ref;
    }

    get size(): number {
      this.#lease.check();
      return lengthOf(this.#lease.context.words, this.#ref);
    }

    has(key: unknown): boolean {
      return this.#find(key) !== HOLE;
    }

    *entries(): IterableIterator<[unknown, unknown]> {
      const lease = this.#lease;
      lease.check();
      for (const entries = new Entries(lease.context.words, this.#ref); entries.next(); lease.check()) {
        yield [viewOf(lease, entries.key), viewOf(lease, entries.value)];
      }
    }

    *keys(): IterableIterator<unknown> {
      for (const [key] of this.entries()) yield key;
    }

    *values(): IterableIterator<unknown> {
      for (const [, value] of this.entries()) yield value;
    }

    forEach(visit: (value: unknown, key: unknown, view: this) => void, receiver?: unknown): void {
      for (const [key, value] of this.entries()) visit.call(receiver, value, key, this);
    }

    [Symbol.iterator](): IterableIterator<unknown> {
      return type === Map ? this.entries() : this.values();
    }

    [INSPECT](depth: number | null): string {
      return preview(this.#lease, this.#ref, depth);
    }

    #find(key: unknown): Ref {
      const lease = this.#lease;
      lease.check();
      if (typeof key === 'symbol' || typeof key === 'function') return HOLE;
      if (typeof key !== 'object' || key === null || asTerm(key) !== undefined) {
        return memberOf(lease, this.#ref, keyOf(lease.context, key as PathKey));
      }
      // The view of a Date, say, is a copy, which only the lease can tell the node of.
      const entries = new Entries(lease.context.words, this.#ref);
      while (entries.next()) if (lease.views?.get(entries.key) === key) return entries.value;
      return HOLE;
    }
  }
  return CollectionView;
}
