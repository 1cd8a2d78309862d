/** The specifications that the benchmark runs. */
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readSpec, type SpecWarning } from '@termheap/rewrite';
import type { Input } from './subjects.js';

export const EXAMPLES = fileURLToPath(new URL('examples', import.meta.resolve('@termheap/demo/package.json')));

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

function unary(count: number): string {
  return `${'s('.repeat(count)}zero${')'.repeat(count)}`;
}

/** Grows a forest of trees with 1,023 inner nodes each, mirrors it and folds it: time and memory follow `trees`. */
export function writeForest(path: string, trees: number): string {
  const text = `REC-SPEC Forest
SORTS Nat Tree
CONS
  zero : -> Nat
  s : Nat -> Nat
  red : -> Tree
  blue : -> Tree
  node : Tree Tree -> Tree
OPNS
  tree : Nat Tree -> Tree
  forest : Nat -> Tree
  mirror : Tree -> Tree
  mix : Tree Tree -> Tree
  colour : Tree -> Tree
VARS
  N : Nat
  L R : Tree
RULES
  tree(zero, L) -> L
  tree(s(N), L) -> node(tree(N, red), tree(N, blue))
  forest(zero) -> red
  forest(s(N)) -> node(tree(${unary(10)}, red), forest(N))
  mirror(node(L, R)) -> node(mirror(R), mirror(L))
  mirror(red) -> red
  mirror(blue) -> blue
  mix(red, L) -> L
  mix(blue, red) -> blue
  mix(blue, blue) -> red
  colour(node(L, R)) -> mix(colour(L), colour(R))
  colour(red) -> red
  colour(blue) -> blue
EVAL
  colour(mirror(forest(${unary(trees)})))
END-SPEC
`;
  writeFileSync(path, text);
  return path;
}
