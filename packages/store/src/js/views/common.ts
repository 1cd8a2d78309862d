/** What all kinds of view share. */
import type { Ref } from '@termheap/core';
import type { Lease } from '../../thread/leases.js';

/** Gives the view of a member. Each kind of view is handed this, since it is what chooses between them. */
export type ViewOf = (lease: Lease, ref: Ref) => unknown;

export function readOnly(): never {
  throw new TypeError('A view is read-only. Derive a changed copy with term.set(), or change the result of toJS().');
}
