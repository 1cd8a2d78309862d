import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { checkCount, UsageError } from './errors.js';
import type { CodePattern, Fault } from './load/patterns.js';
import { loadProgram, type Program } from './load/program.js';
import { Execution, type Settings, Tally } from './run/execution.js';
import { Exhaustive } from './search/exhaustive.js';
import { fromToken, minimise, plural, replay, report, ScheduleFailure } from './search/failure.js';
import { Sampling } from './search/sampling.js';

export interface ExploreOptions {
  /** The export to run. Default `default`. */
  readonly scenario?: string;
  /** Passed to it after the `Scenario`. */
  readonly args?: readonly unknown[];
  /** How often a schedule may switch away from a thread that could go on. Default 2; may be Infinity. */
  readonly preemptions?: number;
  /** How many threads a schedule may kill. Default 0. */
  readonly kills?: number;
  /** How many threads a schedule may stop for ever, unannounced. Default 0. */
  readonly stalls?: number;
  /** Samples schedules at random from this seed, in place of the exhaustive search. */
  readonly seed?: number;
  /** Where to stop. Default 1,000,000, and 1,000 with a seed. */
  readonly maxSchedules?: number;
  /** A schedule with more steps is a hang. Default 10,000. */
  readonly maxSteps?: number;
  /** Whether to look for data races. Default true. */
  readonly races?: boolean;
  /** Plain reads that may race. Each becomes a step of its own, and orders nothing. */
  readonly tolerate?: readonly CodePattern[];
  readonly faults?: readonly Fault[];
  /** Whether to skip schedules that only reorder independent steps. Default true. */
  readonly reduce?: boolean;
  /** A failure's token: runs that schedule alone. */
  readonly replay?: string;
  /** Shows every access in a failure's table. */
  readonly verbose?: boolean;
}

export interface Exploration {
  readonly schedules: number;
  /** Whether every schedule within the bounds was covered. Never true of a random search or a replay. */
  readonly complete: boolean;
  /** The schedules in which a thread was killed, and those in which one was stalled. */
  readonly killed: number;
  readonly stalled: number;
  /** For each name given to `operation`, the most steps that one took. */
  readonly operationSteps: Readonly<Record<string, number>>;
  /** Source lines of atomic calls before which no thread could be paused. If there are any, `complete` is false. */
  readonly unpausable: readonly string[];
  /** All of that in a sentence. */
  readonly summary: string;
}

interface Search {
  schedules: number;
  killed: number;
  stalled: number;
  finished: boolean;
  failed?: Execution;
}

const OPTIONS =
  'scenario args preemptions kills stalls seed maxSchedules maxSteps races tolerate faults reduce replay verbose';
/** The event loop gets a turn this often, so that a test runner can report and time out. */
const SCHEDULES_PER_TURN = 512;
/** The most schedules spent on looking for a failure with fewer preemptions. */
const SHRINK_SCHEDULES = 5000;

export function settingsOf(program: Program, options: ExploreOptions): Settings {
  const { scenario = 'default', args = [], races = true } = options;
  const setUp = program.exports[scenario];
  if (typeof setUp !== 'function') {
    throw new UsageError(
      `The module exports no function '${scenario}'. It has: ${Object.keys(program.exports).join(', ')}.`,
    );
  }
  if (!Array.isArray(args)) throw new UsageError('args must be an array.');
  return {
    setUp: (stage) => setUp(stage, ...args),
    preemptions: checkCount('preemptions', options.preemptions ?? 2, 0, true),
    kills: checkCount('kills', options.kills ?? 0, 0),
    stalls: checkCount('stalls', options.stalls ?? 0, 0),
    maxSteps: checkCount('maxSteps', options.maxSteps ?? 10_000, 1),
    races,
    reduce: options.reduce ?? true,
    plainConflicts: !races || (options.tolerate?.length ?? 0) > 0,
  };
}

async function search(settings: Settings, seed: number | undefined, limit: number, tally: Tally): Promise<Search> {
  const deaths = settings.kills + settings.stalls;
  const strategy = seed === undefined ? new Exhaustive() : new Sampling(seed, settings.preemptions, deaths);
  // Priorities decide when a random run switches: a thread that wakes up may preempt another.
  const limits = seed === undefined ? settings : { ...settings, preemptions: Infinity, reduce: false };
  const result: Search = { schedules: 0, killed: 0, stalled: 0, finished: false };
  while (!result.finished && result.schedules < limit) {
    const execution = new Execution(limits, strategy, tally);
    if (strategy instanceof Exhaustive) strategy.run = execution;
    if (execution.run().problem !== undefined) return { ...result, failed: execution };
    if (execution.kills > 0) result.killed++;
    if (execution.stalls > 0) result.stalled++;
    result.finished = !strategy.advance();
    if (++result.schedules % SCHEDULES_PER_TURN === 0) await setImmediate();
  }
  return result;
}

