/**
 * Lets node:assert, lodash, Jest and the like compare Terms by content.
 *
 * They compare own enumerable properties, and a Term has none: to give it any would slow every `get`. But each of them first
 * asks both sides for their `Symbol.toStringTag` or their `constructor`. A Term that is asked gets two properties: its value,
 * for a difference that people can read, and a digest, which also tells apart what a loose comparison of values would not.
 */
import type { Ref } from '@termheap/core';
import { tagOf } from '../nodes/layout.js';
import { kindOf } from '../nodes/members.js';
import { isTermOnly } from '../nodes/tags.js';
import type { Lease } from '../thread/leases.js';
import { asTerm, leaseOf, refOf, type Term } from '../thread/terms.js';
import { type Summary, summarize } from './digest.js';
import { preview } from './preview.js';
import { viewOf } from './views/view.js';

const summaries = new WeakMap<Term, Summary>();

/** A term that is released is equal to no other. To throw would break a logger, or hide why a test has failed. */
function read(term: Term, get: (lease: Lease, ref: Ref, summary: Summary) => unknown): unknown {
  const lease = leaseOf(term);
  if (lease.released || lease.context.closed) return Symbol('released');
  const ref = refOf(lease.context, term);
  const summary = summaries.get(term) ?? summarize(lease.context, ref);
  summaries.set(term, summary);
  return get(lease, ref, summary);
}

/**
 * Jest compares the members of a Term and then its properties, so Terms inside the value would double its work at each
 * level. Text has none, but it has an order of keys, and so will do only where there are no keys.
 */
function contentOf(lease: Lease, ref: Ref, { hasTerms, hasKeys }: Summary): unknown {
  if (hasTerms && !hasKeys) return preview(lease, ref, null);
  const tag = tagOf(lease.context.words, ref);
  return isTermOnly(tag) ? kindOf(tag) : viewOf(lease, ref);
}

/** A cycle has no digest. Its value stands for it, or else its node. */
function digestOf({ context }: Lease, ref: Ref, { digest, hasKeys, hasTerms }: Summary): string {
  if (digest !== undefined) return digest;
  const isInValue = !isTermOnly(tagOf(context.words, ref)) && (hasKeys || !hasTerms);
  return isInValue ? 'cyclic' : `cyclic ${context.ticketPrefix}${ref}`;
}

/** Their names say that they are no part of the API. */
function properties(enumerable: boolean): PropertyDescriptorMap {
  const property = (get: Parameters<typeof read>[1]): PropertyDescriptor => ({
    get(this: object): unknown {
      return isTerm(this) ? read(this, get) : undefined;
    },
    enumerable,
  });
  return { '[[Value]]': property(contentOf), '[[Digest]]': property(digestOf) };
}

const REVEALED = properties(true);

function isTerm(object: object): object is Term {
  return asTerm(object) === object;
}

/** Returns false for a Term that someone has frozen without the properties. */
function reveal(object: object): boolean {
  if (!isTerm(object) || Object.hasOwn(object, '[[Digest]]')) return true;
  if (!Object.isExtensible(object)) return false;
  Object.defineProperties(object, REVEALED);
  return true;
}

export function makeComparable(prototype: object): void {
  const type = prototype.constructor;
  // `util.inspect` takes the name of a class from the first `constructor` that is no getter.
  Object.setPrototypeOf(prototype, Object.create(Object.prototype, { constructor: { value: type } }));
  Object.defineProperties(prototype, {
    // `toMatchObject` may ask only one side, and then looks for its properties anywhere on the other.
    ...properties(false),
    constructor: {
      get(this: object): unknown {
        reveal(this);
        return type;
      },
    },
    [Symbol.toStringTag]: {
      get(this: Term): string | undefined {
        return reveal(this) ? undefined : `Term ${String(read(this, digestOf))}`;
      },
    },
  });
}
