/** The tree benchmarks at their own size and at ten times that, with the peak memory of a process that runs one subject. */
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { type Benchmark, type BenchOptions, type Row, UsageError } from '../benchmark.js';
import { benchmarks } from '../registry.js';
import { SUBJECTS } from '../trees/subject.js';

const MAIN = fileURLToPath(new URL('../main.js', import.meta.url));

/** For each of them, the mode and the subjects that it is grown with. */
const TREES: Readonly<Record<string, { mode: string; subjects: readonly string[] }>> = {
  churn: { mode: 'own', subjects: [...SUBJECTS.shared, ...SUBJECTS.private] },
  papers: { mode: 'both', subjects: ['carud-reference', 'carud', 'marksweep-reference', 'marksweep'] },
  latency: { mode: 'times', subjects: ['carud', 'marksweep', 'mutex'] },
};

async function growTrees(name: string, { runs, seconds, scale, includes }: BenchOptions): Promise<Row[]> {
  const { mode, subjects } = TREES[name];
  const rows: Row[] = [];
  for (const subject of subjects.filter(includes)) {
    for (const factor of [1, 10]) {
      const flags = Object.entries({ mode, only: subject, runs, seconds, scale: scale * factor });
      const args = [MAIN, name, '--json', ...flags.map(([flag, value]) => `--${flag}=${value}`)];
      const { stdout } = await promisify(execFile)(process.execPath, args);
      const result = JSON.parse(stdout.slice(stdout.lastIndexOf('{"rows"'))) as { rows: Row[]; peakBytes: number };
      const workers = Math.max(...result.rows.map((row) => row.workers));
      const memory: Row = { case: 'peak resident', subject, workers, value: result.peakBytes / 1e6, unit: 'MB' };
      for (const row of [...result.rows, memory]) {
        rows.push({ ...row, case: [`${factor}x`, row.case].filter(Boolean).join(', ') });
      }
    }
  }
  return rows;
}

export const benchmark: Benchmark = {
  // `shapes` spans the sizes by itself, and `service` takes `--scale`.
  modes: Object.keys(benchmarks).filter((name) => name !== 'shapes' && name !== 'service'),
  async run(options) {
    if (options.mode in TREES) return growTrees(options.mode, options);
    // The others know best what ten times their input is.
    const { benchmark: other } = await benchmarks[options.mode]();
    if (!other.modes?.includes('growth')) throw new UsageError(`${options.mode} has no larger size to run at.`);
    return other.run({ ...options, mode: 'growth' });
  },
};
