/**
 * Runs the threads of one schedule, one at a time.
 *
 * A *step* is one call of `Atomics` (or a message, a join, a tolerated read), with all that the thread does up to its
 * next one. Threads switch only between steps: in a program without races, that gives every behaviour. A thread can
 * *die* before any write that changes memory, plain or atomic, and at its very end: dying anywhere else leaves the same
 * memory as dying at the next of these.
 */
import { messageOf, UsageError } from '../errors.js';
import type { ThreadOptions } from '../scenario.js';
import { Decision, type Deviation, Fate, lowestBit, type Strategy } from '../search/strategy.js';
import type { Problem } from './checks.js';
import { type Journal, show } from './journal.js';
import { live, UNWIND } from './live.js';
import { Runner } from './runner.js';

export interface Limits {
  readonly preemptions: number;
  readonly kills: number;
  readonly stalls: number;
  readonly maxSteps: number;
}

/** Sets of threads are bits of a small integer. */
const MAX_THREADS = 30;

export abstract class Scheduler {
  readonly runners: Runner[] = [];
  readonly deviations: Deviation[] = [];
  /** The thread that is running. */
  thread!: Runner;
  problem: Problem | undefined = undefined;
  steps = 0;
  preemptions = 0;
  kills = 0;
  stalls = 0;
  /** The deferred choice that let the current step run, or -1. */
  protected choice = -1;
  private decisions = 0;
  private next: Runner | undefined = undefined;

  constructor(
    protected readonly limits: Limits,
    protected readonly strategy: Strategy,
    protected readonly journal: Journal | undefined,
  ) {}

  protected abstract stepBegan(): void;
  protected abstract stepEnded(): void;
  protected abstract threadEnded(): void;
  /** Runs code of the scenario that belongs to no thread. */
  protected abstract unwatched<T>(code: () => T): T;

  spawn(name: string, options: ThreadOptions): Runner {
    if (this.runners.length === MAX_THREADS) throw new UsageError(`A scenario has at most ${MAX_THREADS} threads.`);
    const runner = new Runner(name, this.runners.length, options.immortal === true, options.daemon === true);
    if (this.thread !== undefined) runner.acquire(this.thread.release());
    this.runners.push(runner);
    return runner;
  }

  /** The point before a step. If it returns true, the thread must yield, and takes the step when it is resumed. */
  preempted(): boolean {
    if (live.dying) throw UNWIND;
    const { thread } = this;
    if (thread.chosen) {
      thread.chosen = false;
      this.count();
      return false;
    }
    if (thread.spinning) return this.giveWay();
    this.stepEnded();
    const options = this.preemptions < this.limits.preemptions ? this.enabled() : 0;
    const index = this.decide(Decision.Preempt, options | (1 << thread.index), thread.index);
    if (index === thread.index) {
      this.count();
      return false;
    }
    this.preemptions++;
    this.next = this.runners[index];
    return true;
  }

  /** `preempted`, for a step that has to wait for something. */
  block(on: string, ready: () => boolean): boolean {
    const { thread } = this;
    thread.blocked = { on, ready, wasReady: false };
    if (this.unwatched(ready)) {
      if (this.preempted()) return true;
      thread.blocked = undefined;
      return false;
    }
    this.mayDie();
    this.stepEnded();
    thread.chosen = false;
    return true;
  }

  /** Passes the turn to a thread that has not given way for longest, so that threads which poll starve nobody. */
  giveWay(): true {
    const { thread, runners } = this;
    this.dependOnAll();
    this.stepEnded();
    thread.chosen = false;
    thread.spinning = false;
    thread.gaveWay = this.steps + 1;
    this.strategy.gaveWay?.(thread.index);
    const enabled = this.enabled();
    const waiting = runners.filter(({ index }) => (enabled >> index) & 1);
    const longest = Math.min(...waiting.map(({ gaveWay }) => gaveWay));
    const options = waiting.reduce((bits, { gaveWay, index }) => (gaveWay === longest ? bits | (1 << index) : bits), 0);
    this.next = runners[this.decide(Decision.Switch, options, lowestBit(options))];
    return true;
  }

