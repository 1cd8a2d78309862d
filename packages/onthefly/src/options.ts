import { checkInteger, type HeapOptions, InvalidArgumentError, resolveHeapOptions } from '@termheap/core';

export interface OnTheFlyOptions extends HeapOptions {
  /** The edges of every node, from 1 to 256. Default 2. */
  readonly edges?: number;
  /** The 32-bit integers of every node, from 1 to 256. Default 1. */
  readonly dataWords?: number;
  /** How many roots all threads see, from 1 to 65,536. Default 16. */
  readonly sharedRoots?: number;
  /** How many private roots a thread can hold at once, at most 1,048,576. Default 4,096. */
  readonly maxRoots?: number;
  /** Whether `allocate` runs the collector when a cycle is due and no other thread is running it. Default true. */
  readonly assist?: boolean;
  /** How many newly black nodes the collector remembers, to visit at once. Default 65,536. 0 gives the paper's passes. */
  readonly markStack?: number;
}

/** The options as a buffer's header keeps them, so that every thread gets the same. */
export type Parameters = [
  nodes: number,
  edges: number,
  dataWords: number,
  maxThreads: number,
  sharedRoots: number,
  maxRoots: number,
  assist: number,
  markStack: number,
];

export function resolveOptions(options: OnTheFlyOptions): Parameters {
  if (typeof options !== 'object' || options === null) throw new InvalidArgumentError('options must be an object.');
  const edges = checkInteger('edges', options.edges ?? 2, 1, 256);
  const dataWords = checkInteger('dataWords', options.dataWords ?? 1, 1, 256);
  const nodeBytes = (edges + dataWords) * Int32Array.BYTES_PER_ELEMENT;
  const { maxBytes, maxThreads } = resolveHeapOptions(options, nodeBytes);
  const assist = options.assist ?? true;
  if (typeof assist !== 'boolean') throw new InvalidArgumentError('assist must be true or false.');
  return [
    Math.floor(maxBytes / nodeBytes),
    edges,
    dataWords,
    maxThreads,
    checkInteger('sharedRoots', options.sharedRoots ?? 16, 1, 2 ** 16),
    checkInteger('maxRoots', options.maxRoots ?? 4096, 1, 2 ** 20),
    Number(assist),
    checkInteger('markStack', options.markStack ?? 2 ** 16, 0, 2 ** 24),
  ];
}
