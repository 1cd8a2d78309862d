/**
 * Wraps references as Terms, and unwraps them, for every layer below the public class.
 *
 * That class calls all those layers, so none of them can import it. It hands its private fields down as a `TermAccess`
 * instead, with each context that is made.
 */
import { InvalidArgumentError, type Ref } from '@termheap/core';
// biome-ignore lint/style/noRestrictedImports: only the type, which the layers below api/ take from here.
import type { Term } from '../api/term.js';
import { tagOf } from '../nodes/layout.js';
import type { Key } from '../nodes/members.js';
import type { Primitive } from '../nodes/primitives.js';
import { isPrimitive } from '../nodes/tags.js';
import type { Context } from './context.js';
import type { Lease } from './leases.js';
import { viewedNode } from './view-brand.js';

export type { Term };

/** One step of a path: a property name, an index, or a key of a Map or Set. */
export type PathKey = Primitive | Term;
export type Path = readonly PathKey[];

export interface TermAccess {
  create<T>(lease: Lease, ref: Ref, owned: boolean): Term<T>;
  is(value: object): value is Term;
  lease(term: Term): Lease;
  /** Throws unless the term is alive. */
  ref(term: Term): Ref;
  isOwned(term: Term): boolean;
}

let access: TermAccess;

export function bindTerms(given: TermAccess): void {
  access = given;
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
  const { words, cache } = lease.context;
  return isPrimitive(tagOf(words, ref)) ? cache.primitive(ref, lease.id) : access.create(lease, ref, false);
}

/** The value itself if it is a Term, and the borrowed Term behind it if it is a view. */
export function asTerm(value: unknown): Term | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (access.is(value)) return value;
  const node = viewedNode(value);
  return node && borrow(node.lease, node.ref);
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
    return isPrimitive(tagOf(context.words, ref)) ? context.cache.primitive(ref, access.lease(term).id) : { ref };
  }
  if (key === null || key === undefined || typeof key === 'boolean' || typeof key === 'bigint') return key;
  throw new InvalidArgumentError('A key is a primitive or a Term. get and has take the keys of a path one by one.');
}
