/** What all kinds of view share. */
import type { Ref } from '@termheap/core';
import type { Lease } from '../../thread/leases.js';

/** Gives the views of the members of a live lease. It is what chooses between the kinds of view, so they import only this. */
export interface Viewer {
  /** For a member that the user's code has asked for. */
  read(ref: Ref): unknown;
  /** For a member that only comes along, as with `Object.keys` or `Object.freeze`. */
  peek(ref: Ref): unknown;
}

/** For a lease that has given out a view. Throws unless it is alive. */
export function viewerOf(lease: Lease): Viewer {
  lease.check();
  return lease.views as unknown as Viewer;
}

export function readOnly(): never {
  throw new TypeError('A view is read-only. Derive a changed copy with term.set(), or change the result of toJS().');
}

/** An assignment that also works for `__proto__`, and under a frozen prototype. */
export function define(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}
