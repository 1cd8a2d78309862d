import { InvalidArgumentError } from './errors.js';
import { PAGE_WORDS } from './sizes.js';

/** The options that every collector takes. */
export interface HeapOptions {
  /** Room for nodes, at most 4 GiB. Default 256 MiB. Bookkeeping is reserved beside it; only touched memory costs. */
  readonly maxBytes?: number;
  /** How many threads may have the heap open at once, at most 1,024. Default 64. */
  readonly maxThreads?: number;
}

/** Returns `value` if it is a whole number from `min` to `max`, and throws an error that names the option if not. */
export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  const shown = typeof value === 'number' ? value : `a value of type ${typeof value}`;
  throw new InvalidArgumentError(`${name} must be a whole number from ${min} to ${max}, not ${shown}.`);
}

/** Checks the common options and fills in their defaults. */
export function resolveHeapOptions(options: HeapOptions, minBytes: number): Required<HeapOptions> {
  return {
    maxBytes: checkInteger('maxBytes', options.maxBytes ?? 2 ** 28, minBytes, 2 ** 32),
    maxThreads: checkInteger('maxThreads', options.maxThreads ?? 64, 1, 1024),
  };
}

/** Checks the `pageBytes` option of a collector that uses `Pages`, and fills in its default. */
export function resolvePageBytes(value: number | undefined): number {
  const pageBytes = checkInteger('pageBytes', value ?? PAGE_WORDS * 4, 32, PAGE_WORDS * 4);
  if ((pageBytes & (pageBytes - 1)) !== 0) {
    throw new InvalidArgumentError(`pageBytes must be a power of two, not ${pageBytes}.`);
  }
  return pageBytes;
}
