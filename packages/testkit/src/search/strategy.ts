/** A run is a sequence of decisions. Each picks one of at most 30 options: a thread's index, or a fate. */
export const Decision = Object.freeze({
  /** Which thread takes the next step, when the current one could. */
  Preempt: 0,
  /** The same, when it cannot. */
  Switch: 1,
  Fate: 2,
});
export type Decision = (typeof Decision)[keyof typeof Decision];

export const Fate = Object.freeze({ Live: 0, Kill: 1, Stall: 2 });

export interface Strategy {
  /** Picks a bit of `options`, which has several. `usual` is among them. `serial` counts all decisions of the run. */
  choose(decision: Decision, options: number, usual: number, serial: number): number;
  /** How many of the run's first steps an earlier run has taken in just the same way. */
  readonly knownSteps: number;
  /** Names the latest choice, if its alternatives are to be tried only when `need` is called for it. Otherwise -1. */
  readonly deferred: number;
  need(choice: number): void;
  needAll(): void;
  gaveWay?(thread: number): void;
}

/** The decisions that differ from the usual ones. They determine a run. */
export type Deviation = readonly [serial: number, option: number];

export function lowestBit(options: number): number {
  return 31 - Math.clz32(options & -options);
}

/** A strategy that takes no part in the reduction. */
export abstract class Unreduced implements Strategy {
  readonly knownSteps = 0;
  readonly deferred = -1;

  abstract choose(decision: Decision, options: number, usual: number, serial: number): number;

  need(): void {}

  needAll(): void {}

  gaveWay(_thread: number): void {}
}

/** Repeats a run. A deviation that does not apply is skipped. */
export class Replay extends Unreduced {
  private readonly script: Map<number, number>;

  constructor(deviations: readonly Deviation[]) {
    super();
    this.script = new Map(deviations);
  }

  choose(_: Decision, options: number, usual: number, serial: number): number {
    const option = this.script.get(serial);
    return option !== undefined && (options >> option) & 1 ? option : usual;
  }
}
