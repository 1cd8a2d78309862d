import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

const folder = mkdtempSync(join(tmpdir(), 'termheap-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Writes a file into a folder that goes with the tests, and returns its path. */
export function file(contents: string | Uint8Array, name = 'spec.rec'): string {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

/** A specification over one sort. Its first rule is on line 16. */
export function spec(rules: string, terms: string): string {
  return `REC-SPEC Test
SORTS T Other
CONS
  z : -> T
  s : T -> T
  p : T T -> T
  t : T T T -> T
  other : -> Other
OPNS
  c : -> T
  f : T -> T
  g : T T -> T
  h : T T T -> T
VARS X Y Z : T
RULES
${rules}
EVAL
${terms}
END-SPEC
`;
}

export function unary(count: number, base = 'z'): string {
  return `${'s('.repeat(count)}${base}${')'.repeat(count)}`;
}
