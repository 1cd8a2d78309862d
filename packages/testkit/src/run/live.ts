import type { Execution } from './execution.js';

/** Thrown through a thread's frames when it is killed or the run has failed. No `catch` or `finally` of its sees it. */
export const UNWIND = Object.freeze({ reason: 'The test kit stopped this thread.' });

/** The largest count that stays a small integer. */
export const FULL_TANK = 2 ** 30 - 1;

/** The state that rewritten code reads directly. hooks.ts adds the functions that it calls. */
export class Live {
  /** The run whose thread is executing. Undefined during set-up and checks, whose accesses are not watched. */
  running: Execution | undefined = undefined;
  /** Whether `UNWIND` is on its way up. */
  dying = false;
  /** Loop iterations left. */
  fuel = FULL_TANK;
  /** Called when they run out. */
  onEmpty: (() => never) | undefined = undefined;
  /** Registers that carry a value from one part of a rewritten expression to the next. */
  key: unknown = undefined;
  held: unknown = undefined;
}

export const live = new Live();
