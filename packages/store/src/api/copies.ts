import type { Ref } from '@termheap/core';
import { decode } from '../js/decode.js';
import type { Lease } from '../thread/leases.js';
import { asTerm, type Term } from '../thread/terms.js';
import { replaceIn } from './replace.js';

/**
 * A private copy that outlives the lease. What has no JavaScript form, such as an application, is an owned Term, and
 * `onTerm` is told of it.
 */
export function lastingCopy(lease: Lease, ref: Ref, onTerm?: (term: Term) => void): unknown {
  return replaceIn(decode(lease, ref), (object) => {
    const term = asTerm(object)?.retain();
    if (term !== undefined) onTerm?.(term);
    return term;
  });
}
