/** Finds the members of a container that a lease keeps alive, which lets the keys of a record come from the cache. */
import type { Ref } from '@termheap/core';
import { IMMEDIATE, TAG, tagOf } from '../nodes/layout.js';
import { findPosition, type Key, memberAt } from '../nodes/members.js';
import type { Lease } from './leases.js';

const { HOLE } = IMMEDIATE;
const { RECORD } = TAG;

/** Where a container has a key, or -1. In an array, a hole may be there. */
export function positionOf(lease: Lease, ref: Ref, key: Key): number {
  const { words, cache, hashSeed } = lease.context;
  if (typeof key === 'string' && tagOf(words, ref) === RECORD) return cache.indexOf(words[ref + 1], lease.id, key);
  return findPosition(words, hashSeed, ref, key);
}

/** The borrowed member under a key, or a hole if there is none. */
export function memberOf(lease: Lease, ref: Ref, key: Key): Ref {
  const position = positionOf(lease, ref, key);
  return position < 0 ? HOLE : memberAt(lease.context.words, ref, position);
}
