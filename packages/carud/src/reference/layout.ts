/**
 * The shared variables of Hesselink and Groote, "Wait-free concurrent memory management by Create and Read until
 * Deletion (CaRuD)" (2001).
 *
 *   buffer    header | slots | waiting | claims | nodes
 *   node      cnt  lock  clean  data  children ...
 *
 * Nodes count from 1, and 0 is no node. The central invariant is Jq0:
 *
 *   cnt[n] = edges to n + threads with n in roots, res or waiting + threads at 46 or 57 with w = n
 */
import { Areas, type BufferFormat } from '@termheap/core';

export const FORMAT: BufferFormat = { kind: 'carud/reference', version: 1 };

/** The options as a buffer's header keeps them. */
export type Parameters = [
  nodes: number,
  maxArity: number,
  maxThreads: number,
  listLength: number,
  reserveSize: number,
  shareEvery: number,
];

export const CNT = 0;
export const LOCK = 1;
export const CLEAN = 2;
export const DATA = 3;
export const CHILDREN = 4;

/** In `waiting` of a slot that has no thread, so that nobody gives it a node. */
export const VACANT = -1;

const CACHE_LINE_WORDS = 16;

export class Layout {
  readonly nodes: number;
  readonly maxArity: number;
  readonly maxThreads: number;
  readonly listLength: number;
  readonly reserveSize: number;
  readonly shareEvery: number;
  readonly slots: number;
  readonly words: number;
  private readonly firstWaiting: number;
  private readonly firstClaims: number;
  private readonly firstNode: number;
  private readonly nodeWords: number;

  constructor(parameters: readonly number[]) {
    [this.nodes, this.maxArity, this.maxThreads, this.listLength, this.reserveSize, this.shareEvery] = parameters;
    const areas = new Areas();
    this.nodeWords = CHILDREN + this.maxArity;
    this.slots = areas.take(this.maxThreads);
    this.firstWaiting = areas.take(this.maxThreads * CACHE_LINE_WORDS);
    this.firstClaims = areas.take(this.maxThreads * CACHE_LINE_WORDS);
    this.firstNode = areas.take(this.nodes * this.nodeWords);
    this.words = areas.words;
  }

  node(n: number): number {
    return this.firstNode + (n - 1) * this.nodeWords;
  }

  waiting(slot: number): number {
    return this.firstWaiting + slot * CACHE_LINE_WORDS;
  }

  /** Not in the paper: how many nodes the slot's threads have taken. See full.ts. */
  claims(slot: number): number {
    return this.firstClaims + slot * CACHE_LINE_WORDS;
  }
}
