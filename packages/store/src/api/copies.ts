import type { Ref } from '@termheap/core';
import { decode } from '../js/decode.js';
import type { Lease } from '../thread/leases.js';
import { own, type Term } from '../thread/terms.js';

function ownedTerm({ context }: Lease, ref: Ref): Term {
  return own(context, context.heap.retain(ref));
}

/**
 * A private copy that outlives the lease. What has no JavaScript form, such as an application, is an owned Term, which
 * goes through `adopt`.
 */
export function lastingCopy(lease: Lease, ref: Ref, adopt?: (term: Term) => Term): unknown {
  return decode(lease, ref, adopt === undefined ? ownedTerm : (_, part) => adopt(ownedTerm(lease, part)));
}
