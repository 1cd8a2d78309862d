/** The engines that the benchmark runs, each as a whole process that writes to a file. */
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { closeSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Spec } from '@termheap/rewrite';
import { fromMaude, MAUDE_FLAGS, toMaude } from './maude.js';
import { OCAMLOPT_FLAGS, toOCaml } from './ocaml.js';

const DEMO = new URL(import.meta.resolve('@termheap/demo/package.json'));
const MAIN = fileURLToPath(new URL(JSON.parse(readFileSync(DEMO, 'utf8')).bin.termheap, DEMO));
/** The peers recurse on the machine's stack, so they get all that the system allows. */
const WITH_FULL_STACK = ['sh', '-c', 'ulimit -s "$(ulimit -H -s)"; exec "$@"', 'sh'];

export interface Input {
  readonly name: string;
  readonly path: string;
  readonly spec: Spec;
}

export interface Outcome {
  /** A hash of the normal forms. */
  readonly results: string;
  readonly seconds: number;
  /** What `--stats` said, if it was asked. */
  readonly stats: string;
}

export interface Subject {
  readonly subject: string;
  readonly workers: number;
  /** Does what is not to be timed, and returns one run. It may write files in `folder`. */
  prepare(input: Input, folder: string, flags: readonly string[]): () => Outcome;
}

export interface Peer extends Subject {
  readonly title: string;
  /** The program that it needs. */
  readonly program: string;
}

/** `translate` turns the output into the text that `termheap rewrite` prints. */
function timed(
  [command, ...args]: readonly string[],
  folder: string,
  translate = (output: Buffer): Iterable<Uint8Array> => [output],
): Outcome {
  const path = join(folder, 'output');
  const file = openSync(path, 'w');
  const start = performance.now();
  const { error, status, signal, stderr } = spawnSync(command, args, { stdio: ['ignore', file, 'pipe'] });
  const seconds = (performance.now() - start) / 1000;
  closeSync(file);
  if (status !== 0)
    throw new Error(`ended with ${error?.message ?? signal ?? `status ${status}`}. ${stderr ?? ''}`.trim());
  const hash = createHash('sha256');
  for (const piece of translate(readFileSync(path))) hash.update(piece);
  rmSync(path);
  return { results: hash.digest('hex'), stats: String(stderr), seconds };
}

export function termheap(collector: string, workers: number): Subject {
  const command = [process.execPath, MAIN, 'rewrite', `--collector=${collector}`, `--workers=${workers}`];
  return {
    subject: collector,
    workers,
    prepare:
      ({ path }, folder, flags) =>
      () =>
        timed([...command, ...flags, path], folder),
  };
}

export const PEERS: readonly Peer[] = [
  {
    subject: 'ocaml',
    title: 'OCaml',
    program: 'ocamlopt',
    workers: 1,
    prepare({ spec }, folder) {
      const [source, native] = [join(folder, 'rules.ml'), join(folder, 'rules')];
      writeFileSync(source, toOCaml(spec));
      timed([...WITH_FULL_STACK, 'ocamlopt', ...OCAMLOPT_FLAGS, source, '-o', native], folder);
      return () => timed([...WITH_FULL_STACK, native], folder);
    },
  },
  {
    subject: 'maude',
    title: 'Maude',
    program: 'maude',
    workers: 1,
    prepare({ spec }, folder) {
      const source = join(folder, 'rules.maude');
      writeFileSync(source, toMaude(spec));
      return () =>
        timed([...WITH_FULL_STACK, 'maude', ...MAUDE_FLAGS, source], folder, (output) => fromMaude(spec, output));
    },
  },
];

export function isInstalled(program: string): boolean {
  return spawnSync(program, ['--version']).status === 0;
}
