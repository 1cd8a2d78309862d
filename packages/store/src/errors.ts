import { TermheapError } from '@termheap/core';

/** The ticket was claimed or revoked already, belongs to another store, or is no ticket. */
export class BadTicketError extends TermheapError {
  constructor(message: string) {
    super('ERR_BAD_TICKET', message);
  }
}

const SHOWN_KEYS = 16;
const SHOWN_LENGTH = 40;

function formatKey(key: unknown): string {
  if (typeof key !== 'string') return `[${Object(key) === key ? '(object)' : String(key)}]`;
  if (key.length > SHOWN_LENGTH) return `[${JSON.stringify(key.slice(0, SHOWN_LENGTH))}...]`;
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** Such as `$.users[3].name`. A long path loses its middle. */
export function formatPath(path: readonly unknown[]): string {
  const format = (keys: readonly unknown[]): string => keys.map(formatKey).join('');
  if (path.length <= 2 * SHOWN_KEYS) return `$${format(path)}`;
  return `$${format(path.slice(0, SHOWN_KEYS))} (${path.length - 2 * SHOWN_KEYS} more) ${format(path.slice(-SHOWN_KEYS))}`;
}

/** A value has a part that cannot be stored, such as a function. */
export class UnsupportedValueError extends TermheapError {
  constructor(
    what: string,
    /** The keys that lead to that part. */
    readonly path: readonly unknown[],
  ) {
    super('ERR_UNSUPPORTED_VALUE', `${what} cannot be stored, and there is one at ${formatPath(path)}.`);
  }
}

/** A value contains itself, and the store's collector cannot collect cycles, or the value was to be interned. */
export class CycleError extends TermheapError {
  constructor(
    /** The keys that lead to the reference that closes the cycle. */
    readonly path: readonly unknown[],
    consequence = "which this store's collector cannot hold. " +
      'Use createStore({ collector: marksweep }), with marksweep from @termheap/marksweep.',
  ) {
    super('ERR_CYCLE', `The value has a cycle at ${formatPath(path)}, ${consequence}`);
  }
}

/** Text that is no term, pattern or JSON. Lines and columns count from 1, the latter in UTF-16 code units. */
export class ParseError extends TermheapError {
  constructor(
    /** Such as `a term`, or `',' or ')'`. */
    readonly expected: string,
    found: string,
    readonly line: number,
    readonly column: number,
    /** In JSON: how many UTF-16 code units come before. */
    readonly position?: number,
  ) {
    super('ERR_PARSE', `Line ${line}, column ${column}: expected ${expected}, but found ${found}.`);
  }
}

/** Bytes that are no binary term, or are truncated, altered, or of a newer version. */
export class BadBytesError extends TermheapError {
  constructor(message: string) {
    super('ERR_BAD_BYTES', message);
  }
}
