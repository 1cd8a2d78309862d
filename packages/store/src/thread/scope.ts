import { InvalidArgumentError } from '@termheap/core';
import type { Context } from './context.js';
import { isThenable, type Lease } from './leases.js';
import { asTerm, isOwned, leaseOf, type Term } from './terms.js';

/** Lets a term outlive its scope. It returns an owned term as it is, and an owned one in the place of a borrowed one. */
export type Keep = <T>(term: Term<T>) => Term<T>;

export function keeper(keepLease: (lease: Lease) => void): Keep {
  return (term) => {
    if (asTerm(term) !== term || term === undefined) throw new InvalidArgumentError('keep takes a Term.');
    const kept = isOwned(term) ? term : term.retain();
    keepLease(leaseOf(kept));
    return kept;
  };
}

export function runInScope<R>(context: Context, body: (keep: Keep) => R): R {
  if (typeof body !== 'function') throw new InvalidArgumentError('scope takes a function.');
  return context.leases.scope((keepLease) => {
    const keep = keeper(keepLease);
    const result = body(keep);
    if (result instanceof Promise) {
      throw new InvalidArgumentError(
        'A scope ends when its function returns, so that cannot be async. Use term.use().',
      );
    }
    const term = asTerm(result);
    return term !== undefined && term === result ? (keep(term) as R) : result;
  });
}

/**
 * Runs `body`, and releases the leases once it has returned, thrown or settled. Meanwhile they are no scope's or task's to
 * release. If the result is a Term that would die with them, an owned one takes its place.
 */
export function releaseAfter<R>(leases: readonly Lease[], body: () => R): R {
  const release = (): void => {
    for (const lease of leases) if (!lease.released) lease.context.leases.release(lease);
  };
  const rescue = <V>(result: V): V => {
    const term = asTerm(result);
    return term !== undefined && term === result && leases.includes(leaseOf(term)) ? (term.retain() as V) : result;
  };
  let pending = false;
  try {
    const result = body();
    if (!isThenable(result)) return rescue(result);
    for (const lease of leases) if (!lease.released) lease.context.leases.detach(lease);
    const settled = Promise.resolve(result).then(rescue).finally(release);
    pending = true;
    return settled as R;
  } finally {
    if (!pending) release();
  }
}

export function useTerm<T, R>(term: Term<T>, body: (term: Term<T>) => R): R {
  const lease = leaseOf(term);
  lease.check();
  if (typeof body !== 'function') throw new InvalidArgumentError('use takes a function.');
  return isOwned(term) ? releaseAfter([lease], () => body(term)) : body(term);
}
