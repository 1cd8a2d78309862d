/** The engines that the benchmark runs, each as a whole process. */
import { execFile, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Spec } from '@termheap/rewrite';
import { fromMaude, MAUDE_FLAGS, toMaude } from './maude.js';

const DEMO = new URL(import.meta.resolve('@termheap/demo/package.json'));
const MAIN = fileURLToPath(new URL(JSON.parse(readFileSync(DEMO, 'utf8')).bin.termheap, DEMO));
const MAX_OUTPUT_BYTES = 2 ** 28;
/** Maude recurses on the machine's stack, so it gets all that the system allows. */
const MAUDE = 'ulimit -s "$(ulimit -H -s)"; exec maude "$@"';

export interface Input {
  readonly name: string;
  readonly path: string;
  readonly spec: Spec;
}

export interface Outcome {
  readonly results: string;
  readonly seconds: number;
  /** What `--stats` said, if it was asked. */
  readonly stats: string;
}

export interface Subject {
  readonly subject: string;
  readonly workers: number;
  /** Does what is not to be timed, and returns one run. `scratch` is a path for a file of its own. */
  prepare(input: Input, scratch: string, flags: readonly string[]): () => Promise<Outcome>;
}

async function timed(command: string, args: readonly string[]): Promise<Outcome> {
  const start = performance.now();
  const { stdout, stderr } = await promisify(execFile)(command, args, { maxBuffer: MAX_OUTPUT_BYTES });
  return { results: stdout, stats: stderr, seconds: (performance.now() - start) / 1000 };
}

export const TERMHEAP: readonly Subject[] = ['carud', 'marksweep'].flatMap((collector) =>
  [1, 2].map((workers) => ({
    subject: collector,
    workers,
    prepare: (input, _, flags) => () =>
      timed(process.execPath, [
        MAIN,
        'rewrite',
        input.path,
        `--collector=${collector}`,
        `--workers=${workers}`,
        ...flags,
      ]),
  })),
);

export const maude: Subject = {
  subject: 'maude',
  workers: 1,
  prepare({ spec }, scratch) {
    writeFileSync(scratch, toMaude(spec));
    return async () => {
      const outcome = await timed('sh', ['-c', MAUDE, 'sh', ...MAUDE_FLAGS, scratch]);
      return { ...outcome, results: fromMaude(spec, outcome.results) };
    };
  },
};

export function hasMaude(): boolean {
  return spawnSync('maude', ['--version']).status === 0;
}
