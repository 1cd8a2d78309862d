/**
 * Depth-first search over all decisions. Each run repeats a prefix of the last one, and then deviates.
 *
 * The reduction: to preempt a thread *before* a step is pointless if no other thread, in any run that goes on from that
 * step, conflicts with it. Each such schedule has an equal in which the step comes first and the preemption after it,
 * at no more cost, so the bound loses nothing. The usual choice is explored first, and its runs report any conflict by
 * `need`; the alternatives are tried only then.
 */
import { UsageError } from '../errors.js';
import { Decision, lowestBit, type Strategy } from './strategy.js';

interface Choice {
  readonly serial: number;
  readonly options: number;
  /** The steps that were complete when it was made. */
  readonly steps: number;
  taken: number;
  untried: number;
  needed: boolean;
}

export class Exhaustive implements Strategy {
  knownSteps = 0;
  deferred = -1;
  /** The run in progress. */
  run: { readonly checkedSteps: number; readonly reduces: boolean } = { checkedSteps: 0, reduces: false };
  private readonly path: Choice[] = [];
  private depth = 0;
  /** All choices before this one are needed. */
  private allNeeded = 0;

  choose(decision: Decision, options: number, usual: number, serial: number): number {
    if (this.depth === this.path.length) {
      const needed = decision !== Decision.Preempt || !this.run.reduces;
      const steps = this.run.checkedSteps;
      this.path.push({ serial, options, steps, taken: usual, untried: options & ~(1 << usual), needed });
    }
    const choice = this.path[this.depth++];
    if (choice.serial !== serial || choice.options !== options) throw diverged();
    this.deferred = choice.needed ? -1 : this.depth - 1;
    return choice.taken;
  }

  need(choice: number): void {
    this.path[choice].needed = true;
  }

  needAll(): void {
    for (; this.allNeeded < this.depth; this.allNeeded++) this.path[this.allNeeded].needed = true;
  }

  /** Prepares the next run, and says whether there is one. */
  advance(): boolean {
    const { path } = this;
    if (this.depth < path.length) throw diverged();
    this.depth = 0;
    this.allNeeded = 0;
    for (; path.length > 0; path.pop()) {
      const choice = path[path.length - 1];
      if (choice.untried === 0 || !choice.needed) continue;
      choice.taken = lowestBit(choice.untried);
      choice.untried &= choice.untried - 1;
      this.knownSteps = choice.steps;
      return true;
    }
    return false;
  }
}

export function diverged(): UsageError {
  return new UsageError(
    'The scenario ran differently under the same schedule. It must not depend on time, on Math.random, or on ' +
      'variables of a module that an earlier run changed.',
  );
}
