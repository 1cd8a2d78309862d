import { HEADER, type Ref } from '@termheap/core';
import { integerValue, TAG, tagOf } from '../nodes/layout.js';
import { Entries, lengthOf } from '../nodes/members.js';
import { packedAt, packedLength } from '../nodes/packed.js';
import { keepSpecimens, STAND_IN } from '../nodes/specimens.js';
import { hasTable, isPacked, isPrimitive, isString, isTermOnly, isVector } from '../nodes/tags.js';
import { Cursor } from '../nodes/vectors.js';
import type { Lease } from '../thread/leases.js';
import { exposeAt } from '../thread/lookup.js';
import { borrow, expose } from '../thread/terms.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { RECORD, VECTOR } = TAG;

export const YIELD = Object.freeze({ KEYS: 0, VALUES: 1, ENTRIES: 2 } as const);
const { KEYS, VALUES } = YIELD;
const PACKED_VALUES = -1;

/** Steps through the members of a term, and checks at each step that it is still alive. */
export class MemberIterator<T> implements IterableIterator<T> {
  readonly #lease: Lease;
  readonly #ref: Ref;
  readonly #yields: number;
  readonly #length: number;
  /** Where the members lie side by side, as in most containers; or PACKED_VALUES; or 0. */
  readonly #first: number;
  /** The keys of a record; or what reads a container of several nodes. */
  readonly #guide: readonly string[] | Entries | Cursor | undefined;
  #index = 0;

  constructor(lease: Lease, ref: Ref, yields: number) {
    const { words, cache } = lease.context;
    const tag = tagOf(words, ref);
    let length: number;
    let first = 0;
    let guide: readonly string[] | Entries | Cursor | undefined;
    if (tag === RECORD) {
      length = (words[ref] & LENGTH_MASK) - 1;
      first = ref + 2;
      if (yields !== VALUES) guide = cache.keys(words[ref + 1], lease.id).names;
    } else if (tag === VECTOR) {
      length = words[ref] & LENGTH_MASK;
      first = ref + 1;
    } else if (isPacked(tag)) {
      length = packedLength(words, ref);
      if (yields === VALUES) first = PACKED_VALUES;
    } else {
      length = isPrimitive(tag) ? 0 : lengthOf(words, ref);
      if (isTermOnly(tag)) first = ref + 1;
      else guide = guideFor(words, ref, tag);
    }
    this.#lease = lease;
    this.#ref = ref;
    this.#yields = yields;
    this.#length = length;
    this.#first = first;
    this.#guide = guide;
  }

  next(): IteratorResult<T, undefined> {
    const lease = this.#lease;
    lease.check();
    const index = this.#index;
    const done = index === this.#length;
    let value: unknown;
    if (!done) {
      this.#index = index + 1;
      const first = this.#first;
      const yields = this.#yields;
      const guide = this.#guide;
      if (first === PACKED_VALUES) value = packedAt(lease.context.words, this.#ref, index);
      else if (first === 0) value = stepAround(lease, this.#ref, guide as Entries | Cursor | undefined, index, yields);
      else {
        if (yields !== KEYS) value = childAt(lease, first + index);
        if (yields !== VALUES) {
          const key = guide === undefined ? index : (guide as readonly string[])[index];
          value = yields === KEYS ? key : [key, value];
        }
      }
    }
    // One literal, so that the engine can do without it.
    return { done, value } as IteratorResult<T, undefined>;
  }

  [Symbol.iterator](): this {
    return this;
  }
}

/** `expose` for the reference in a word. It tells the common kinds apart itself, which measures a tenth faster. */
function childAt(lease: Lease, at: number): unknown {
  const { words, cache } = lease.context;
  const ref = words[at] as Ref;
  if (ref > 0) {
    const tag = words[ref] >> TAG_SHIFT;
    if (!isPrimitive(tag)) return borrow(lease, ref);
    if (!isString(tag)) return expose(lease, ref);
  } else if ((ref & 1) !== 0) return integerValue(ref);
  else if ((ref & 2) === 0) return expose(lease, ref);
  return cache.string(ref, lease.id);
}

function guideFor(words: Int32Array, ref: Ref, tag: number): Entries | Cursor | undefined {
  if (hasTable(tag)) return new Entries(words, ref);
  return isVector(tag) ? new Cursor(words, ref) : undefined;
}

/** One step in a container whose members are not the children of one node. */
function stepAround(
  lease: Lease,
  ref: Ref,
  guide: Entries | Cursor | undefined,
  index: number,
  yields: number,
): unknown {
  if (guide instanceof Entries) {
    guide.next();
    if (yields === VALUES) return expose(lease, guide.value);
    const key = expose(lease, guide.key);
    return yields === KEYS ? key : [key, expose(lease, guide.value)];
  }
  if (yields === KEYS) return index;
  let value: unknown;
  if (guide === undefined) value = exposeAt(lease, ref, index);
  else value = guide.isPackedAt(index) ? guide.number(index) : expose(lease, guide.at(index));
  return yields === VALUES ? value : [index, value];
}

// Where the engine has iterator helpers, this gives them.
Object.setPrototypeOf(MemberIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())));

keepSpecimens(new MemberIterator(STAND_IN, 0 as Ref, KEYS));
