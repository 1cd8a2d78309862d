import { InvalidArgumentError } from '@termheap/core';
import type { Abortable } from '../../thread/waiting.js';

export interface ParseJSONOptions {
  /** Reads NDJSON: an array of the value on each line that is not empty. */
  readonly lines?: boolean;
  /** An integer that is not safe, written with no point or exponent, becomes a bigint. */
  readonly bigints?: boolean;
  /** `bigints`, and a number that would become Infinity is refused. */
  readonly exact?: boolean;
}

export interface ReadJSONOptions extends ParseJSONOptions {
  /** Stops the reading, which then rejects with the signal's reason. */
  readonly signal?: Abortable;
}

export interface WriteJSONOptions {
  /** Writes an array as NDJSON: each item and a line feed. */
  readonly lines?: boolean;
  /** Refuses what JSON would drop or change, such as undefined or a Date. -0 and the stored order of keys are kept. */
  readonly exact?: boolean;
  /** A longer text is refused. The default is 2^31 - 1 for `toJSONBytes`, and 2^40 for `toJSONChunks`. */
  readonly maxBytes?: number;
}

export function checkOptions(options: object): void {
  // A function here is most likely meant as a reviver or a replacer.
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new InvalidArgumentError('options must be an object. There is no reviver or replacer.');
  }
}

export function flag(name: string, value: unknown): boolean {
  if (value === undefined || typeof value === 'boolean') return value === true;
  throw new InvalidArgumentError(`${name} must be true or false.`);
}
