/** The test is at fault, not the code under test: a bad option, a pattern that does not match, a stale token. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
  readonly code = 'ERR_TESTKIT_USAGE';
}

/** Returns `value` if it is an integer from `least`, or Infinity where that is allowed. */
export function checkCount(name: string, value: number, least: number, unbounded = false): number {
  if ((Number.isSafeInteger(value) && value >= least) || (unbounded && value === Infinity)) return value;
  throw new UsageError(`${name} must be an integer of at least ${least}, not ${String(value)}.`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? `${error.name}: ${error.message}` : String(error);
}
