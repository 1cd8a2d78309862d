import { InvalidArgumentError, type Ref, ReleasedError } from '@termheap/core';
import type { Context } from './context.js';
import { MemberIterator, YIELD } from './iterator.js';
import type { Lease } from './leases.js';
import type { FunctionSymbol } from './symbols.js';
import type { At, EntryOf, ItemOf, KeyOf, Path, PathKey, Read, Ticket, ValueOf } from './types.js';
import { decode } from './values/decode.js';
import { IMMEDIATE, TAG, tagOf } from './values/layout.js';
import { type Key, type Kind, kindOf, lengthOf, memberOf } from './values/members.js';
import type { Primitive } from './values/primitives.js';

const { HOLE } = IMMEDIATE;
const { MAP, RECORD, VECTOR } = TAG;

/** The way in for this package's other modules. */
let access: {
  create<T>(lease: Lease, ref: Ref, owned: boolean): Term<T>;
  is(value: object): value is Term;
  lease(term: Term): Lease;
  ref(term: Term): Ref;
};

/**
 * An immutable value in a store.
 *
 * An *owned* term keeps its memory until it is released. A *borrowed* one, which is what reading a term gives, costs
 * nothing and is valid for as long as the owned term that it came from.
 */
export class Term<out T = unknown> {
  readonly #lease: Lease;
  readonly #ref: Ref;
  readonly #owned: boolean;

  static {
    access = {
      create: (lease, ref, owned) => new Term(lease, ref, owned),
      is: (value): value is Term => #ref in value,
      lease: (term) => term.#lease,
      ref: (term) => term.#live(),
    };
  }

  private constructor(lease: Lease, ref: Ref, owned: boolean) {
    this.#lease = lease;
    this.#ref = ref;
    this.#owned = owned;
  }

  get kind(): Kind {
    return kindOf(this.#tag());
  }

  /** The number of items, keys, arguments or bytes; of code units for a string; and 0 for anything else. */
  get length(): number {
    return lengthOf(this.#lease.context.words, this.#live());
  }

  /** The symbol of an application, whose arguments are its members. */
  get symbol(): FunctionSymbol | undefined {
    return this.#lease.context.symbols.ofTag(this.#tag());
  }

  /** What lies at the end of a path: a primitive, a borrowed Term, or undefined if there is nothing. */
  get<U, const P extends Path>(this: Term<U>, ...path: P): Read<At<U, P>>;
  get(...path: Path): unknown {
    return expose(this.#lease, this.#follow(path));
  }

  /** Whether anything lies at the end of a path, be it undefined. */
  has(...path: Path): boolean {
    return this.#follow(path) !== HOLE;
  }

  keys<U>(this: Term<U>): IterableIterator<Read<KeyOf<U>>> {
    return new MemberIterator(this.#lease, this.#live(), YIELD.KEYS);
  }

  values<U>(this: Term<U>): IterableIterator<Read<ValueOf<U>>> {
    return new MemberIterator(this.#lease, this.#live(), YIELD.VALUES);
  }

  entries<U>(this: Term<U>): IterableIterator<EntryOf<U>> {
    return new MemberIterator(this.#lease, this.#live(), YIELD.ENTRIES);
  }

  /** The entries of an object or Map, and the values of anything else. */
  [Symbol.iterator]<U>(this: Term<U>): IterableIterator<ItemOf<U>> {
    const tag = this.#tag();
    return new MemberIterator(this.#lease, this.#ref, tag >= RECORD && tag <= MAP ? YIELD.ENTRIES : YIELD.VALUES);
  }

  /** A private copy. An application, tuple, placeholder or annotated term has none, and stays a borrowed Term. */
  toJS(): T {
    return decode(this.#lease, this.#live()) as T;
  }

  /** Returns a ticket, with which any thread can claim this term once. This term stays as it is. */
  share(): Ticket<T> {
    const { ticketPrefix, tickets } = this.#lease.context;
    return ticketPrefix + tickets.issue(this.#live());
  }

  /** Returns another owned Term for the same value. */
  retain(): Term<T> {
    const { context } = this.#lease;
    return own(context, context.heap.retain(this.#live()));
  }

  /** Gives up an owned term. From then on it throws on any use, and so does all that was borrowed from it. */
  release(): void {
    this.#live();
    if (!this.#owned) throw new ReleasedError('This term is only borrowed. Release the term that it came from.');
    this.#lease.context.leases.release(this.#lease);
  }

  #live(): Ref {
    this.#lease.check();
    return this.#ref;
  }

  #tag(): number {
    return tagOf(this.#lease.context.words, this.#live());
  }

  #follow(path: Path): Ref {
    const lease = this.#lease;
    let ref = this.#live();
    for (let i = 0; i < path.length; i++) ref = memberOf(lease, ref, keyOf(lease.context, path[i]));
    return ref;
  }
}

/** Wraps an owned reference, which the Term takes over. */
export function own<T>(context: Context, ref: Ref): Term<T> {
  return access.create(context.leases.open(ref), ref, true);
}

/** Wraps a reference that the lease keeps alive. */
export function borrow<T>(lease: Lease, ref: Ref): Term<T> {
  return access.create(lease, ref, false);
}

/** What a user gets for a reference that the lease keeps alive: a primitive or a borrowed Term. */
export function expose(lease: Lease, ref: Ref): Primitive | Term {
  const { words, reader } = lease.context;
  return tagOf(words, ref) < VECTOR ? reader.primitive(ref, lease.id) : access.create(lease, ref, false);
}

/** The value itself if it is a Term. */
export function asTerm(value: unknown): Term | undefined {
  return typeof value === 'object' && value !== null && access.is(value) ? value : undefined;
}

export function leaseOf(term: Term): Lease {
  return access.lease(term);
}

/** The borrowed reference of a Term. Throws unless it is one, is alive and belongs to this context. */
export function refOf(context: Context, value: unknown): Ref {
  const term = asTerm(value);
  if (term === undefined) throw new InvalidArgumentError('Expected a Term. Make one with store.from().');
  if (access.lease(term).context !== context) {
    throw new InvalidArgumentError('This term belongs to another store. Copy it with toJS() and from().');
  }
  return access.ref(term);
}

/** One step of a user's path. */
export function keyOf(context: Context, key: PathKey): Key {
  if (typeof key === 'string' || typeof key === 'number') return key;
  const term = asTerm(key);
  if (term !== undefined) {
    const ref = refOf(context, term);
    return tagOf(context.words, ref) < VECTOR ? context.reader.primitive(ref, access.lease(term).id) : { ref };
  }
  if (key === null || key === undefined || typeof key === 'boolean' || typeof key === 'bigint') return key;
  throw new InvalidArgumentError('A key is a primitive or a Term. get and has take the keys of a path one by one.');
}
