import { checkInteger, type HeapOptions, resolveHeapOptions } from '@termheap/core';
import { CHILD, type Parameters } from './layout.js';

export interface MarksweepReferenceOptions extends HeapOptions {
  /** The paper's N, in place of `maxBytes`. */
  readonly nodes?: number;
  /** The paper's C: the most children that a node can have. Default 2. */
  readonly maxArity?: number;
  /** The paper's "time to do GC": a mutator collects once this many random probes found no free node. Default 15. */
  readonly probes?: number;
}

const MAX_BYTES = 2 ** 32;

export function resolveOptions(options: MarksweepReferenceOptions): Parameters {
  const maxArity = checkInteger('maxArity', options.maxArity ?? 2, 1, 1024);
  const nodeBytes = 4 * (CHILD + maxArity);
  const { maxBytes, maxThreads } = resolveHeapOptions(options, nodeBytes);
  return [
    checkInteger('nodes', options.nodes ?? Math.floor(maxBytes / nodeBytes), 1, Math.floor(MAX_BYTES / nodeBytes)),
    maxArity,
    maxThreads,
    checkInteger('probes', options.probes ?? 15, 1, 2 ** 30),
  ];
}
