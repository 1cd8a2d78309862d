/**
 * Runs real workers, and terminates and replaces them as they work.
 *
 * The runner looks at the workers every few milliseconds. It kills only one that has just made progress, so that a kill
 * cannot hide a hang. Patience is counted in looks, so a machine that is suspended or overloaded reports no false one.
 */
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { checkCount, UsageError } from '../errors.js';
import { Random } from '../random.js';
import { Counter } from './contract.js';
import { Hand } from './hand.js';

export type { StressContext, StressWork } from './contract.js';

export interface StressOptions<Audit = undefined> {
  /** The URL or path of a module whose default export takes a `StressContext` and returns a `StressWork`. */
  readonly worker: URL | string;
  /** Cloned for each worker, as `workerData` is. */
  readonly data?: unknown;
  /** Default 2. */
  readonly workers?: number;
  /** Ends the run after this long. */
  readonly seconds?: number;
  /** Ends the run after this many kills. With `seconds`, Infinity kills for as long as the run lasts. Default 0. */
  readonly kills?: number;
  /** The mean pause between kills, in milliseconds, while more than half of the workers are at work. Default 20. */
  readonly killEvery?: number;
  /** A worker that finishes no step for at least this long has hung, which ends the run. Default 30. */
  readonly hangSeconds?: number;
  /** For the choice of victims, and the workers' `random`. Default 1. */
  readonly seed?: number;
  /** Called once a terminated worker has exited, while the others run. `threadId` is that of its `Worker`. */
  readonly reap?: (worker: { readonly threadId: number; readonly lane: number }) => unknown;
  /** Called when all workers are gone. */
  readonly audit?: () => Audit | Promise<Audit>;
  /** Called about ten times a second. */
  readonly onProgress?: (counts: StressCounts) => void;
  /** Ends the run early, in good order. */
  readonly signal?: AbortSignal;
}

export interface StressCounts {
  /** Since the first step of any worker. */
  readonly seconds: number;
  readonly operations: number;
  readonly kills: number;
  readonly corrupt: number;
  readonly hangs: number;
}

export interface StressResult<Audit = undefined> extends StressCounts {
  /** The first corrupt read that each worker reported, ten at most. */
  readonly corruptions: readonly string[];
  readonly audit: Audit;
}

const LOOK_MS = 4;
const LOOKS_PER_REPORT = 25;
const MAX_CORRUPTIONS = 10;

function checkPositive(name: string, value: number): number {
  if (typeof value === 'number' && value > 0) return value;
  throw new UsageError(`${name} must be a number above 0, not ${String(value)}.`);
}

class Run {
  readonly corruptions: string[] = [];
  private readonly hands = new Set<Hand>();
  private readonly totals = { operations: 0, kills: 0, corrupt: 0, hangs: 0 };
  private readonly random: Random;
  private readonly workers: number;
  private readonly seconds: number;
  private readonly kills: number;
  private readonly killChance: number;
  private readonly patience: number;
  private started: number | undefined;
  private stopping = false;

  constructor(private readonly options: StressOptions<unknown>) {
    this.random = new Random(checkCount('seed', options.seed ?? 1, 0));
    this.workers = checkCount('workers', options.workers ?? 2, 1);
    this.seconds = checkPositive('seconds', options.seconds ?? Infinity);
    this.kills = checkCount('kills', options.kills ?? 0, 0, true);
    this.killChance = LOOK_MS / checkPositive('killEvery', options.killEvery ?? 20);
    this.patience = (checkPositive('hangSeconds', options.hangSeconds ?? 30) * 1000) / LOOK_MS;
    if (this.seconds === Infinity && (this.kills === 0 || this.kills === Infinity) && options.signal === undefined) {
      throw new UsageError('The run would never end: give seconds, a number of kills, or a signal.');
    }
  }

  counts(): StressCounts {
    const counts = {
      ...this.totals,
      seconds: this.started === undefined ? 0 : (performance.now() - this.started) / 1000,
    };
    for (const hand of this.hands) {
      counts.operations += hand.count(Counter.Operations);
      counts.corrupt += hand.count(Counter.Corrupt);
    }
    return counts;
  }

  async finish(): Promise<void> {
    try {
      for (let lane = 0; lane < this.workers; lane++) this.hire(lane);
      for (let looks = 1; this.hands.size > 0; looks++) {
        await setTimeout(LOOK_MS);
        for (const hand of [...this.hands]) await this.attend(hand);
        const counts = this.counts();
        if (looks % LOOKS_PER_REPORT === 0) this.options.onProgress?.(counts);
        this.stopping ||= counts.seconds >= this.seconds || counts.hangs > 0 || !!this.options.signal?.aborted;
        if (this.stopping) for (const hand of this.hands) hand.askToStop();
        else if (this.kills > 0 && this.random.fraction() < this.killChance) this.kill();
      }
    } finally {
      await Promise.all([...this.hands].map((hand) => hand.terminate()));
    }
  }

  private hire(lane: number): void {
    const { worker, data } = this.options;
    const module = String(worker).startsWith('file:') ? String(worker) : pathToFileURL(String(worker)).href;
    this.hands.add(new Hand({ module, data, lane, seed: this.random.below(2 ** 32) }));
  }

  private kill(): void {
    const working = [...this.hands].filter((hand) => hand.count(Counter.Steps) > 0 && !hand.terminated);
    const moving = working.filter((hand) => hand.moving);
    // A worker takes far longer to start than to kill. Without this, all would die young and few would run at once.
    if (2 * working.length <= this.workers || moving.length === 0) return;
    void moving[this.random.below(moving.length)].terminate();
    // At once, so that the last victim is never replaced, however soon it exits.
    if (++this.totals.kills >= this.kills) this.stopping = true;
  }

  private async attend(hand: Hand): Promise<void> {
    hand.look();
    if (hand.moving) this.started ??= performance.now();
    if (hand.error !== undefined) throw hand.error;
    if (!hand.exited) {
      if (hand.terminated || hand.idleLooks < this.patience) return;
      this.totals.hangs++;
      void hand.terminate();
      return;
    }
    if (!hand.terminated && !this.stopping)
      throw new Error(`The worker in lane ${hand.lane} exited before the run ended.`);
    this.hands.delete(hand);
    this.totals.operations += hand.count(Counter.Operations);
    this.totals.corrupt += hand.count(Counter.Corrupt);
    if (hand.corruption !== undefined && this.corruptions.length < MAX_CORRUPTIONS)
      this.corruptions.push(hand.corruption);
    if (hand.terminated) await this.options.reap?.({ threadId: hand.threadId, lane: hand.lane });
    if (!this.stopping) this.hire(hand.lane);
  }
}

/** Resolves with what was counted, corrupt reads and hangs included. Rejects if a worker, `reap` or `audit` throws. */
export async function stress<Audit = undefined>(options: StressOptions<Audit>): Promise<StressResult<Audit>> {
  const run = new Run(options);
  await run.finish();
  return { ...run.counts(), corruptions: run.corruptions, audit: (await options.audit?.()) as Audit };
}
