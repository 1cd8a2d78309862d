/**
 * Stops this thread in the middle of a heap operation, as a debugger or the operating system might.
 *
 * The collectors have no hook for that, and a page cannot suspend a worker. So for a moment the functions of `Atomics` are
 * replaced by ones that count down. The workload itself uses none of them while the trap is set.
 */
import { ATOMICS } from './control.js';

type Atomic = (...args: unknown[]) => unknown;

const functions = Atomics as unknown as Record<(typeof ATOMICS)[number], Atomic>;
const originals = ATOMICS.map((name) => functions[name]);

/** Runs `work` until it has come to its `count`th atomic operation, and calls `stop` just before that one. */
export function trap(count: number, work: () => void, stop: (atomic: number) => void): void {
  let left = count;
  const restore = (): void => {
    for (const [atomic, name] of ATOMICS.entries()) functions[name] = originals[atomic];
  };
  for (const [atomic, name] of ATOMICS.entries()) {
    functions[name] = (...args) => {
      if (--left === 0) {
        restore();
        stop(atomic);
      }
      return originals[atomic](...args);
    };
  }
  try {
    while (left > 0) work();
  } finally {
    restore();
  }
}
