import { checkInteger, HeapFullError, InvalidArgumentError, type Ref } from '@termheap/core';
import { Item } from '../nodes/inline.js';
import { ABSENT, ANYTHING, type Expected, type MapPlace, type Reader } from '../shared/maps.js';
import { checkName } from '../shared/names.js';
import type { Context } from '../thread/context.js';
import { explainFull } from '../thread/holders.js';
import { asTerm, own, type Path, type PathKey, refOf } from '../thread/terms.js';
import { KeyIterator, MapKey } from './map-keys.js';
import { MapValues } from './map-values.js';
import type { Term } from './term.js';
import type { At, Input } from './types.js';

export interface MapOptions {
  /** Makes the map a cache: beyond so many entries, it drops those that were not used lately. It holds in all threads. */
  readonly maxEntries?: number;
}

const MAX_ENTRIES = 2 ** 31 - 1;

/** All the maps of one thread's store share these. */
const workspaces = new WeakMap<Context, readonly [MapKey, MapValues]>();

/**
 * A hash table that all threads read and write. `store.map` makes one. Primitive keys compare as in a Map, and Terms by
 * structure. A key or value that is written stays the caller's; a value may be a Term or anything that `from` takes.
 */
export class SharedMap<K extends PathKey = PathKey, V = unknown> {
  readonly name: string;
  readonly #context: Context;
  readonly #key: MapKey;
  readonly #values: MapValues;
  /** A map takes a name, which is permanent, only with its first write or its limit. */
  #place: MapPlace | undefined = undefined;

  /** @internal */
  constructor(context: Context, name: string, options: MapOptions = {}) {
    if (typeof name !== 'string') throw new InvalidArgumentError('The name of a map is a string.');
    if (typeof options !== 'object' || options === null) throw new InvalidArgumentError('options must be an object.');
    checkName(name);
    const workspace = workspaces.get(context) ?? [new MapKey(context), new MapValues(context)];
    workspaces.set(context, workspace);
    [this.#key, this.#values] = workspace;
    this.name = name;
    this.#context = context;
    if (options.maxEntries === undefined) return;
    const wanted = checkInteger('maxEntries', options.maxEntries, 1, MAX_ENTRIES);
    const limit = context.maps.setLimit(this.#take(), wanted);
    if (limit !== wanted) {
      throw new InvalidArgumentError(
        `The map ${JSON.stringify(name)} has maxEntries ${limit}, which cannot be changed to ${wanted}.`,
      );
    }
  }

  /** The number of entries. While others write, it may be off by one for each write that runs during the call. */
  get size(): number {
    const place = this.#find();
    return place === undefined ? 0 : this.#context.maps.size(place);
  }

  /** In a cache, this does not count as a use. */
  has(key: K): boolean {
    const place = this.#find();
    const probe = this.#key.set(key);
    return place !== undefined && this.#context.maps.has(place, probe);
  }

  /** A plain copy of a key's value, or of what lies at the end of a path in it, or undefined if there is nothing. */
  get<const P extends Path>(key: K, ...path: P): At<V, P> | undefined;
  get(key: K, ...path: Path): unknown {
    return this.#values.toCopy(this.#read(key), path);
  }

  /** Returns a key's value as an owned Term, or undefined if the map does not have the key. */
  load(key: K): Term<V> | undefined {
    const found = this.#read(key);
    return found === undefined ? undefined : own(this.#context, this.#values.toRef(found));
  }

  set(key: K, value: Input<V>): this {
    this.#write(key, ANYTHING, value);
    return this;
  }

  /** Sets a key only if the map does not have it, and says whether it did. Of several racing calls, exactly one does. */
  add(key: K, ...value: undefined extends V ? [value?: Input<V>] : [value: Input<V>]): boolean;
  add(key: K, value?: unknown): boolean {
    try {
      return this.#write(key, ABSENT, value);
    } catch (error) {
      if (error instanceof HeapFullError && this.has(key)) return false;
      throw error;
    }
  }

  /**
   * Replaces a key's value by `change(value)`, where undefined stands for no entry, both ways. That runs in a scope, and again
   * whenever another thread was faster. If it returns what it got, nothing is written.
   */
  update(key: K, change: (current: Term<V> | undefined) => Input<V> | undefined): void {
    if (typeof change !== 'function') throw new InvalidArgumentError('update takes a function.');
    const { leases } = this.#context;
    for (let done = false; !done; ) done = leases.scope(() => this.#tryUpdate(key, change));
  }

  /** Returns whether the map had the key. It works on a full heap too. */
  delete(key: K): boolean {
    return this.#delete(key, ANYTHING);
  }

  /** Removes all entries, in one step. */
  clear(): void {
    const place = this.#find();
    if (place !== undefined) this.#context.maps.clear(place);
  }

  /**
   * The keys, in no useful order; those that are Terms are owned. A key that is there from the first step to the last comes
   * exactly once, and one that is added or removed meanwhile at most once.
   */
  keys(): IterableIterator<K> {
    this.#context.checkOpen();
    return new KeyIterator(this.#context, () => this.#find());
  }

  #find(): MapPlace | undefined {
    const context = this.#context;
    context.checkOpen();
    if (this.#place !== undefined) return this.#place;
    const number = context.mapNames.lookUp(this.name, 0);
    if (number !== undefined) this.#place = context.maps.place(number);
    return this.#place;
  }

  #take(): MapPlace {
    const { maps, mapNames } = this.#context;
    return this.#find() ?? maps.place(mapNames.intern(this.name, 0));
  }

  #read(key: K, reader: Reader<unknown> = this.#values): unknown {
    const place = this.#find();
    const probe = this.#key.set(key);
    return place === undefined ? undefined : this.#context.maps.read(place, probe, reader);
  }

  #write(key: K, expected: Expected, value: unknown): boolean {
    const context = this.#context;
    context.checkOpen();
    // The value first: its getters may use a map too, or release the key.
    const valueNode = this.#values.prepare(value);
    let keyNode = 0 as Ref;
    try {
      context.checkOpen();
      keyNode = this.#key.set(key).complete();
      return context.maps.write(this.#take(), this.#key, expected, this.#values.item);
    } catch (error) {
      throw explainFull(context, error);
    } finally {
      if (keyNode > 0) context.heap.release(keyNode);
      if (valueNode > 0 && !context.closed) context.heap.release(valueNode);
    }
  }

  #delete(key: K, expected: typeof ANYTHING | Item): boolean {
    const place = this.#find();
    const probe = this.#key.set(key);
    return place !== undefined && this.#context.maps.delete(place, probe, expected);
  }

  /** It expects the very words that it read. If they name a node, that is kept alive meanwhile, and so is the same value. */
  #tryUpdate(key: K, change: (current: Term<V> | undefined) => unknown): boolean {
    const context = this.#context;
    let seen: Item | undefined;
    const found = this.#read(key, {
      read: (start, end) => {
        seen = new Item(end - start);
        seen.copyFrom(context.words, start, end);
        return this.#values.read(start);
      },
    });
    if (seen === undefined) {
      const first = change(undefined);
      return first === undefined || this.#write(key, ABSENT, first);
    }
    const current = this.#values.toRef(found);
    // A lease of its own, since `change` may release its argument.
    context.leases.open(current);
    const next = change(own(context, context.heap.retain(current)));
    if (next === undefined) return this.#delete(key, seen);
    return (asTerm(next) !== undefined && refOf(context, next) === current) || this.#write(key, seen, next);
  }
}
