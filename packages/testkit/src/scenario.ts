/** What a scenario sees of the kit. */

/** A stalled thread has stopped for ever and nobody is told. A killed one can be joined and reaped. */
export type ThreadState = 'running' | 'done' | 'killed' | 'stalled';

/** A logical thread. Its methods are for its own body to call. */
export interface Thread {
  readonly name: string;
  /** From 0, in the order of creation. */
  readonly index: number;
  readonly state: ThreadState;
  /** How many steps it has taken. */
  readonly steps: number;

  /** Runs `body` as one operation, for `linearizable`, `bound` and the failure table, and returns its result. */
  operation<T>(name: string, args: readonly unknown[], body: () => T): T;
  /** Waits until a thread is done or killed. All that it did happens before what follows. */
  join(other: Thread): 'done' | 'killed';
  /** Waits until a condition holds. That orders no memory access, so it hides no race. */
  until(condition: () => boolean): void;
  /** A scheduling point that touches no memory. Put one before code that uses another thread's ordinary variables. */
  step(): void;
  /** Lets another thread run, at no cost in preemptions. For loops that poll. */
  yield(): void;
  /** Adds a line to the failure table. */
  log(message: string): void;
}

export interface ThreadOptions {
  /** Never kill or stall it. */
  readonly immortal?: boolean;
  /** It may be left waiting when the others have finished. */
  readonly daemon?: boolean;
}

/** A queue of messages. As with `postMessage`, a send happens before its receipt. Values are not cloned. */
export interface Channel<T> {
  send(value: T): void;
  /** Waits for a message. */
  receive(): T;
  /** Takes a message if there is one. */
  poll(): T | undefined;
}

export interface Operation {
  readonly thread: number;
  readonly name: string;
  readonly args: readonly unknown[];
  /** What it returned or threw. */
  readonly result: unknown;
  readonly threw: boolean;
}

export interface LinearizableOptions {
  /** Leaves out finished operations that claim to have had no effect, such as one that may fail spuriously. */
  readonly ignore?: (operation: Operation) => boolean;
}

/** Declares the threads and checks of one run. A check fails by throwing or by returning `false`. */
export interface Scenario {
  /** Adds a thread. A running thread may start others. */
  thread(name: string, body: (thread: Thread) => void, options?: ThreadOptions): Thread;
  /** Starts a new thread after each kill, which sees all that the victim did. It can be killed in turn. */
  onKill(body: (thread: Thread, victim: Thread) => void, options?: ThreadOptions): void;
  channel<T>(): Channel<T>;
  /** Every thread so far. */
  readonly threads: readonly Thread[];

  /** Must hold at the start and after every step. It must change nothing: it is skipped in states that it has passed. */
  invariant(name: string, holds: () => unknown): void;
  /** An invariant of two states. `snapshot` copies what matters; `thread` took the step. Neither may change anything. */
  transition<State>(
    name: string,
    snapshot: () => State,
    holds: (before: State, after: State, thread: Thread) => unknown,
  ): void;
  /** Runs after every step without exception, so it may keep state of its own. */
  afterStep(observe: (thread: Thread) => unknown): void;
  /** Runs when no thread can go on, and sees all that they did. */
  finally(check: () => unknown): void;
  /**
   * The operations must be explained by some order of calls to the same-named methods of a new `specification()`.
   * Operations with no such method are left out. One that was cut short may or may not have taken effect.
   */
  linearizable(specification: () => object, options?: LinearizableOptions): void;
  /** No operation of this name may take more steps. */
  bound(operation: string, steps: number): void;
}
