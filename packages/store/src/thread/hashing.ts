import type { Ref } from '@termheap/core';
import { Hasher } from '../nodes/structural-hash.js';
import type { Context } from './context.js';

/** The hash of a borrowed reference, from 0 to 2^29 - 1. It agrees with `equal`, and is the same in every thread of a store. */
export function hashOf(context: Context, ref: Ref): number {
  return new Hasher(context.words, context.hashSeed).hash(ref);
}
