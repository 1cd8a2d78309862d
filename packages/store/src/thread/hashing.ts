import type { Ref } from '@termheap/core';
import type { Context } from './context.js';

/** The hash of a borrowed reference, from 0 to 2^29 - 1. It agrees with `equal`, and is the same in every thread of a store. */
export function hashOf(context: Context, ref: Ref): number {
  return (context.interning.ifUsed()?.hasher ?? context.hasher).hash(ref);
}
