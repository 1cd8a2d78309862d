/// <reference lib="esnext.disposable" preserve="true" />
import { type Ref, ReleasedError } from '@termheap/core';
import { derive } from '../edit/paths.js';
import { edit } from '../edit/recipe.js';
import { substitute, transform } from '../edit/transform.js';
import { print } from '../formats/aterm/print.js';
import { write } from '../formats/binary/write.js';
import type { WriteJSONOptions } from '../formats/json/options.js';
import { toJSON, toJSONBytes, toJSONChunks } from '../formats/json/write.js';
import { makeComparable } from '../js/comparable.js';
import { decode } from '../js/decode.js';
import { elementOf, sizeOf, sliceOf } from '../js/elements.js';
import { INSPECT, preview } from '../js/preview.js';
import { viewOf } from '../js/views/view.js';
import { equal } from '../nodes/equals.js';
import { tagOf } from '../nodes/layout.js';
import { type Kind, kindOf, lengthOf } from '../nodes/members.js';
import { keepSpecimens, STAND_IN } from '../nodes/specimens.js';
import { hasKeyedValues } from '../nodes/tags.js';
import type { FunctionSymbol } from '../shared/symbols.js';
import { hashOf } from '../thread/hashing.js';
import { Lease } from '../thread/leases.js';
import { exposePath, hasPath } from '../thread/lookup.js';
import { useTerm } from '../thread/scope.js';
import { type Path, refOf, type TermAccess } from '../thread/terms.js';
import { MemberIterator, YIELD } from './iterator.js';
import type {
  At,
  ElementOf,
  EntryOf,
  Input,
  ItemOf,
  KeyOf,
  Read,
  Recipe,
  SliceOf,
  Ticket,
  ValueOf,
  View,
} from './types.js';

/** A `vm` context has no `Symbol.dispose`. Node's own, and that of compilers, are these two. */
const DISPOSE_KEYS = [Symbol.dispose, Symbol.for('nodejs.dispose'), Symbol.for('Symbol.dispose')];

