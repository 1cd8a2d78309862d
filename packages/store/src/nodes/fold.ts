/** Computes a result for a term from the results of its parts, once for each node, and without nesting calls. */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { RefMap } from './ref-map.js';

export interface Folder<R> {
  /** The parts whose results `combine` needs. */
  parts(ref: Ref): readonly Ref[];
  combine(ref: Ref, parts: readonly Ref[], results: R[]): R;
}

const OPEN = Symbol('open');

/** `what` names the work, for the error that a cycle gives. */
export function fold<R extends string | number>(root: Ref, what: string, folder: Folder<R>): R {
  const known = new RefMap<R | typeof OPEN>();
  const results: R[] = [];
  /** For each open node: its parts, and where their results begin. */
  const frames: { readonly ref: Ref; readonly parts: readonly Ref[]; readonly start: number }[] = [];
  for (let next = root; ; ) {
    const result = known.get(next);
    if (result === OPEN) throw new InvalidArgumentError(`This term has a cycle, so it cannot be ${what}.`);
    if (result !== undefined) results.push(result);
    else {
      known.set(next, OPEN);
      frames.push({ ref: next, parts: folder.parts(next), start: results.length });
    }
    for (;;) {
      if (frames.length === 0) return results[0];
      const { ref, parts, start } = frames[frames.length - 1];
      if (results.length - start < parts.length) {
        next = parts[results.length - start];
        break;
      }
      frames.pop();
      const combined = folder.combine(ref, parts, results.splice(start));
      known.set(ref, combined);
      results.push(combined);
    }
  }
}