async function shrink(settings: Settings, failed: Execution): Promise<Execution> {
  const best = minimise(settings, failed);
  for (let preemptions = 0; preemptions < best.preemptions; preemptions++) {
    const simpler = await search({ ...settings, preemptions }, undefined, SHRINK_SCHEDULES, new Tally());
    if (simpler.failed && simpler.failed.problem?.kind === best.problem?.kind)
      return minimise(settings, simpler.failed);
    if (!simpler.finished) break;
  }
  return best;
}

function replayToken(settings: Settings, token: string, tally: Tally): Search {
  const deviations = fromToken(token);
  const run = replay(settings, deviations, tally);
  if (run.deviations.length < deviations.length) {
    throw new UsageError(`The token ${token} does not fit: the scenario, its code or its options have changed.`);
  }
  const failed = run.problem === undefined ? undefined : run;
  return { schedules: 1, killed: Math.min(1, run.kills), stalled: Math.min(1, run.stalls), finished: false, failed };
}

function describe(options: ExploreOptions, settings: Settings, result: Search, unpausable: string[]): string {
  const count = plural(result.schedules, 'schedule');
  if (options.replay !== undefined) return `${count}, replayed.`;
  if (options.seed !== undefined) return `${count} at random from seed ${options.seed}.`;
  const bounds = [settings.preemptions === Infinity ? 'any preemptions' : plural(settings.preemptions, 'preemption')];
  if (settings.kills > 0) bounds.push(plural(settings.kills, 'kill'));
  if (settings.stalls > 0) bounds.push(plural(settings.stalls, 'stall'));
  const gaps = unpausable.length > 0 ? `, but could not pause at ${unpausable.join(', ')}` : '';
  return `${count} with up to ${bounds.join(', ')}: the search ${result.finished ? 'finished' : 'was CUT SHORT by maxSchedules'}${gaps}.`;
}

/**
 * Runs a scenario under many schedules, and rejects with a `ScheduleFailure` if a check fails under any.
 * `module` is the URL or path of a JavaScript module that exports the scenario.
 */
export async function explore(module: URL | string, options: ExploreOptions = {}): Promise<Exploration> {
  const unknown = Object.keys(options).find((name) => !OPTIONS.split(' ').includes(name));
  if (unknown !== undefined) throw new UsageError(`There is no option '${unknown}'. The options are: ${OPTIONS}.`);
  const program = await loadProgram(module, options.faults ?? [], options.tolerate ?? []);
  const settings = settingsOf(program, options);
  const seed = options.seed === undefined ? undefined : checkCount('seed', options.seed, 0);
  const limit = checkCount(
    'maxSchedules',
    options.maxSchedules ?? (seed === undefined ? 1e6 : 1000),
    1,
    seed === undefined,
  );
  // Nothing that a run makes outlives it, but V8 can come to guess that it will, which halves the speed of a search.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Inlining the hooks into a large program costs the compiler more than it saves.
  setFlagsFromString('--no-turbo-inlining');
  const tally = new Tally();
  const replaying = options.replay !== undefined;
  const result = replaying ? replayToken(settings, options.replay, tally) : await search(settings, seed, limit, tally);
  if (result.failed !== undefined) {
    const failed = replaying ? result.failed : await shrink(settings, result.failed);
    throw report(settings, failed, program.locations, options.verbose === true);
  }
  const unpausable = [
    ...new Set([...tally.unpausable].map((stack) => program.locations.of(stack).slice(0, 2).join(' < '))),
  ];
  return {
    schedules: result.schedules,
    complete: result.finished && unpausable.length === 0,
    killed: result.killed,
    stalled: result.stalled,
    operationSteps: Object.fromEntries(tally.operationSteps),
    unpausable,
    summary: describe(options, settings, result, unpausable),
  };
}

/** `explore`, for a scenario that must fail: resolves with the failure, and rejects if there is none. */
export async function findFailure(module: URL | string, options: ExploreOptions = {}): Promise<ScheduleFailure> {
  let summary: string;
  try {
    ({ summary } = await explore(module, options));
  } catch (error) {
    if (error instanceof ScheduleFailure) return error;
    throw error;
  }
  throw new Error(`Expected a failure, but every check passed. ${summary}`);
}
