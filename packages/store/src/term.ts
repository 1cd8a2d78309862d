/// <reference lib="esnext.disposable" preserve="true" />
import { InvalidArgumentError, type Ref, ReleasedError } from '@termheap/core';
import { write } from './binary/write.js';
import type { Context } from './context.js';
import { derive } from './derive/paths.js';
import { substitute, transform } from './derive/transform.js';
import { MemberIterator, YIELD } from './iterator.js';
import { Lease } from './leases.js';
import { keepSpecimens, STAND_IN } from './specimens.js';
import type { FunctionSymbol } from './symbols.js';
import { INSPECT, preview } from './text/preview.js';
import { print } from './text/print.js';
import type { At, EntryOf, Input, ItemOf, KeyOf, Path, PathKey, Read, Ticket, ValueOf, View } from './types.js';
import { decode } from './values/decode.js';
import { equal } from './values/equals.js';
import { IMMEDIATE, TAG, tagOf } from './values/layout.js';
import { type Key, type Kind, kindOf, lengthOf, memberOf } from './values/members.js';
import type { Primitive } from './values/primitives.js';
import { termOfView } from './views/brand.js';
import { viewOf } from './views/view.js';

const { HOLE } = IMMEDIATE;
const { MAP, RECORD, VECTOR } = TAG;

/** A `vm` context has no `Symbol.dispose`. Node's own, and that of compilers, are these two. */
const DISPOSE_KEYS = [Symbol.dispose, Symbol.for('nodejs.dispose'), Symbol.for('Symbol.dispose')];

/** The way in for this package's other modules. */
let access: {
  create<T>(lease: Lease, ref: Ref, owned: boolean): Term<T>;
  is(value: object): value is Term;
  lease(term: Term): Lease;
  ref(term: Term): Ref;
  isOwned(term: Term): boolean;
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
  /** `release`, but harmless on a term that is borrowed or released. */
  declare [Symbol.dispose]: () => void;

  static {
    access = {
      create: (lease, ref, owned) => new Term(lease, ref, owned),
      is: (value): value is Term => #ref in value,
      lease: (term) => term.#lease,
      ref: (term) => term.#live(),
      isOwned: (term) => term.#owned,
    };
    function dispose(this: Term): void {
      if (this.#owned && !this.#lease.released) this.#lease.context.leases.release(this.#lease);
    }
    for (const key of DISPOSE_KEYS) {
      if (key) Object.defineProperty(Term.prototype, key, { value: dispose, writable: true, configurable: true });
    }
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
  [Symbol.iterator](): IterableIterator<ItemOf<T>> {
    const tag = this.#tag();
    return new MemberIterator(this.#lease, this.#ref, tag >= RECORD && tag <= MAP ? YIELD.ENTRIES : YIELD.VALUES);
  }

  /** A private copy. An application, tuple, placeholder or annotated term has none, and stays a borrowed Term. */
  toJS(): T {
    return decode(this.#lease, this.#live()) as T;
  }

  /** A read-only proxy that copies nothing, and is valid for as long as this term is. */
  view<U>(this: Term<U>): View<U> {
    return viewOf(this.#lease, this.#live()) as View<U>;
  }

  /** Whether two terms have the same structure. The order of keys does not count. */
  equals(other: Term): boolean {
    return equal(this.#lease, refOf(this.#lease.context, other), this.#live());
  }

  /** Returns an owned copy with a value at the end of a path. The last key may be new. All else stays shared. */
  set<U, const P extends Path>(this: Term<U>, path: P, value: NoInfer<Input<At<U, P, never>>>): Term<U> {
    return this.#own(derive(this.#lease, this.#live(), 'set', path, value));
  }

  /** Returns an owned copy without the member at the end of a path. In an array, the later items move up. */
  remove(path: Path): Term<T> {
    return this.#own(derive(this.#lease, this.#live(), 'remove', path));
  }

  /** Returns an owned copy with one more item in the array or Set at the end of a path. */
  append<U, const P extends Path>(this: Term<U>, path: P, value: NoInfer<Input<ValueOf<At<U, P, never>>>>): Term<U> {
    return this.#own(derive(this.#lease, this.#live(), 'append', path, value));
  }

  /**
   * Returns an owned copy that is rewritten from the leaves up. `visit` gets each distinct subterm once, with its parts
   * rewritten, and returns what takes its place, or undefined to keep it. Each call runs in a scope.
   */
  transform(visit: (term: Term) => unknown): Term {
    return this.#own(transform(this.#lease.context, this.#live(), visit));
  }

  /** Returns an owned copy with each placeholder `<name>` replaced by the value of that name, if there is one. */
  substitute(values: Readonly<Record<string, unknown>>): Term {
    return this.#own(substitute(this.#lease.context, this.#live(), values));
  }

  /** ATerm text without white space, of at most 250,000,000 characters. */
  toString(): string {
    return print(this.#lease.context, this.#live());
  }

  /** The binary form, which keeps sharing and cycles, for `fromBytes` of any store and any later release. */
  toBytes(): Uint8Array<ArrayBuffer> {
    return write(this.#lease.context, this.#live());
  }

  /** @internal */
  [INSPECT](depth: number | null): string {
    return `Term ${preview(this.#lease, this.#ref, depth)}`;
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

  #own<U>(ref: Ref): Term<U> {
    return own(this.#lease.context, ref);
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

/** The value itself if it is a Term, and the borrowed Term behind it if it is a view. */
export function asTerm(value: unknown): Term | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  return access.is(value) ? value : termOfView(value);
}

export function isOwned(term: Term): boolean {
  return access.isOwned(term);
}

/** For a Term, or a view. */
export function leaseOf(term: Term): Lease {
  return access.lease(asTerm(term) as Term);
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

keepSpecimens(borrow(new Lease(STAND_IN, 0 as Ref, 0), 0 as Ref));