let access!: TermAccess;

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
    makeComparable(Term.prototype);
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

  /** What sort of value this is, such as `'array'`, `'object'` or `'string'`. */
  get kind(): Kind {
    return kindOf(this.#tag());
  }

  /** The number of items, keys, arguments or bytes; of code units for a string; and 0 for anything else. */
  get length(): number {
    return lengthOf(this.#lease.context.words, this.#live());
  }

  /** `length`, but of a typed array the number of its elements, and not of its bytes. */
  get size(): number {
    return sizeOf(this.#lease, this.#live());
  }

  /** The symbol of an application, whose arguments are its members. */
  get symbol(): FunctionSymbol | undefined {
    return this.#lease.context.symbols.ofTag(this.#tag());
  }

  /** What lies at the end of a path: a primitive, a borrowed Term, or undefined if there is nothing. */
  get<U, const P extends Path>(this: Term<U>, ...path: P): Read<At<U, P>>;
  get(...path: Path): unknown {
    return exposePath(this.#lease, this.#live(), path);
  }

  /** Whether anything lies at the end of a path, be it undefined. */
  has(...path: Path): boolean {
    return hasPath(this.#lease, this.#live(), path);
  }

  /** An element of an array, typed array or string, or an argument, as `get` gives it. A negative index counts from the end. */
  at<U>(this: Term<U>, index: number): Read<ElementOf<U>> | undefined {
    return elementOf(this.#lease, this.#live(), index) as Read<ElementOf<U>>;
  }

  /** A private copy of the elements from `start` up to `end`, which count as in an array's `slice`. No others are read. */
  slice<U>(this: Term<U>, start?: number, end?: number): SliceOf<U> {
    return sliceOf(this.#lease, this.#live(), start, end) as SliceOf<U>;
  }

  /** The keys of an object or Map, or the indexes of an array. */
  keys<U>(this: Term<U>): IterableIterator<Read<KeyOf<U>>> {
    return new MemberIterator(this.#lease, this.#live(), YIELD.KEYS);
  }

  /** The members, each as `get` gives it. */
  values<U>(this: Term<U>): IterableIterator<Read<ValueOf<U>>> {
    return new MemberIterator(this.#lease, this.#live(), YIELD.VALUES);
  }

  /** Pairs of a key and its member. */
  entries<U>(this: Term<U>): IterableIterator<EntryOf<U>> {
    return new MemberIterator(this.#lease, this.#live(), YIELD.ENTRIES);
  }

  /** The entries of an object or Map, and the values of anything else. */
  [Symbol.iterator](): IterableIterator<ItemOf<T>> {
    const tag = this.#tag();
    return new MemberIterator(this.#lease, this.#ref, hasKeyedValues(tag) ? YIELD.ENTRIES : YIELD.VALUES);
  }

  /** A private copy. An application, tuple, placeholder or annotated term has none, and stays a borrowed Term. */
  toJS(): T {
    return decode(this.#lease, this.#live()) as T;
  }

  /** A read-only stand-in for the plain value, made as it is read. It is valid for as long as this term is. */
  view<U>(this: Term<U>): View<U> {
    return viewOf(this.#lease, this.#live()) as View<U>;
  }

  /** Whether two terms have the same structure. The order of keys does not count. */
  equals(other: Term): boolean {
    const { context } = this.#lease;
    return equal(context.words, context.hashSeed, refOf(context, other), this.#live());
  }

  /** Whether two terms are the same node, in constant time. Interned terms are, unless reading can tell them apart. */
  is(other: Term): boolean {
    return refOf(this.#lease.context, other) === this.#live();
  }

  /** A whole number from 0 to 2^29 - 1 that is the same for terms that are `equals`, in every thread of this store. */
  hash(): number {
    return hashOf(this.#lease.context, this.#live());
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
   * Returns an owned copy with the changes that `recipe` makes to a draft, by plain mutation, or with the value that it
   * returns. All else stays shared. `recipe` runs in a scope, and cannot be async.
   */
  edit<U>(this: Term<U>, recipe: NoInfer<Recipe<U>>): Term<U> {
    return this.#own(edit(this.#lease.context, this.#live(), recipe));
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

  /** What `JSON.stringify` writes for this term: a copy of its value. An ATerm that JSON lacks gives its text. */
  toJSON(): unknown {
    return toJSON(this.#lease, this.#live());
  }

  /** The text that `JSON.stringify` gives for the value, as UTF-8. A bigint is written as its digits. */
  toJSONBytes(options?: WriteJSONOptions): Uint8Array<ArrayBuffer> {
    return toJSONBytes(this.#lease, this.#live(), options);
  }

  /** The same bytes in chunks, each made when it is asked for, as by `pipeline`. The term must live until the last. */
  toJSONChunks(options?: WriteJSONOptions): IterableIterator<Uint8Array<ArrayBuffer>> {
    return toJSONChunks(this.#lease, this.#live(), options);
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
    const { ticketPrefix, tickets, leases } = this.#lease.context;
    const ticket = tickets.issue(this.#live());
    leases.trace?.shared(ticket);
    return ticketPrefix + ticket;
  }

  /** Returns another owned Term for the same value. */
  retain(): Term<T> {
    return this.#own(this.#lease.context.heap.retain(this.#live()));
  }

  /**
   * Calls `body` with this term, and releases the term, if it is owned, when `body` has returned, thrown or settled. A part
   * of it that `body` returns survives, as an owned Term.
   */
  use<U, R>(this: Term<U>, body: (term: Term<U>) => R): R {
    return useTerm(this, body);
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
    return access.create(this.#lease.context.leases.open(ref, this.#lease), ref, true);
  }

  #tag(): number {
    return tagOf(this.#lease.context.words, this.#live());
  }
}

/** @internal What a context is made with, so that the layers below can wrap and unwrap references. */
export const TERM_ACCESS: TermAccess = access;

keepSpecimens(access.create(new Lease(STAND_IN, 0 as Ref, 0), 0 as Ref, false));
