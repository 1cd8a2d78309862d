/** One run of a scenario: the scheduler, with the memory accesses, operations and checks that happen under it. */
import { messageOf, UsageError } from '../errors.js';
import type { Scenario } from '../scenario.js';
import type { Strategy } from '../search/strategy.js';
import { checkEnd, checkState } from './checks.js';
import { type Journal, show, stackHere } from './journal.js';
import { FULL_TANK, live, UNWIND } from './live.js';
import { Access, type Cell, Memory, type Region, type View, writes } from './memory.js';
import type { Call, Runner } from './runner.js';
import { type Limits, Scheduler } from './scheduler.js';
import { Stage } from './stage.js';

export interface Settings extends Limits {
  readonly setUp: (scenario: Scenario) => unknown;
  readonly races: boolean;
  readonly reduce: boolean;
  /** Whether plain accesses may race without a report, so that their order matters too. */
  readonly plainConflicts: boolean;
}

/** What the runs of one search add up. */
export class Tally {
  readonly operationSteps = new Map<string, number>();
  /** Stacks of atomic calls at which a thread could not pause. */
  readonly unpausable = new Set<string | undefined>();
  unpausableCalls = 0;
}

/** Loop iterations that a run may make for each step that it may take. */
const FUEL_PER_STEP = 2000;
/** A thread is taken to spin once a word has been read this often with no change to any memory. */
const SPIN_READS = 64;
const UNPAUSABLE_SAMPLES = 100;

export class Execution extends Scheduler {
  readonly memory: Memory;
  readonly waiters = new Set<{ buffer: ArrayBufferLike; byte: number; thread: Runner }>();
  accesses = 0;
  /** The states that have been checked or skipped, the first one among them. */
  checkedSteps = 0;
  reduces = false;
  private readonly stage = new Stage(this);
  private readonly history: Call[] = [];
  private watchesSteps = false;
  private changes = 0;
  /** Orders the starts and ends of operations. */
  private time = 0;

  constructor(
    private readonly settings: Settings,
    strategy: Strategy,
    private readonly tally: Tally,
    journal?: Journal,
  ) {
    super(settings, strategy, journal);
    this.memory = new Memory(settings.races);
  }

  /** Runs to the end, or to the first `problem`. */
  run(): this {
    const { stage, settings } = this;
    const fuel = Math.min(FULL_TANK, settings.maxSteps * FUEL_PER_STEP);
    live.fuel = fuel;
    live.onEmpty = () => {
      if (live.running !== undefined) this.journal?.note(this.thread.index, 'loops', true);
      const who = live.running === undefined ? 'the set-up or a check' : this.thread.name;
      return this.fail({ kind: 'hang', reason: `Hang: ${who} is still looping after ${fuel} iterations.` });
    };
    try {
      this.setUp();
      this.watchesSteps = stage.watchesSteps;
      this.reduces = settings.reduce && !this.watchesSteps;
      this.stepEnded();
      live.running = this;
      this.runThreads();
      live.running = undefined;
      this.problem = checkEnd(stage, this.history);
    } catch (error) {
      if (this.problem === undefined) throw error;
    } finally {
      live.running = undefined;
      live.onEmpty = undefined;
      live.dying = false;
      live.fuel = FULL_TANK;
    }
    return this;
  }

  shares(view: unknown): view is View {
    return ArrayBuffer.isView(view) && this.memory.select(view as View) !== undefined;
  }

  /** Reports a plain read that is about to be made. */
  read(view: View, key: unknown, access: Access): void {
    const region = this.memory.select(view);
    if (region === undefined) return;
    const index = indexOf(view, key);
    if (index >= 0)
      this.record(region, view, index, access, access === Access.Read ? 'read' : 'racy read', view[index]);
  }

  /** Makes a plain write. */
  write(view: View, key: unknown, value: unknown): void {
    const region = this.memory.select(view);
    const index = region === undefined ? -1 : indexOf(view, key);
    const before = view[index];
    if (index >= 0 && !Object.is(before, value)) this.mayDie();
    view[key as number] = value as number;
    if (index >= 0) this.record(region as Region, view, index, Access.Write, 'write', before);
  }

  /** Reports an atomic access that has been made. */
  atomic(view: View, index: number, access: Access, name: string, before: unknown): void {
    const verb = name === 'compareExchange' && access === Access.Load ? 'failed compareExchange' : name;
    const cell = this.record(this.memory.select(view) as Region, view, index, access, verb, before);
    if (cell.idleSince !== this.changes) {
      cell.idleSince = this.changes;
      cell.idleReads = 0;
    } else if (++cell.idleReads % SPIN_READS === 0) this.thread.spinning = true;
  }

