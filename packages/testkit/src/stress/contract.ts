/** What the stress runner, its workers and the user's worker module agree on. */

/** Given to the default export of the worker module, once in each worker. */
export interface StressContext<Data = unknown> {
  readonly data: Data;
  /** From 0 to `workers - 1`. A worker that replaces another takes over its lane. */
  readonly lane: number;
  /** A seeded integer from 0 to `limit - 1`. Each worker has its own sequence. */
  random(limit: number): number;
  /** Counts a corrupt read. The run goes on. */
  corrupt(message: string): void;
}

/** What that export returns. */
export interface StressWork {
  /** Called over and over. Returns how many operations it made, or nothing for one. */
  step(): number | undefined | Promise<number | undefined>;
  /** Called at the end, unless the worker is killed. */
  close?(): void | Promise<void>;
}

export interface Assignment {
  readonly module: string;
  readonly data: unknown;
  readonly lane: number;
  readonly seed: number;
  readonly counters: SharedArrayBuffer;
}

/** The 64-bit counters that one worker shares with the runner. They outlive a kill. */
export const Counter = Object.freeze({ Steps: 0, Operations: 1, Corrupt: 2, Stop: 3 });
export const COUNTER_BYTES = 64;
