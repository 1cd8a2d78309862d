/**
 * `termheap rewrite` beside native OCaml and Maude, where those are installed. All must print the same normal forms.
 *
 * `--input` is a REC file or a folder of them. `--file` picks specifications by name, and so does `--only`.
 */
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Benchmark, type BenchOptions, type Row, UsageError } from '../benchmark.js';
import { GEOMETRIC_MEAN, geometricMean, summarise } from '../measure.js';
import { filesAt, nameOf, REVNAT, readInputs, usualFiles, writeSpec } from './inputs.js';
import { type Input, isInstalled, type Outcome, PEERS, type Subject, termheap } from './subjects.js';

const COLLECTORS = ['carud', 'marksweep'];
const GROWTH_SCALE = 0.04;
/** A subject that has taken this long over one input is not run again. */
const ENOUGH_SECONDS = 10;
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

/** Runs the subjects in turn, so that a change in the machine's load falls on all of them alike. */
function outcomesOf(input: Input, subjects: readonly Subject[], { mode, runs }: BenchOptions, folder: string) {
  const flags = [...(META ? ['--meta'] : []), ...(mode === 'process' ? [] : ['--stats'])];
  const outcomes = subjects.map((): Outcome[] => []);
  const prepared: (() => Outcome)[] = [];
  for (let run = 0; run < runs; run++) {
    for (const [i, { subject, workers, prepare }] of subjects.entries()) {
      if (outcomes[i].reduce((sum, { seconds }) => sum + seconds, 0) > ENOUGH_SECONDS) continue;
      try {
        prepared[i] ??= prepare(input, folder, flags);
        const outcome = prepared[i]();
        outcomes[i].push(outcome);
        if (outcome.results !== outcomes[0][0].results) throw new Error(`disagrees with ${subjects[0].subject}.`);
      } catch (error) {
        throw new Error(`${input.name}: ${subject} with ${workers} worker(s) ${(error as Error).message}`);
      }
    }
  }
  return outcomes;
}

function measure(input: Input, subjects: readonly Subject[], options: BenchOptions, folder: string): Row[] {
  return outcomesOf(input, subjects, options, folder).flatMap((outcomes, i): Row[] => {
    const { subject, workers } = subjects[i];
    const row = (name: string, unit: string, read: (outcome: Outcome) => number): Row => {
      return { case: name, subject, workers, unit, ...summarise(outcomes.map(read)) };
    };
    const time = row(input.name, 's', options.mode === 'rewriting' ? rewritingSeconds : (outcome) => outcome.seconds);
    if (options.mode !== 'growth' || !COLLECTORS.includes(subject)) return [time];
    return [time, row(`${input.name}, peak heap`, 'MB', peakMegabytes)];
  });
}

/** How many times as fast as each peer the rewriter is: over all inputs, and on its worst one. */
function speedUps(rows: readonly Row[], subjects: readonly Subject[]): Row[] {
  const rowsOf = ({ subject, workers }: Subject): Row[] =>
    rows.filter((row) => row.subject === subject && row.workers === workers);
  const own = subjects.filter(({ subject }) => COLLECTORS.includes(subject));
  return PEERS.filter((peer) => subjects.includes(peer)).flatMap((peer) =>
    own.flatMap((each): Row[] => {
      const theirs = rowsOf(peer);
      const ratios = rowsOf(each).map(({ value }, i) => theirs[i].value / value);
      const least = Math.min(...ratios);
      const label = { subject: each.subject, workers: each.workers, unit: `x ${peer.title}` };
      const mean = { ...label, case: GEOMETRIC_MEAN, value: geometricMean(ratios) };
      const worst = { ...label, case: `worst: ${theirs[ratios.indexOf(least)].case}`, value: least };
      return ratios.length > 1 ? [mean, worst] : [mean];
    }),
  );
}

function filesFor({ mode, scale, input, files: names }: BenchOptions, folder: string): string[] {
  if (mode === 'growth') {
    return [1, 10].map((factor) => writeSpec(folder, 'forest', GROWTH_SCALE * scale * factor, `${factor}x`));
  }
  const files = input === undefined ? usualFiles(folder, scale) : filesAt(input);
  if (input === undefined && !names && !existsSync(REVNAT)) console.error(`There is no ${REVNAT}, so it is left out.`);
  const known = files.map(nameOf);
  const unknown = names?.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new UsageError(`--file ${unknown}: the specifications are ${known.join(', ')}.`);
  return files.filter((file) => names?.includes(nameOf(file)) ?? true);
}

async function runIn(folder: string, options: BenchOptions): Promise<Row[]> {
  const { mode, includes, workers = [1, 2] } = options;
  const files = filesFor(options, folder);
  const own = COLLECTORS.flatMap((collector) => workers.map((count) => termheap(collector, count)));
  const all = mode === 'rewriting' ? own : [...own, ...PEERS];
  const namedFiles = files.filter((file) => includes(nameOf(file)));
  const namedSubjects = all.filter(({ subject }) => includes(subject));
  if (namedFiles.length + namedSubjects.length === 0) return [];
  const wanted = namedSubjects.length > 0 ? namedSubjects : all;
  const missing: Subject[] = PEERS.filter((peer) => {
    if (!wanted.includes(peer) || isInstalled(peer.program)) return false;
    console.error(`${peer.program} is not installed, so ${peer.title} is left out.`);
    return true;
  });
  const subjects = wanted.filter((subject) => !missing.includes(subject));
  if (subjects.length === 0) throw new Error('none of the subjects is installed.');

  const inputs = await readInputs(namedFiles.length > 0 ? namedFiles : files, META);
  const rows = inputs.flatMap((input) => measure(input, subjects, options, folder));
  return mode === 'process' ? [...rows, ...speedUps(rows, subjects)] : rows;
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
