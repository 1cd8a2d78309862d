import type { Row } from './benchmark.js';

/** One figure of a benchmark, and how to measure it once. */
export interface Trial extends Omit<Row, 'value' | 'spread'> {
  measure(): number | Promise<number>;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The case of a row that sums up the others. */
export const GEOMETRIC_MEAN = 'geometric mean';

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((total, value) => total + Math.log(value), 0) / values.length);
}

export function summarise(values: readonly number[]): Pick<Row, 'value' | 'spread'> {
  return { value: median(values), spread: [Math.min(...values), Math.max(...values)] };
}

/**
 * Runs every trial once to warm it up, and then `runs` times in turn, so that a change in the machine's load falls on all
 * of them alike. Returns each trial's results.
 */
export async function sample<T>(trials: readonly (() => T | Promise<T>)[], runs: number): Promise<T[][]> {
  const results = trials.map((): T[] => []);
  for (let run = -1; run < runs; run++) {
    for (const [i, trial] of trials.entries()) {
      const result = await trial();
      if (run >= 0) results[i].push(result);
    }
  }
  return results;
}

/** `sample` for trials that give one number each. */
export async function interleave(trials: readonly Trial[], runs: number): Promise<Row[]> {
  const values = await sample(
    trials.map((trial) => trial.measure),
    runs,
  );
  return trials.map(({ measure: _, ...label }, i) => ({ ...label, ...summarise(values[i]) }));
}
