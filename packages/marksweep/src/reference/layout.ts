/**
 * The data of Appendix C.1 in Gao, Groote and Hesselink, "Lock-free parallel and concurrent garbage collection by
 * mark&sweep" (2007).
 *
 *   buffer   header | slots | shRnd, sweeps | Mbox | records
 *   node     color  srcnt  freecnt  ari  father  round  arity  data  child 1 .. C
 *
 * `node` and `indir` are one array of records. Nodes count from 1, and record 0 is unused. The first state is all
 * zeros, so that untouched memory costs nothing: rounds count from 0, and two values of `father` trade places.
 */
import { Records, type RecordsShape } from '@termheap/atomics';
import { Areas, type BufferFormat } from '@termheap/core';

export const FORMAT: BufferFormat = { kind: 'marksweep/reference', version: 1 };

/** The options as a buffer's header keeps them. */
export type Parameters = [nodes: number, maxArity: number, maxThreads: number, probes: number];

export const COLOR = 0;
export const SRCNT = 1;
export const FREECNT = 2;
export const ARI = 3;
export const FATHER = 4;
export const ROUND = 5;
export const ARITY = 6;
export const DATA = 7;
export const CHILD = 8;

export const WHITE = 0;
export const BLACK = 1;
export const GREY = 2;

/** The paper's `father = -1`. */
export const NO_FATHER = 0;
/** The paper's `father = 0`: the node was a source when the round began. */
export const OLD_SOURCE = -1;

export interface Layout {
  readonly nodes: number;
  readonly maxArity: number;
  readonly maxThreads: number;
  readonly probes: number;
  readonly shape: RecordsShape;
  readonly slots: number;
  readonly shRnd: number;
  /** Not in the paper. A collector adds one before the first node that it frees in a round. */
  readonly sweeps: number;
  readonly mbox: number;
  readonly records: number;
  readonly words: number;
}

export function layoutOf([nodes, maxArity, maxThreads, probes]: readonly number[]): Layout {
  const areas = new Areas();
  const shape = { length: nodes + 1, width: CHILD + maxArity, maxThreads };
  const slots = areas.take(maxThreads);
  const shRnd = areas.take(2);
  const mbox = areas.take(maxThreads * maxThreads);
  const records = areas.take(Records.size(shape));
  const sweeps = shRnd + 1;
  return { nodes, maxArity, maxThreads, probes, shape, slots, shRnd, sweeps, mbox, records, words: areas.words };
}
