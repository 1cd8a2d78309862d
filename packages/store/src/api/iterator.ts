import type { Ref } from '@termheap/core';
import { IMMEDIATE, TAG, tagOf } from '../nodes/layout.js';
import { Entries, lengthOf, memberAt } from '../nodes/members.js';
import { keepSpecimens, STAND_IN } from '../nodes/specimens.js';
import { hasTable, isPrimitive } from '../nodes/tags.js';
import { numberAt } from '../nodes/vectors.js';
import type { Lease } from '../thread/leases.js';
import { expose } from '../thread/terms.js';

const { PACKED } = IMMEDIATE;
const { RECORD } = TAG;

export const YIELD = Object.freeze({ KEYS: 0, VALUES: 1, ENTRIES: 2 } as const);
const { KEYS, VALUES } = YIELD;

/** Steps through the members of a term, and checks at each step that it is still alive. */
export class MemberIterator<T> implements IterableIterator<T> {
  readonly #lease: Lease;
  readonly #ref: Ref;
  readonly #yields: number;
  readonly #length: number;
  readonly #names: readonly string[] | undefined;
  readonly #entries: Entries | undefined;
  #index = 0;

  constructor(lease: Lease, ref: Ref, yields: number) {
    const { words, cache } = lease.context;
    const tag = tagOf(words, ref);
    this.#lease = lease;
    this.#ref = ref;
    this.#yields = yields;
    this.#length = isPrimitive(tag) ? 0 : lengthOf(words, ref);
    this.#names = tag === RECORD && yields !== VALUES ? cache.keys(words[ref + 1], lease.id).names : undefined;
    this.#entries = hasTable(tag) ? new Entries(words, ref) : undefined;
  }

  next(): IteratorResult<T, undefined> {
    this.#lease.check();
    const done = this.#index === this.#length;
    // One literal, so that the engine can do without it.
    return { done, value: done ? undefined : this.#step() } as IteratorResult<T, undefined>;
  }

  [Symbol.iterator](): this {
    return this;
  }

  #step(): unknown {
    const lease = this.#lease;
    const entries = this.#entries;
    const yields = this.#yields;
    const index = this.#index++;
    entries?.next();
    let key: unknown = index;
    if (yields !== VALUES) {
      if (entries !== undefined) key = expose(lease, entries.key);
      else if (this.#names !== undefined) key = this.#names[index];
      if (yields === KEYS) return key;
    }
    const { words } = lease.context;
    const member = entries?.value ?? memberAt(words, this.#ref, index);
    const value = member === PACKED ? numberAt(words, this.#ref, index) : expose(lease, member);
    return yields === VALUES ? value : [key, value];
  }
}

// Where the engine has iterator helpers, this gives them.
Object.setPrototypeOf(MemberIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())));

keepSpecimens(new MemberIterator(STAND_IN, 0 as Ref, KEYS));
