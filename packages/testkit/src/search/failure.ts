/** Turns a run that failed into a short report and a token. */
import { UsageError } from '../errors.js';
import type { Locations } from '../load/locations.js';
import type { FailureKind, Problem } from '../run/checks.js';
import { Execution, type Settings, Tally } from '../run/execution.js';
import { Journal } from '../run/journal.js';
import { diverged } from './exhaustive.js';
import { type Deviation, Replay } from './strategy.js';
import { drawTable } from './table.js';

/** A schedule under which a check fails. The message has the reason, the table and the token. */
export class ScheduleFailure extends Error {
  override readonly name = 'ScheduleFailure';
  readonly code = 'ERR_SCHEDULE_FAILURE';
  readonly kind: FailureKind;
  /** The first line of the message. */
  readonly reason: string;
  /** Pass it as the option `replay` to run just this schedule. */
  readonly token: string;

  /** @internal */
  constructor({ kind, reason, cause }: Problem, token: string, details: string) {
    super(`${reason}\n\n${details}`, cause === undefined ? undefined : { cause });
    this.kind = kind;
    this.reason = reason;
    this.token = token;
  }
}

const RADIX = 36;
const ERROR_FRAMES = 4;
/** Bounds the work of minimising a long random schedule. */
const MAX_TRIALS = 500;

function toToken(deviations: readonly Deviation[]): string {
  return ['s', ...deviations.map(([serial, option]) => serial.toString(RADIX) + option.toString(RADIX))].join('-');
}

export function fromToken(token: string): Deviation[] {
  if (!/^s(-[0-9a-z]{2,9})*$/.test(token)) throw new UsageError(`${JSON.stringify(token)} is not a replay token.`);
  const parts = token.split('-').slice(1);
  return parts.map((part) => [Number.parseInt(part.slice(0, -1), RADIX), Number.parseInt(part.slice(-1), RADIX)]);
}

export function replay(
  settings: Settings,
  deviations: readonly Deviation[],
  tally = new Tally(),
  journal?: Journal,
): Execution {
  const unlimited = { ...settings, preemptions: Infinity, kills: Infinity, stalls: Infinity };
  return new Execution(unlimited, new Replay(deviations), tally, journal).run();
}

/** Drops deviations, one or two at a time, for as long as the run still fails in the same way. */
export function minimise(settings: Settings, failed: Execution): Execution {
  let best = failed;
  for (let i = best.deviations.length - 1, trials = 0; i >= 0 && trials < MAX_TRIALS; i--, trials++) {
    for (const count of [1, 2]) {
      const run = replay(settings, best.deviations.toSpliced(i, count));
      // A serial number may now name another decision, so the run may have deaths that the options rule out.
      const allowed = run.kills <= settings.kills && run.stalls <= settings.stalls;
      if (!allowed || run.problem?.kind !== failed.problem?.kind || run.deviations.length >= best.deviations.length)
        continue;
      best = run;
      i = best.deviations.length;
      break;
    }
  }
  return best;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function report(settings: Settings, failed: Execution, locations: Locations, whole: boolean): ScheduleFailure {
  const { racedWith } = failed.memory;
  const journal = new Journal(locations, failed.accesses, racedWith);
  const run = replay(settings, failed.deviations, new Tally(), journal);
  const { problem } = run;
  if (problem === undefined || problem.kind !== failed.problem?.kind) throw diverged();
  const marked = new Set(problem.kind === 'race' ? [racedWith, run.accesses - 1] : []);
  const racing = journal.entries.filter(({ serial }) => marked.has(serial));
  const sides = racing.map(
    ({ thread, text, lines }) => `${text.split(':')[0]} by ${run.runners[thread].name} at ${lines[0]}`,
  );
  const reason = racing.length > 0 ? `Data race: nothing orders ${sides.join(' and ')}.` : problem.reason;
  const names = run.runners.map(({ name }) => name);
  const thrownAt = problem.cause instanceof Error ? locations.of(problem.cause.stack).slice(0, ERROR_FRAMES) : [];
  const token = toToken(run.deviations);
  const costs = [plural(run.preemptions, 'preemption')];
  if (run.kills > 0) costs.push(plural(run.kills, 'kill'));
  if (run.stalls > 0) costs.push(plural(run.stalls, 'stall'));
  const parts = [
    ...(thrownAt.length > 0 ? [`Thrown at ${thrownAt.join(' < ')}`] : []),
    drawTable(names, journal.entries, marked, whole),
    `${costs.join(', ')}. To run this schedule alone, pass { replay: '${token}' }.`,
  ];
  return new ScheduleFailure({ ...problem, reason }, token, parts.join('\n\n'));
}
