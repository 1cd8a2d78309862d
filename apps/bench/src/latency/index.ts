/**
 * How long one operation takes: making, reading and deleting a tree of 63 nodes, or of `--nodes`. With more workers than cores the
 * scheduler's own pauses are in every subject's worst time. In a stalled run one more worker sleeps at random moments,
 * and only the others are timed.
 */
import type { Benchmark, BenchOptions, Row } from '../benchmark.js';
import { sample, summarise } from '../measure.js';
import { quantile } from '../trees/histogram.js';
import type { Job, Outcome } from '../trees/job.js';
import { heightFor, nodesIn, SUBJECTS } from '../trees/subject.js';
import { withTeams } from '../trees/team.js';

const HEAP_BYTES = 2 ** 25;
const TIMED = ['carud', 'marksweep', 'mutex'];
const QUANTILES = { p50: 0.5, 'p99.9': 0.999, worst: 1 };

function setting(workers: number, scale: number): { workers: number; maxBytes: number } {
  return { workers, maxBytes: Math.ceil(Math.max(1 / 8, scale) * HEAP_BYTES) };
}

function times({ runs, seconds, scale, nodes, workers: counts, includes }: BenchOptions): Promise<Row[]> {
  return withTeams(async (start) => {
    const height = heightFor(nodes ?? 63 * scale);
    const plans: { subject: string; workers: number; stalled: boolean; run(): Promise<Outcome[]> }[] = [];
    for (const subject of TIMED.filter(includes)) {
      for (const workers of counts ?? [2, 8]) {
        for (const stalled of workers === 1 ? [false] : [false, true]) {
          // A team of its own: a stalling worker's code is compiled around the intercepted atomics.
          const team = await start(subject, setting(workers, scale));
          const jobs = Array.from({ length: workers }, (_, i): Job => {
            return { loop: stalled && i === 0 ? 'stall' : 'time', height, reads: 1 };
          });
          plans.push({ subject, workers, stalled, run: () => team.run(jobs, seconds) });
        }
      }
    }
    const results = await sample(
      plans.map((plan) => plan.run),
      runs,
    );
    return plans.flatMap(({ subject, workers, stalled }, i) => {
      const histograms = results[i].map((outcomes) =>
        outcomes.flatMap(({ histogram }) => (histogram ? [histogram] : [])),
      );
      return Object.entries(QUANTILES).map(([name, share]) => ({
        case: stalled ? `${name}, one stalled` : name,
        subject,
        workers,
        unit: 'µs',
        ...summarise(histograms.map((run) => 1000 * quantile(run, share))),
      }));
    });
  });
}

/** Calls of `Atomics` for each node that one worker makes, reads and deletes: the same on every machine. */
async function atomics({ scale, nodes, includes }: BenchOptions): Promise<Row[]> {
  const height = heightFor(nodes ?? 63 * scale);
  const rows: Row[] = [];
  for (const subject of SUBJECTS.shared.filter(includes)) {
    const [outcome] = await withTeams(async (start) => {
      const team = await start(subject, setting(1, Math.min(scale, 1 / 8)));
      return team.run([{ loop: 'count', height, reads: 1 }], 0);
    });
    const value = (outcome.atomics ?? Number.NaN) / (outcome.trees * nodesIn(height));
    rows.push({ case: 'atomics', subject, workers: 1, value, unit: 'per node' });
  }
  return rows;
}

export const benchmark: Benchmark = {
  modes: ['all', 'times', 'atomics'],
  run: async (options) => [
    ...(options.mode === 'atomics' ? [] : await times(options)),
    ...(options.mode === 'times' ? [] : await atomics(options)),
  ],
};
