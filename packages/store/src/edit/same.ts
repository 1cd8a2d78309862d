import type { Ref } from '@termheap/core';
import { equal } from '../nodes/equals.js';
import { tagOf } from '../nodes/layout.js';
import { isPrimitive } from '../nodes/tags.js';
import type { Builder } from '../thread/builder.js';

/** Whether to write one in the place of the other is no change: they are one node, or equal primitives. */
export function isSame({ words, seed }: Builder, a: Ref, b: Ref): boolean {
  if (a === b) return true;
  return a > 0 && b > 0 && words[a] === words[b] && isPrimitive(tagOf(words, a)) && equal(words, seed, a, b);
}
