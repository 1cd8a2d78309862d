import { type Collector, checkInteger, type HeapOptions, InvalidArgumentError } from '@termheap/core';
import type { Settings } from '../shared/layout.js';
import { MAX_SYMBOLS } from '../shared/symbols.js';
import { MAX_TICKETS } from '../shared/tickets.js';

/** The options of `createStore`. */
export interface StoreOptions extends HeapOptions {
  /** `carud`, the default, or `marksweep`, which also stores cycles. */
  readonly collector?: Collector;
  /** How many function symbols there can be, at most 524,224. Default 65,536. */
  readonly maxSymbols?: number;
  /** How many tickets can be open at once, at most 16,777,216. Default 1,048,576. */
  readonly maxTickets?: number;
  /** How many cells there can be, at most 1,048,576. Default 4,096. */
  readonly maxCells?: number;
  /** How many maps there can be, at most 65,536. Default 1,024, and one for each KiB of a heap below 1 MiB. */
  readonly maxMaps?: number;
  /** Lets a `HeapFullError` name the calls that hold the heap, in any thread. Making a term then takes a stack trace. */
  readonly trace?: boolean;
}

export interface OpenOptions {
  /** The collector that the store was created with. Default `carud`. */
  readonly collector?: Collector;
  /** What `reap` knows this thread by; no other thread may have it. In Node, leave it: it is the thread's `threadId`. */
  readonly threadId?: number;
}

const MAX_CELLS = 2 ** 20;

function randomWord(): number {
  return (Math.random() * 2 ** 32) | 0;
}

export function checkOptions(options: OpenOptions): void {
  if (typeof options !== 'object' || options === null) throw new InvalidArgumentError('options must be an object.');
  const { collector } = options;
  if (collector !== undefined && (typeof collector?.create !== 'function' || typeof collector.open !== 'function')) {
    throw new InvalidArgumentError(
      "collector must be the value that a collector's package exports, such as `marksweep` from @termheap/marksweep.",
    );
  }
}

export function resolveOptions(options: StoreOptions, maxThreads: number, capacityBytes: number): Settings {
  return {
    maxSymbols: checkInteger('maxSymbols', options.maxSymbols ?? 2 ** 16, 1, MAX_SYMBOLS),
    maxTickets: checkInteger('maxTickets', options.maxTickets ?? 2 ** 20, 1, MAX_TICKETS),
    maxCells: checkInteger('maxCells', options.maxCells ?? 2 ** 12, 1, MAX_CELLS),
    maxMaps: checkInteger('maxMaps', options.maxMaps ?? Math.min(2 ** 10, Math.ceil(capacityBytes / 1024)), 1, 2 ** 16),
    heapWords: Math.ceil(capacityBytes / 4),
    maxThreads,
    identityHigh: randomWord(),
    identityLow: randomWord(),
    hashSeed: randomWord(),
  };
}
