/** The specifications that the benchmark runs. */
import { copyFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readSpec, type SpecWarning } from '@termheap/rewrite';
import type { Input } from './subjects.js';

const EXAMPLES = fileURLToPath(new URL('examples', import.meta.resolve('@termheap/demo/package.json')));
const SPECS = fileURLToPath(new URL('../../src/rewrite/specs', import.meta.url));
const SHARED = process.env.TERMHEAP_SHARED ?? fileURLToPath(new URL('../../../../../shared', import.meta.url));
/** The competition's specifications are not part of this repository. */
export const REVNAT = join(SHARED, 'rec', 'revnat10000.rec');

/** The number that stands for `SIZE` in each file of specs/, so that the work follows the scale. */
const SIZES = {
  binary: (scale) => 2500 * Math.sqrt(scale),
  derive: (scale) => 100 * scale,
  fibonacci: (scale) => 36 + Math.log(scale) / Math.log(1.7),
  forest: (scale) => 8000 * scale,
  permutations: (scale) => 9 + Math.log10(scale),
  primes: (scale) => 5500 * Math.cbrt(scale),
  sort: (scale) => 2000 * Math.cbrt(scale),
  takeuchi: (scale) => 12 + Math.log(scale) / Math.log(7),
  words: (scale) => 1000 * Math.sqrt(scale),
} satisfies Record<string, (scale: number) => number>;

export function nameOf(path: string): string {
  return basename(path, '.rec');
}

export function filesAt(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => name.endsWith('.rec'));
  return names.sort().map((name) => join(path, name));
}

/** Leaves out the files that are only there to be imported: they have no terms, or make no sense on their own. */
export async function readInputs(paths: readonly string[], meta: boolean): Promise<Input[]> {
  const onWarning = ({ message }: SpecWarning): void => console.error(`${message} TERMHEAP_META=1 runs it.`);
  const inputs: Input[] = [];
  for (const path of paths) {
    try {
      const spec = await readSpec(path, { meta, onWarning });
      if (spec.terms.length > 0) inputs.push({ name: nameOf(path), path, spec });
    } catch (error) {
      if (paths.length === 1) throw error;
      console.error(`left out: ${(error as Error).message}`);
    }
  }
  if (inputs.length === 0) throw new Error('found no REC file with an EVAL term.');
  return inputs;
}

/** Writes one of the benchmark's own specifications into `folder`, and returns its path. */
export function writeSpec(folder: string, spec: keyof typeof SIZES, scale: number, name: string = spec): string {
  const size = Math.max(1, Math.round(SIZES[spec](scale)));
  const text = readFileSync(join(SPECS, `${spec}.rec`), 'utf8');
  const path = join(folder, `${name}.rec`);
  copyFileSync(join(EXAMPLES, 'naturals.rec'), join(folder, 'naturals.rec'));
  writeFileSync(path, text.replace(/\bSIZE\b(?=[,)])/g, `${'s('.repeat(size)}zero${')'.repeat(size)}`));
  return path;
}

/** The benchmark's own specifications, and at full scale revnat10000 if it is there. */
export function usualFiles(folder: string, scale: number): string[] {
  const own = (Object.keys(SIZES) as (keyof typeof SIZES)[]).map((spec) => writeSpec(folder, spec, scale));
  return scale >= 1 && existsSync(REVNAT) ? [...own, REVNAT] : own;
}
