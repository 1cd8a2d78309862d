import { InvalidArgumentError } from '@termheap/core';
import type { Context } from './context.js';
import { asTerm, isOwned, leaseOf, type Term } from './terms.js';

/** Lets a term outlive its scope. It returns an owned term as it is, and an owned one in the place of a borrowed one. */
export type Keep = <T>(term: Term<T>) => Term<T>;

export function runInScope<R>(context: Context, body: (keep: Keep) => R): R {
  if (typeof body !== 'function') throw new InvalidArgumentError('scope takes a function.');
  return context.leases.scope((keepLease) => {
    const keep: Keep = (term) => {
      if (asTerm(term) !== term || term === undefined) throw new InvalidArgumentError('keep takes a Term.');
      const kept = isOwned(term) ? term : term.retain();
      keepLease(leaseOf(kept));
      return kept;
    };
    const result = body(keep);
    if (result instanceof Promise) {
      throw new InvalidArgumentError('A scope ends when its function returns, so that cannot be async. Use `using`.');
    }
    const term = asTerm(result);
    return term !== undefined && term === result ? (keep(term) as R) : result;
  });
}
