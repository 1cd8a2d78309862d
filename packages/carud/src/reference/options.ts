import { checkInteger, type HeapOptions, resolveHeapOptions } from '@termheap/core';
import { CHILDREN, type Parameters } from './layout.js';

export interface CarudReferenceOptions extends HeapOptions {
  /** The size of the paper's `Node`, in place of `maxBytes`. */
  readonly nodes?: number;
  /** The size of the paper's `Index`: the most children that a node can have. Default 2. */
  readonly maxArity?: number;
  /** The bound on the paper's `list`: how many dead nodes a thread remembers, to try before it searches. Default 12. */
  readonly listLength?: number;
  /** The paper's `maxres`: how many free nodes `serve` gathers for this thread. Default 1. */
  readonly reserveSize?: number;
  /** `search` shares one in this many of the nodes that it finds. Default 1, as printed. 0, never, is not wait-free. */
  readonly shareEvery?: number;
}

const MAX_BYTES = 2 ** 32;

export function resolveOptions(options: CarudReferenceOptions): Parameters {
  const maxArity = checkInteger('maxArity', options.maxArity ?? 2, 1, 1024);
  const nodeBytes = 4 * (CHILDREN + maxArity);
  const { maxBytes, maxThreads } = resolveHeapOptions(options, nodeBytes);
  return [
    checkInteger('nodes', options.nodes ?? Math.floor(maxBytes / nodeBytes), 1, Math.floor(MAX_BYTES / nodeBytes)),
    maxArity,
    maxThreads,
    checkInteger('listLength', options.listLength ?? 12, 0, 4096),
    checkInteger('reserveSize', options.reserveSize ?? 1, 1, 4096),
    checkInteger('shareEvery', options.shareEvery ?? 1, 0, 2 ** 30),
  ];
}
