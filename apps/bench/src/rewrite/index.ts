/**
 * `termheap rewrite` beside Maude, where that is installed. All subjects must print the same normal forms.
 *
 * `--input` is a REC file or a folder of them, and `--only` takes the names of files as well as of subjects.
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Benchmark, BenchOptions, Row } from '../benchmark.js';
import { sample, summarise } from '../measure.js';
import { EXAMPLES, filesAt, nameOf, readInputs, writeForest } from './inputs.js';
import { hasMaude, type Input, maude, type Outcome, type Subject, TERMHEAP } from './subjects.js';

const FOREST_TREES = 300;
const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB'];
/** META blocks are programs, so they run only on request. */
const META = process.env.TERMHEAP_META === '1';

function rewritingSeconds({ stats }: Outcome): number {
  return Number(/ in ([\d.]+) s:/.exec(stats)?.[1]);
}

function peakMegabytes({ stats }: Outcome): number {
  const [, amount, unit] = /peak heap ([\d.]+) (\w+)/.exec(stats) ?? [];
  return (Number(amount) * 1024 ** BYTE_UNITS.indexOf(unit)) / 1e6;
}

async function measure(input: Input, subjects: readonly Subject[], options: BenchOptions, folder: string) {
  const { mode, runs } = options;
  const flags = [...(META ? ['--meta'] : []), ...(mode === 'process' ? [] : ['--stats'])];
  let expected: string | undefined;
  const trials = subjects.map(({ subject, workers, prepare }) => {
    const run = prepare(input, join(folder, 'input.maude'), flags);
    return async (): Promise<Outcome> => {
      const outcome = await run();
      expected ??= outcome.results;
      if (outcome.results === expected) return { ...outcome, results: '' };
      throw new Error(`${input.name}: ${subject} with ${workers} worker(s) disagrees with ${subjects[0].subject}.`);
    };
  });
  return (await sample(trials, runs)).flatMap((outcomes, i): Row[] => {
    const { subject, workers } = subjects[i];
    const row = (name: string, unit: string, read: (outcome: Outcome) => number): Row => {
      return { case: name, subject, workers, unit, ...summarise(outcomes.map(read)) };
    };
    const time = row(input.name, 's', mode === 'rewriting' ? rewritingSeconds : (outcome) => outcome.seconds);
    if (mode !== 'growth' || subjects[i] === maude) return [time];
    return [time, row(`${input.name}, peak heap`, 'MB', peakMegabytes)];
  });
}

/** How many times faster than Maude each other subject is, over all inputs. */
function speedUps(rows: readonly Row[], subjects: readonly Subject[]): Row[] {
  const meanLog = ({ subject, workers }: Subject): number => {
    const own = rows.filter((row) => row.subject === subject && row.workers === workers);
    return own.reduce((sum, row) => sum + Math.log(row.value), 0) / own.length;
  };
  return subjects
    .filter((each) => each !== maude)
    .map((each) => {
      const value = Math.exp(meanLog(maude) - meanLog(each));
      return { case: 'geometric mean', subject: each.subject, workers: each.workers, value, unit: 'x Maude' };
    });
}

async function runIn(folder: string, options: BenchOptions): Promise<Row[]> {
  const { mode, scale, includes } = options;
  const files =
    mode === 'growth'
      ? [1, 10].map((factor) => writeForest(join(folder, `${factor}x.rec`), Math.ceil(FOREST_TREES * scale) * factor))
      : filesAt(options.input ?? EXAMPLES);
  const available = mode !== 'rewriting' && hasMaude() ? [...TERMHEAP, maude] : TERMHEAP;
  if (mode !== 'rewriting' && !available.includes(maude)) console.error('Maude is not installed, so it is left out.');
  const namedFiles = files.filter((file) => includes(nameOf(file)));
  const namedSubjects = available.filter(({ subject }) => includes(subject));
  if (namedFiles.length + namedSubjects.length === 0) return [];
  const subjects = namedSubjects.length > 0 ? namedSubjects : available;

  const rows: Row[] = [];
  for (const input of await readInputs(namedFiles.length > 0 ? namedFiles : files, META)) {
    rows.push(...(await measure(input, subjects, options, folder)));
  }
  return mode === 'process' && subjects.includes(maude) ? [...rows, ...speedUps(rows, subjects)] : rows;
}

export const benchmark: Benchmark = {
  /** The time of whole processes; the rewriting time that `--stats` reports; one workload at two sizes. */
  modes: ['process', 'rewriting', 'growth'],
  async run(options) {
    const folder = mkdtempSync(join(tmpdir(), 'termheap-bench-'));
    try {
      return await runIn(folder, options);
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
};
