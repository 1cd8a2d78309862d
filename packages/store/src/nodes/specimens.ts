/**
 * Once no instance of a class is left, a full garbage collection makes V8 forget its hidden class, and with that all code
 * that it optimised for it. The helpers of `from`, `toJS` and the like live for one call, so each call after a collection
 * would start cold. One idle instance of each prevents that.
 */
const specimens: object[] = [];

const words = new Int32Array(4);

/** Will do for a heap, context, lease or builder that a constructor only takes the `words` of. */
export const STAND_IN = { words, context: { words } } as never;

export function keepSpecimens(...instances: object[]): void {
  specimens.push(...instances);
}
