/**
 * The memory of an on-the-fly heap, and its invariants. `verify` checks these same ones.
 *
 * Nodes are numbered from 1. An edge or a root holds a node's number, or 0 for none.
 *
 *   node         edge 0 ... edge e-1 | data 0 ... data d-1
 *   thread slot  top | unfinished | root 0 ... root maxRoots-1
 *
 * Three bitmaps have a bit for each node, in groups of 32:
 *
 *   used     the node is not on the free list      set by mutators, cleared by the collector
 *   white    the node is not black                 set by the collector, cleared by anyone
 *   traced   this cycle's passes visit the node    the collector's alone
 *
 * A slot's roots from `top` on are empty, and the thread is a mutator if `top` is not 0. `unfinished` is 1 + the index
 * of the root that an operation is filling, or 0. That root may point anywhere: it counts once it has been validated.
 * A node is *reachable* if edges lead to it from a shared root or a finished private one.
 *
 *   F1  every reachable node is used
 *   F2  every white node is used: the free list is black, so a node is born black
 *   F3  no node is used beyond the touched groups, or beyond the last node
 *   R1  a slot's roots from `top` on are empty, and a free slot has `top` 0
 *   S1  while the collector appends, every reachable node is black                     (the paper's Safe)
 */
import { Areas, type BufferFormat, type HintLayout, layoutHints } from '@termheap/core/internal';
import type { Parameters } from './options.js';

export const FORMAT: BufferFormat = { kind: 'onthefly', version: 1 };

export const GROUP_NODES = 32;
/** The groups that a mutator allocates from before it looks elsewhere: one cache line of `used`. */
export const CHUNK_GROUPS = 16;
const CACHE_LINE_WORDS = 16;

export const SLOT = Object.freeze({ TOP: 0, UNFINISHED: 1, ROOTS: 2 } as const);

/** The phases of a cycle, in order. The `phase` word holds an index into these. */
export const PHASES = Object.freeze(['idle', 'whiten', 'roots', 'survey', 'propagate', 'count', 'append'] as const);
export type Phase = (typeof PHASES)[number];

/** The collector's words. Any thread reads the first five, atomically; the rest belong to whoever is `RUNNER`. */
export const CYCLE = Object.freeze({
  /** 1 + the slot of the thread that is inside a step, 0 for none, or -1 if the last step was cut short. */
  RUNNER: 0,
  PHASE: 1,
  /** Cycles finished. */
  FINISHED: 2,
  /** Passes begun in the latest cycle. */
  PASSES: 3,
  /** Nodes that the last finished cycle left in use. */
  SURVIVORS: 4,
  /** Cycles begun. */
  SERIAL: 5,
  /** How far the phase has come. */
  CURSOR: 6,
  /** The groups that this cycle covers. */
  EXTENT: 7,
  /** The phase's running count: the paper's BC, of white nodes. */
  TALLY: 8,
  /** The count before: the paper's OBC. */
  OLD_TALLY: 9,
  /** Unchanged counts in a row: the paper's l. */
  UNCHANGED: 10,
  /** The mutators, and the value of `joins`, when the pass began. */
  MUTATORS: 11,
  JOINS: 12,
} as const);

export interface Layout {
  readonly nodes: number;
  readonly groups: number;
  readonly edges: number;
  readonly dataWords: number;
  readonly nodeWords: number;
  readonly maxThreads: number;
  readonly sharedRoots: number;
  readonly maxRoots: number;
  readonly assist: boolean;
  readonly markStack: number;
  /** Node n lies at `nodeBase + n * nodeWords`. */
  readonly nodeBase: number;
  readonly usedStart: number;
  readonly whiteStart: number;
  readonly tracedStart: number;
  /** The chunks that may have a free node. */
  readonly freeHints: HintLayout;
  /** How many groups have ever been open to allocation. The rest cost neither memory nor time. */
  readonly touched: number;
  /** Free nodes in the chunks that mutators have turned to since a cycle last began to append. */
  readonly demand: number;
  /** How often a thread has become a mutator. */
  readonly joins: number;
  readonly cycleStart: number;
  readonly sharedStart: number;
  readonly slotsStart: number;
  readonly rootsStart: number;
  readonly rootsStride: number;
  /** The size of the buffer. */
  readonly words: number;
}

export function layoutOf(parameters: Parameters): Layout {
  const [nodes, edges, dataWords, maxThreads, sharedRoots, maxRoots, assist, markStack] = parameters;
  const areas = new Areas();
  const groups = Math.ceil(nodes / GROUP_NODES);
  const nodeWords = edges + dataWords;
  const rootsStride = Math.ceil((SLOT.ROOTS + maxRoots) / CACHE_LINE_WORDS) * CACHE_LINE_WORDS;
  return {
    nodes,
    groups,
    edges,
    dataWords,
    nodeWords,
    maxThreads,
    sharedRoots,
    maxRoots,
    assist: assist !== 0,
    markStack,
    touched: areas.take(1),
    demand: areas.take(1),
    joins: areas.take(1),
    cycleStart: areas.take(Object.keys(CYCLE).length),
    sharedStart: areas.take(sharedRoots),
    slotsStart: areas.take(maxThreads),
    usedStart: areas.take(groups),
    whiteStart: areas.take(groups),
    tracedStart: areas.take(groups),
    freeHints: layoutHints(areas, Math.ceil(groups / CHUNK_GROUPS)),
    nodeBase: areas.take(nodes * nodeWords) - nodeWords,
    rootsStart: areas.take(maxThreads * rootsStride),
    rootsStride,
    words: areas.words,
  };
}

/** Where a slot's `SLOT` words begin. */
export function slotStart(layout: Layout, slot: number): number {
  return layout.rootsStart + slot * layout.rootsStride;
}

/** The bits of a group that stand for nodes. */
export function nodeBits(layout: Layout, group: number): number {
  const nodes = layout.nodes - group * GROUP_NODES;
  return nodes >= GROUP_NODES ? -1 : ~(-1 << nodes);
}

/** A node's bit in the bitmap at `start`. */
export function hasBit(words: Int32Array, start: number, node: number): boolean {
  return (Atomics.load(words, start + ((node - 1) >> 5)) & (1 << (node - 1))) !== 0;
}

/** Colours a node black, and says whether it was white. Any node may be blackened at any time, even a free one. */
export function blacken(words: Int32Array, whiteStart: number, node: number): boolean {
  const at = whiteStart + ((node - 1) >> 5);
  const bit = 1 << (node - 1);
  // Most nodes are black already, and a load leaves the cache line shared.
  if ((Atomics.load(words, at) & bit) === 0) return false;
  Atomics.and(words, at, ~bit);
  return true;
}
