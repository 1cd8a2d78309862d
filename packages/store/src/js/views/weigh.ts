/** Finds out whether a subtree is small enough to copy, at a small part of the cost of copying it. */
import { HEADER, type Ref } from '@termheap/core';
import { TAG } from '../../nodes/layout.js';
import { lengthOf } from '../../nodes/members.js';
import type { RefMap } from '../../nodes/ref-map.js';
import { hasTable, isTermOnly } from '../../nodes/tags.js';

const { DATA_FLAG, LENGTH_MASK, TAG_SHIFT } = HEADER;
const { RECORD, TABLE, VECTOR } = TAG;

/** Calls nest no deeper, here or in the copy. A cycle ends here too, so no copy has one. */
const MAX_DEPTH = 200;

/** Takes the words under a node out of `room`, and returns what is left. It stops as soon as that is negative. */
function spend(words: Int32Array, known: RefMap<unknown>, node: number, room: number, depth: number): number {
  const header = words[node];
  const tag = header >> TAG_SHIFT;
  if (isTermOnly(tag)) return room;
  if (depth === MAX_DEPTH) return -1;
  // Neither the shape of a record nor the index of a table is copied.
  const end = node + (tag === TABLE ? 1 : header & LENGTH_MASK);
  // An inner node of a container may be a whole array elsewhere. Its view is of no use to this copy.
  const hasMembers = tag === RECORD || tag === VECTOR;
  let left = room - 1 - (end - node);
  for (let at = node + (tag === RECORD ? 2 : 1); at <= end && left >= 0; at++) {
    const child = words[at];
    if (child <= 0) continue;
    const childHeader = words[child];
    if ((childHeader & DATA_FLAG) !== 0) left -= 1 + (childHeader & LENGTH_MASK);
    else if (!hasMembers || known.get(child) === undefined) left = spend(words, known, child, left, depth + 1);
  }
  return left;
}

/**
 * The words of the nodes under a container, but for those that have a view in `known`. If that is more than `limit`, or
 * they lie too deep, it gives minus the words that it may have looked at.
 */
export function weigh(words: Int32Array, known: RefMap<unknown>, ref: Ref, limit: number): number {
  const header = words[ref];
  if ((header & DATA_FLAG) !== 0) return (header & LENGTH_MASK) < limit ? 1 + (header & LENGTH_MASK) : -1;
  if (lengthOf(words, ref) * (hasTable(header >> TAG_SHIFT) ? 2 : 1) >= limit) return -1;
  const left = spend(words, known, ref, limit, 0);
  return left >= 0 ? limit - left : -limit;
}
