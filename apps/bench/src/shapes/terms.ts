/** What a subject does with terms of one shape, and what reading them must give. */
import { firstChildren, type Shape } from './shape.js';

/** There are this many different leaves, and as many different terms of a shape. */
export const SEEDS = 256;
export const SEED_MASK = SEEDS - 1;
export const MAX_ARITY = 32;

/** The integers that stand for things in a subject's terms. */
export interface Codes {
  /** By arity. */
  readonly symbols: Int32Array;
  readonly leaves: Int32Array;
}

export interface Terms<Term = number> {
  /** Child number `n` of a tree, if it is a leaf, is `leaves[(n + seed) & SEED_MASK]`. So is the end of a list, as number 0. */
  make(seed: number): Term;
  /** Visits every node, and adds up all symbols and leaves in 32 bits. */
  sum(term: Term): number;
  drop(term: Term): void;
}

/** For each seed, what `sum` must give. It is worked out with no term. */
export function expectedSums(shape: Shape, { symbols, leaves }: Codes): Int32Array {
  const { kind, nodes } = shape;
  const timesOfLeaf = new Int32Array(SEEDS);
  let fixed = 0;
  if (kind === 'list') {
    for (let i = 0; i < nodes; i++) fixed = (fixed + symbols[2] + symbols[1] + leaves[i & SEED_MASK]) | 0;
    timesOfLeaf[0] = 1;
  } else {
    const firsts = firstChildren(shape);
    for (let i = 0; i < nodes; i++) fixed = (fixed + symbols[firsts[i + 1] - firsts[i]]) | 0;
    for (let child = nodes; child < firsts[nodes]; child++) timesOfLeaf[child & SEED_MASK]++;
  }
  return Int32Array.from({ length: SEEDS }, (_, seed) =>
    timesOfLeaf.reduce((sum, times, i) => (sum + Math.imul(times, leaves[(i + seed) & SEED_MASK])) | 0, fixed),
  );
}
