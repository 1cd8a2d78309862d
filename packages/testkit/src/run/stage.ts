/** The `Scenario`, `Thread` and `Channel` that a scenario is given: thin fronts for an `Execution`. */
import { checkCount, UsageError } from '../errors.js';
import type { Channel, LinearizableOptions, Scenario, Thread, ThreadOptions, ThreadState } from '../scenario.js';
import type { Execution } from './execution.js';
import { isLinearizable } from './linearize.js';
import { live } from './live.js';
import { Cell } from './memory.js';
import type { Call, Clock, Runner } from './runner.js';
import { invoke, type Pausing, pair } from './twins.js';

export interface Check {
  readonly name: string;
  readonly run: (thread: Thread) => unknown;
}

function cannotPause(name: string): never {
  throw new UsageError(
    `${name} can only be called by a thread, from a function of the scenario's module or its imports.`,
  );
}

/** Gives the methods of a class their twins, which another object has under the same names. */
function pairAll(prototype: object, twins: object): void {
  for (const [name, twin] of Object.entries(twins)) pair(Reflect.get(prototype, name), twin);
}

export class ThreadFront implements Thread {
  /** Stands for the thread's end, which those who join it depend on. */
  readonly exit = new Cell();

  constructor(
    readonly execution: Execution,
    readonly runner: Runner,
  ) {}

  get name(): string {
    return this.runner.name;
  }

  get index(): number {
    return this.runner.index;
  }

  get state(): ThreadState {
    return this.runner.state;
  }

  get steps(): number {
    return this.runner.steps;
  }

  operation<T>(): T {
    return cannotPause('operation');
  }

  join(): 'done' | 'killed' {
    return cannotPause('join');
  }

  until(): void {
    cannotPause('until');
  }

  step(): void {
    cannotPause('step');
  }

  yield(): void {
    cannotPause('yield');
  }

  log(message: string): void {
    this.execution.note(message);
  }
}

pairAll(ThreadFront.prototype, {
  *operation(this: ThreadFront, name: string, args: unknown[], body: unknown): Pausing {
    if (!Array.isArray(args) || typeof body !== 'function') {
      throw new UsageError('operation takes a name, an array of arguments and a function.');
    }
    const { execution } = this;
    const call: Call = execution.begin(name, args);
    try {
      call.result = yield* invoke(body, undefined);
      return call.result;
    } catch (error) {
      call.result = error;
      call.threw = true;
      throw error;
    } finally {
      if (!live.dying) execution.end(call);
    }
  },

  *join(this: ThreadFront, other: ThreadFront): Pausing {
    const { execution } = this;
    const { runner } = other;
    if (execution.block(`the end of ${runner.name}`, () => runner.state === 'done' || runner.state === 'killed')) yield;
    execution.depend(other.exit, false);
    execution.thread.acquire(runner.clock);
    execution.note(`joins ${runner.name}`);
    return runner.state;
  },

  *until(this: ThreadFront, condition: () => boolean): Pausing<void> {
    this.execution.dependOnAll();
    if (this.execution.block('a condition', condition)) yield;
    this.execution.dependOnAll();
  },

  *step(this: ThreadFront): Pausing<void> {
    if (this.execution.preempted()) yield;
    this.execution.dependOnAll();
  },

  *yield(this: ThreadFront): Pausing<void> {
    this.execution.giveWay();
    yield;
  },
});

class ChannelFront<T> implements Channel<T> {
  readonly queue: { value: T; clock: Clock }[] = [];
  readonly cell = new Cell();

  constructor(readonly execution: Execution) {}

  send(value: T): void {
    const execution = live.running;
    execution?.mayDie();
    execution?.depend(this.cell, true);
    execution?.note('sends', value);
    this.queue.push({ value, clock: execution?.thread.release() ?? [] });
  }

  receive(): T {
    return cannotPause('receive');
  }

  poll(): T | undefined {
    const execution = live.running;
    execution?.depend(this.cell, true);
    const message = this.queue.shift();
    if (message === undefined) return undefined;
    execution?.thread.acquire(message.clock);
    execution?.note('receives', message.value);
    return message.value;
  }
}

pairAll(ChannelFront.prototype, {
  *send(this: ChannelFront<unknown>, value: unknown): Pausing<void> {
    if (this.execution.preempted()) yield;
    this.send(value);
  },

  *receive(this: ChannelFront<unknown>): Pausing {
    // It may wait for ever, and must still count as wanting the message that another thread took.
    this.execution.depend(this.cell, true);
    if (this.execution.block('a message', () => this.queue.length > 0)) yield;
    return this.poll();
  },

  *poll(this: ChannelFront<unknown>): Pausing {
    if (this.execution.preempted()) yield;
    return this.poll();
  },
});

export class Stage implements Scenario {
  readonly threads: ThreadFront[] = [];
  readonly reapers: { body: unknown; options: ThreadOptions | undefined }[] = [];
  readonly invariants: Check[] = [];
  readonly transitions: {
    name: string;
    snapshot: () => unknown;
    holds: (...args: never[]) => unknown;
    state: unknown;
  }[] = [];
  readonly observers: Check[] = [];
  readonly finals: (() => unknown)[] = [];
  readonly specifications: ((history: Call[]) => boolean)[] = [];
  readonly bounds = new Map<string, number>();

  constructor(private readonly execution: Execution) {}

  /** Whether a check looks at the states between steps, each of which must then be reached. */
  get watchesSteps(): boolean {
    return this.invariants.length + this.transitions.length + this.observers.length > 0;
  }

  thread(name: string, body: unknown, options: ThreadOptions = {}, victim?: Thread): ThreadFront {
    if (typeof name !== 'string' || typeof body !== 'function')
      throw new UsageError('thread takes a name and a function.');
    const front = new ThreadFront(this.execution, this.execution.spawn(name, options));
    front.runner.body = invoke(body, undefined, front, victim);
    this.threads.push(front);
    return front;
  }

  onKill(body: unknown, options?: ThreadOptions): void {
    this.reapers.push({ body, options });
  }

  channel<T>(): Channel<T> {
    return new ChannelFront<T>(this.execution);
  }

  invariant(name: string, holds: () => unknown): void {
    if (typeof holds !== 'function') throw new UsageError('invariant takes a name and a function.');
    this.invariants.push({ name, run: holds });
  }

  transition<State>(name: string, snapshot: () => State, holds: (a: State, b: State, thread: Thread) => unknown): void {
    if (typeof holds !== 'function') throw new UsageError('transition takes a name and two functions.');
    this.transitions.push({ name, snapshot, holds, state: undefined });
  }

  afterStep(observe: (thread: Thread) => unknown): void {
    this.observers.push({ name: 'afterStep', run: observe });
  }

  finally(check: () => unknown): void {
    this.finals.push(check);
  }

  linearizable(specification: () => object, options: LinearizableOptions = {}): void {
    this.specifications.push((history) => isLinearizable(history, specification, options));
  }

  bound(operation: string, steps: number): void {
    this.bounds.set(operation, checkCount('A bound', steps, 0));
  }
}
