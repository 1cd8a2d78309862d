import assert from 'node:assert/strict';

/** Runs `work` with a stack overflow at the first call of a method, which gets only as far as `begun`. */
export function overflowAt(part, method, work, begun = () => {}) {
  part[method] = (...args) => {
    begun(...args);
    throw new RangeError('Maximum call stack size exceeded');
  };
  assert.throws(work, RangeError);
  delete part[method];
}

/** The same, but just after that call has returned. */
export function overflowAfter(part, method, work) {
  const original = part[method];
  overflowAt(part, method, work, (...args) => original.apply(part, args));
}
