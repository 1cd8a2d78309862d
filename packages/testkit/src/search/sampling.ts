/**
 * Random search, after Burckhardt, Kothari, Musuvathi and Nagarakatte, "A Randomized Scheduler with Probabilistic
 * Guarantees of Finding Bugs", 2010. The thread with the highest priority runs, and at a few random steps the running
 * thread's priority drops below all others. Kills and stalls land at random points too.
 */
import { Random } from '../random.js';
import { Decision, Fate, lowestBit, Unreduced } from './strategy.js';

export class Sampling extends Unreduced {
  private readonly random: Random;
  private priorities: number[] = [];
  private lowest = 0;
  private drops = new Set<number>();
  private deaths = new Set<number>();
  /** Decisions of each kind in this run, and the most in any: the range from which points are drawn. */
  private steps = 0;
  private fates = 0;
  private mostSteps = 0;
  private mostFates = 0;

  constructor(
    seed: number,
    private readonly dropCount: number,
    private readonly deathCount: number,
  ) {
    super();
    this.random = new Random(seed);
  }

  choose(decision: Decision, options: number, usual: number): number {
    const { priorities, random } = this;
    if (decision === Decision.Fate) {
      if (!this.deaths.has(this.fates++)) return Fate.Live;
      const fate = random.below(2) === 0 ? Fate.Kill : Fate.Stall;
      return (options >> fate) & 1 ? fate : Fate.Kill + Fate.Stall - fate;
    }
    if (decision === Decision.Preempt && this.drops.has(this.steps++)) priorities[usual] = --this.lowest;
    let best = lowestBit(options);
    for (let rest = options; rest !== 0; rest &= rest - 1) {
      const thread = lowestBit(rest);
      priorities[thread] ??= random.fraction();
      if (priorities[thread] > priorities[best]) best = thread;
    }
    return best;
  }

  /** Keeps a thread that polls from taking the turn straight back. */
  override gaveWay(thread: number): void {
    this.priorities[thread] = --this.lowest;
  }

  /** Prepares the next run. */
  advance(): boolean {
    this.mostSteps = Math.max(this.mostSteps, this.steps);
    this.mostFates = Math.max(this.mostFates, this.fates);
    this.steps = 0;
    this.fates = 0;
    this.priorities = [];
    this.drops = this.points(Math.min(this.dropCount, this.mostSteps), this.mostSteps);
    this.deaths = this.points(this.deathCount, this.mostFates);
    return true;
  }

  private points(count: number, range: number): Set<number> {
    return new Set(Array.from({ length: count }, () => this.random.below(range)));
  }
}
