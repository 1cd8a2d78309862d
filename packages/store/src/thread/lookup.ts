/** Finds the members of a container that a lease keeps alive, which lets the keys of a record come from the cache. */
import type { Ref } from '@termheap/core';
import { unpack } from '../nodes/arrays.js';
import { IMMEDIATE, TAG, tagOf } from '../nodes/layout.js';
import { findPosition, type Key, memberAt } from '../nodes/members.js';
import { RefMap } from '../nodes/ref-map.js';
import { Cursor, numberAt } from '../nodes/vectors.js';
import { build } from './builder.js';
import type { Lease } from './leases.js';
import { expose, keyOf, type Path } from './terms.js';

const { HOLE, PACKED } = IMMEDIATE;
const { RECORD } = TAG;

/** Where a container has a key, or -1. In an array, a hole may be there. */
export function positionOf(lease: Lease, ref: Ref, key: Key): number {
  const { words, cache, hashSeed } = lease.context;
  if (typeof key === 'string' && tagOf(words, ref) === RECORD) return cache.indexOf(words[ref + 1], lease.id, key);
  return findPosition(words, hashSeed, ref, key);
}

/** For each lease, the ordinary nodes that it keeps beside its packed leaves. */
const unpacked = new WeakMap<Lease, RefMap<Ref>>();

/**
 * `cursor.at`, for a caller that needs a node for each number, such as a pattern that binds it as a Term. A packed leaf is
 * unpacked once for each lease, which keeps the result until it is released.
 */
export function itemOf(lease: Lease, cursor: Cursor, index: number): Ref {
  const item = cursor.at(index);
  if (item !== PACKED) return item;
  const { context } = lease;
  const known = unpacked.get(lease) ?? new RefMap<Ref>();
  unpacked.set(lease, known);
  let node = known.get(cursor.leaf);
  if (node === undefined) {
    node = build(context, (builder) => unpack(builder, cursor.leaf));
    try {
      context.leases.attach(lease, node);
    } finally {
      context.heap.release(node);
    }
    known.set(cursor.leaf, node);
  }
  // A long leaf has become short ones, which are packed still.
  return itemOf(lease, new Cursor(context.words, node), index - cursor.start);
}

/** The borrowed member under a key, or a hole if there is none. In an array it may be the marker PACKED. */
export function memberOf(lease: Lease, ref: Ref, key: Key): Ref {
  const position = positionOf(lease, ref, key);
  return position < 0 ? HOLE : memberAt(lease.context.words, ref, position);
}

/** What a user gets for the member at a position that a container has. */
export function exposeAt(lease: Lease, ref: Ref, position: number): unknown {
  const { words } = lease.context;
  const member = memberAt(words, ref, position);
  return member === PACKED ? numberAt(words, ref, position) : expose(lease, member);
}

/** What a user gets for the end of a path. */
export function exposePath(lease: Lease, root: Ref, path: Path): unknown {
  const last = path.length - 1;
  if (last < 0) return expose(lease, root);
  let ref = root;
  for (let i = 0; i < last; i++) ref = memberOf(lease, ref, keyOf(lease.context, path[i]));
  const position = positionOf(lease, ref, keyOf(lease.context, path[last]));
  return position < 0 ? undefined : exposeAt(lease, ref, position);
}

export function hasPath(lease: Lease, root: Ref, path: Path): boolean {
  let ref = root;
  for (let i = 0; i < path.length; i++) ref = memberOf(lease, ref, keyOf(lease.context, path[i]));
  return ref !== HOLE;
}
