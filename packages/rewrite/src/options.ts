import { availableParallelism } from 'node:os';
import { InvalidArgumentError } from '@termheap/store';
import { COLLECTOR_NAMES, type CollectorName } from './collectors.js';
import type { ReadOptions } from './rec/read.js';

const MAX_WORKERS = 256;
const MAX_DEFAULT_WORKERS = 8;
const DEFAULT_BYTES = 2 ** 29;

export interface RewriteProgress {
  /** How many normal forms have been handed out. */
  readonly done: number;
  /** How many EVAL terms there are. */
  readonly total: number;
}

export interface RewriteStats {
  readonly terms: number;
  /** As this engine counts them: what it evaluates only once counts once. */
  readonly rewrites: number;
  /** From the start of the first EVAL term to the end of the last. */
  readonly seconds: number;
  readonly peakBytes: number;
  /** How many subterms one worker evaluated for another. */
  readonly handedOver: number;
}

export interface RewriteOptions extends ReadOptions {
  /** Worker threads, from 1 to 256. Default: one for each core, at most 8. */
  readonly workers?: number;
  /** `'carud'`, the default, or `'marksweep'`. */
  readonly collector?: CollectorName;
  /** The size of the heap. Default 512 MiB. Only the part that is used takes memory. */
  readonly maxBytes?: number;
  /** Called once the specification is read, and after each normal form. */
  readonly onProgress?: (progress: RewriteProgress) => void;
  /** Called after the last normal form. Rewrites are counted only if this is given, which takes a little time. */
  readonly onStats?: (stats: RewriteStats) => void;
}

export type Settings = RewriteOptions & Required<Pick<RewriteOptions, 'workers' | 'collector' | 'maxBytes'>>;

/** Checks the options and fills in the defaults. The store checks `maxBytes`. */
export function settingsOf(options: RewriteOptions): Settings {
  if (typeof options !== 'object' || options === null) throw new InvalidArgumentError('options must be an object.');
  const { workers = Math.min(MAX_DEFAULT_WORKERS, availableParallelism()), collector = 'carud', signal } = options;
  if (!Number.isInteger(workers) || workers < 1 || workers > MAX_WORKERS) {
    throw new InvalidArgumentError(`workers must be a whole number from 1 to ${MAX_WORKERS}.`);
  }
  if (!COLLECTOR_NAMES.includes(collector)) {
    throw new InvalidArgumentError("collector must be the name 'carud' or 'marksweep'.");
  }
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw new InvalidArgumentError('signal must be an AbortSignal.');
  }
  for (const name of ['onWarning', 'onProgress', 'onStats'] as const) {
    if (typeof (options[name] ?? Function) !== 'function')
      throw new InvalidArgumentError(`${name} must be a function.`);
  }
  return { ...options, workers, collector, maxBytes: options.maxBytes ?? DEFAULT_BYTES };
}
