import { checkInteger, type HeapOptions, InvalidArgumentError, resolveHeapOptions } from '@termheap/core';

export interface CopyingOptions extends HeapOptions {
  /** How many roots all threads see, from 1 to 65,536. Default 16. */
  readonly sharedRoots?: number;
  /**
   * How `store` works. 'in-place', the default, is the paper's Fig. 10, on cas-two: it allows 256 threads at most.
   * 'new-version' is Fig. 4, which takes room for each update.
   */
  readonly store?: 'in-place' | 'new-version';
  /** How many tickets may be on their way at once, at most 2^20. Default 1,024. */
  readonly maxTickets?: number;
  /** How many handles a thread may hold when it steps out, at most 2^20. Default 4,096. */
  readonly maxIdleHandles?: number;
  /** What a region grows by: a power of two from 32. The default follows `maxBytes`; lower it to check a tiny heap. */
  readonly blockBytes?: number;
}

/** The options as a buffer's header keeps them, so that every thread gets the same. */
export type Parameters = [
  spaceBlocks: number,
  blockWords: number,
  maxThreads: number,
  sharedRoots: number,
  inPlace: number,
  maxTickets: number,
  maxIdleHandles: number,
];

const MIN_BLOCK_BYTES = 32;
const MAX_BLOCK_BYTES = 2 ** 18;
/** Two for each space: one for survivors, and one for new objects. */
const MIN_BLOCKS = 4;
const MAX_BLOCKS = 2 ** 14;
/** By default a heap has this many blocks, unless that would take their size out of the range below. */
const USUAL_BLOCKS = 1024;
const SMALL_BLOCK_BYTES = 2 ** 10;
const LARGE_BLOCK_BYTES = 2 ** 15;
const CAS_TWO_THREADS = 256;

export function resolveOptions(options: CopyingOptions): Parameters {
  if (typeof options !== 'object' || options === null) throw new InvalidArgumentError('options must be an object.');
  const { store = 'in-place' } = options;
  if (store !== 'in-place' && store !== 'new-version') {
    throw new InvalidArgumentError("store must be 'in-place' or 'new-version'.");
  }
  const chosen = options.blockBytes === undefined ? undefined : checkBlockBytes(options.blockBytes);
  const { maxBytes, maxThreads } = resolveHeapOptions(options, MIN_BLOCKS * (chosen ?? SMALL_BLOCK_BYTES));
  const blockBytes = chosen ?? defaultBlockBytes(maxBytes);
  if (maxBytes > MAX_BLOCKS * blockBytes) {
    throw new InvalidArgumentError(`A heap has at most ${MAX_BLOCKS} blocks. Raise blockBytes, or leave it out.`);
  }
  if (store === 'in-place' && maxThreads > CAS_TWO_THREADS) {
    throw new InvalidArgumentError(`maxThreads above ${CAS_TWO_THREADS} needs store: 'new-version'.`);
  }
  return [
    Math.floor(maxBytes / blockBytes / 2),
    blockBytes / 4,
    maxThreads,
    checkInteger('sharedRoots', options.sharedRoots ?? 16, 1, 2 ** 16),
    store === 'in-place' ? 1 : 0,
    checkInteger('maxTickets', options.maxTickets ?? 1024, 0, 2 ** 20),
    checkInteger('maxIdleHandles', options.maxIdleHandles ?? 4096, 0, 2 ** 20),
  ];
}

function checkBlockBytes(blockBytes: number): number {
  checkInteger('blockBytes', blockBytes, MIN_BLOCK_BYTES, MAX_BLOCK_BYTES);
  if ((blockBytes & (blockBytes - 1)) === 0) return blockBytes;
  throw new InvalidArgumentError(`blockBytes must be a power of two, not ${blockBytes}.`);
}

function defaultBlockBytes(maxBytes: number): number {
  const usual = Math.min(LARGE_BLOCK_BYTES, Math.max(SMALL_BLOCK_BYTES, maxBytes / USUAL_BLOCKS));
  return 2 ** Math.ceil(Math.log2(Math.max(usual, maxBytes / MAX_BLOCKS)));
}