  /** A point at which the thread may be killed or stalled. */
  mayDie(): void {
    if (live.dying) throw UNWIND;
    const { thread, limits } = this;
    if (thread.immortal) return;
    const kill = this.kills < limits.kills ? 1 << Fate.Kill : 0;
    const stall = this.stalls < limits.stalls ? 1 << Fate.Stall : 0;
    const fate = this.decide(Decision.Fate, (1 << Fate.Live) | kill | stall, Fate.Live);
    if (fate === Fate.Live) return;
    if (fate === Fate.Kill) this.kills++;
    else this.stalls++;
    thread.state = fate === Fate.Kill ? 'killed' : 'stalled';
    this.journal?.note(thread.index, fate === Fate.Kill ? 'KILLED' : 'STALLS FOR EVER', true);
    live.dying = true;
    throw UNWIND;
  }

  /** Says that the current step may conflict with any other. */
  dependOnAll(): void {
    this.strategy.needAll();
  }

  note(text: string, ...values: unknown[]): void {
    if (this.thread !== undefined) this.journal?.note(this.thread.index, [text, ...values.map(show)].join(' '));
  }

  fail(problem: Problem): never {
    this.problem ??= problem;
    live.dying = true;
    throw UNWIND;
  }

  protected runThreads(): void {
    for (;;) {
      if (this.next === undefined) {
        const options = this.enabled();
        if (options === 0) break;
        this.next = this.runners[this.decide(Decision.Switch, options, lowestBit(options))];
      }
      const resumed = this.next;
      this.next = undefined;
      this.resume(resumed);
    }
    const stuck = this.runners.filter(({ state, daemon }) => state === 'running' && !daemon);
    if (stuck.length === 0) return;
    const waits = stuck.map(({ name, blocked }) => `${name} waits for ${blocked?.on}`);
    this.fail({ kind: 'deadlock', reason: `Deadlock: ${waits.join(', and ')}.` });
  }

  private resume(thread: Runner): void {
    this.thread = thread;
    thread.blocked = undefined;
    if (thread.started) this.count();
    else thread.chosen = true;
    thread.started = true;
    try {
      const outcome = thread.body?.next();
      if (live.dying) throw UNWIND;
      if (!outcome?.done) return;
      if ((outcome.value as unknown) instanceof Promise) throw new UsageError('The body of a thread cannot be async.');
      this.mayDie();
      thread.state = 'done';
    } catch (error) {
      if (this.problem !== undefined || error instanceof UsageError) throw error;
      if (!live.dying) this.fail({ kind: 'error', reason: `${thread.name} threw ${messageOf(error)}`, cause: error });
      live.dying = false;
    }
    this.threadEnded();
    this.stepEnded();
  }

  protected count(): void {
    this.thread.steps++;
    if (++this.steps > this.limits.maxSteps) {
      this.fail({
        kind: 'hang',
        reason: `Hang: ${this.thread.name} is still running after ${this.limits.maxSteps} steps.`,
      });
    }
    this.stepBegan();
  }

  private enabled(): number {
    let bits = 0;
    for (const { state, blocked, index } of this.runners) {
      if (state !== 'running') continue;
      const ready = blocked === undefined || this.unwatched(blocked.ready);
      if (ready) bits |= 1 << index;
      if (blocked === undefined) continue;
      // A step that takes away what a thread was about to get conflicts with it, although that thread may never run.
      if (blocked.wasReady && !ready) this.dependOnAll();
      blocked.wasReady = ready;
    }
    return bits;
  }

  private decide(decision: Decision, options: number, usual: number): number {
    const serial = this.decisions++;
    const several = (options & (options - 1)) !== 0;
    const option = several ? this.strategy.choose(decision, options, usual, serial) : usual;
    if (decision !== Decision.Fate) this.choice = several ? this.strategy.deferred : -1;
    if (option !== usual) this.deviations.push([serial, option]);
    return option;
  }
}
