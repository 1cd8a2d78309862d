/** Changed copies of the trie that finds a table's keys. Calls nest at most 32 / BITS deep. */
import { HEADER, type Ref } from '@termheap/core';
import { childrenOf, makeNode } from '../nodes/compose.js';
import { IMMEDIATE, TAG, tagOf } from '../nodes/layout.js';
import type { Stack } from '../nodes/stack.js';
import { pushIndex, TRIE } from '../nodes/tables.js';

const { LENGTH_MASK } = HEADER;
const { HOLE } = IMMEDIATE;
const { INDEX } = TAG;
const { BITS, BRANCHES } = TRIE;

/** `changes` has a hash and a position for each key to add, and a hash and ~position for each to remove. */
export function withIndexChanges(stack: Stack, node: Ref, changes: readonly number[], shift = 0): Ref {
  const { words } = stack;
  if (changes.length === 0) return node;
  if (tagOf(words, node) !== INDEX) return withBucketChanges(stack, node, changes, shift);
  const groups: number[][] = [];
  for (let at = 0; at < changes.length; at += 2) {
    const branch = (changes[at] >>> shift) & (BRANCHES - 1);
    groups[branch] ??= [];
    groups[branch].push(changes[at], changes[at + 1]);
  }
  const children = childrenOf(words, node);
  groups.forEach((group, branch) => {
    children[branch] = withIndexChanges(stack, children[branch], group, shift + BITS);
  });
  return children.every((child) => child === HOLE) ? HOLE : makeNode(stack, INDEX, children);
}

function withBucketChanges(stack: Stack, bucket: Ref, changes: readonly number[], shift: number): Ref {
  const { words } = stack;
  const pairs: number[] = [];
  const removed: number[] = [];
  for (let at = 0; at < changes.length; at += 2) {
    if (changes[at + 1] < 0) removed.push(~changes[at + 1]);
    else pairs.push(changes[at], changes[at + 1]);
  }
  for (let at = 1, end = bucket === HOLE ? 0 : words[bucket] & LENGTH_MASK; at < end; at += 2) {
    if (!removed.includes(words[bucket + at + 1])) pairs.push(words[bucket + at], words[bucket + at + 1]);
  }
  pushIndex(stack, Int32Array.from(pairs), shift);
  return stack.top();
}