  /** Counts an atomic access in code that has no twin, which therefore joins the step before it. */
  cannotPause(): void {
    if (live.dying) throw UNWIND;
    if (this.tally.unpausableCalls++ < UNPAUSABLE_SAMPLES) this.tally.unpausable.add(stackHere());
    this.count();
  }

  /** Tells the search which earlier steps conflict with the current one, and lets later ones find it in turn. */
  depend(cell: Cell, write: boolean): void {
    if (!this.reduces) return;
    const thread = this.thread.index;
    let watch = cell.watches;
    cell.watches = this.choice < 0 ? undefined : { thread, writes: write, choice: this.choice, next: undefined };
    while (watch !== undefined) {
      const { next } = watch;
      if (watch.thread !== thread && (write || watch.writes)) this.strategy.need(watch.choice);
      else {
        watch.next = cell.watches;
        cell.watches = watch;
      }
      watch = next;
    }
  }

  begin(name: string, args: readonly unknown[]): Call {
    const thread = this.thread.index;
    const call = { thread, name, args, result: undefined, threw: false, start: this.time++, end: Infinity, steps: 0 };
    this.history.push(call);
    this.thread.calls.push(call);
    this.journal?.note(thread, `▶ ${name}(${args.map(show).join(', ')})`);
    return call;
  }

  end(call: Call): void {
    call.end = this.time++;
    this.thread.calls.pop();
    if (call.steps === 0) this.ordersOperations();
    const { operationSteps } = this.tally;
    if (call.steps > (operationSteps.get(call.name) ?? -1)) operationSteps.set(call.name, call.steps);
    this.journal?.note(call.thread, `◀ ${call.name} ${call.threw ? 'throws' : 'returns'} ${show(call.result)}`);
  }

  protected stepBegan(): void {
    for (const call of this.thread.calls) {
      if (call.steps++ === 0) {
        call.start = this.time++;
        this.ordersOperations();
      }
      const bound = this.stage.bounds.get(call.name);
      if (bound !== undefined && call.steps > bound) {
        this.fail({
          kind: 'bound',
          reason: `${call.name} in ${this.thread.name} exceeds its bound of ${bound} steps.`,
        });
      }
    }
  }

  protected stepEnded(): void {
    if (!this.watchesSteps) return;
    const { stage } = this;
    const { knownSteps } = this.strategy;
    const state = ++this.checkedSteps;
    const { running } = live;
    live.running = undefined;
    const problem = checkState(stage, stage.threads[this.thread?.index], state <= knownSteps, state === knownSteps);
    live.running = running;
    if (problem !== undefined) this.fail(problem);
  }

  protected threadEnded(): void {
    const { stage, thread } = this;
    const front = stage.threads[thread.index];
    this.depend(front.exit, true);
    if (thread.state !== 'killed') return;
    for (const waiter of this.waiters) if (waiter.thread === thread) this.waiters.delete(waiter);
    for (const { body, options } of stage.reapers) stage.thread(`reaper of ${thread.name}`, body, options, front);
  }

  protected unwatched<T>(code: () => T): T {
    const { running } = live;
    live.running = undefined;
    try {
      return code();
    } finally {
      live.running = running;
    }
  }

  private setUp(): void {
    let outcome: unknown;
    try {
      outcome = this.settings.setUp(this.stage);
    } catch (cause) {
      if (live.dying || cause instanceof UsageError) throw cause;
      this.fail({ kind: 'error', reason: `The set-up threw ${messageOf(cause)}`, cause });
    }
    if (outcome instanceof Promise) throw new UsageError('A scenario cannot be async.');
    if (this.runners.length === 0) throw new UsageError('The scenario starts no thread.');
  }

  /** An operation that starts later comes after more of the others, which is a stricter history. */
  private ordersOperations(): void {
    if (this.choice >= 0 && this.stage.specifications.length > 0) this.strategy.need(this.choice);
  }

  private record(region: Region, view: View, index: number, access: Access, verb: string, before: unknown): Cell {
    const { memory, thread } = this;
    const serial = this.accesses++;
    const cell = memory.access(thread, index, access, serial);
    const write = writes(access);
    if (write && view[index] !== before) this.changes++;
    if (this.reduces && (this.settings.plainConflicts || (access !== Access.Read && access !== Access.Write))) {
      this.depend(cell, write);
      const second = memory.secondCell(index);
      if (second !== undefined) this.depend(second, write);
    }
    this.journal?.access(thread.index, serial, verb, region.id, view, index, before);
    if (memory.racedWith >= 0) this.fail({ kind: 'race', reason: 'Data race.' });
    return cell;
  }
}

/** The element that a key names, or -1. */
function indexOf(view: View, key: unknown): number {
  const index = typeof key === 'number' ? key : typeof key === 'symbol' ? -1 : Number(key);
  return view[index] === undefined ? -1 : index;
}
