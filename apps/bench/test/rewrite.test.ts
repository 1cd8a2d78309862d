import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, it } from 'vitest';
import type { Row } from '../dist/benchmark.js';
import { isInstalled } from '../dist/rewrite/subjects.js';

const MAIN = fileURLToPath(new URL('../dist/main.js', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'termheap-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

writeFileSync(
  join(folder, 'pick.rec'),
  `REC-SPEC Pick
SORTS T
CONS
  a' : -> T
  b_" : -> T
  pair : T T -> T
OPNS
  pick : T T -> T
VARS X Y : T
RULES
  pick(X, X) -> X
  pick(X, Y) -> pair(Y, X) if X <> Y and-if X = a'
EVAL
  pick(a', b_")
  pick(b_", a')
  pick(a', a')
END-SPEC`,
);
writeFileSync(join(folder, 'library.rec'), 'REC-SPEC Library\nEND-SPEC');

function bench(args: string[], env = process.env) {
  const flags = [MAIN, 'rewrite', '--runs=1', '--json', ...args];
  const { status, stdout, stderr } = spawnSync(process.execPath, flags, { encoding: 'utf8', env });
  const rows: Row[] = status === 0 ? JSON.parse(stdout.trimEnd().split('\n').at(-1) as string).rows : [];
  for (const row of rows) expect(row.value).toBeGreaterThan(0);
  return { status, stderr, labels: rows.map((row) => `${row.case}/${row.subject}/${row.workers}`) };
}

describe('the rewrite benchmark', () => {
  it('runs the files of a folder that have terms, beside Maude if it is installed', () => {
    const beside = isInstalled('maude') ? ['pick/maude/1', 'geometric mean/carud/1', 'geometric mean/carud/2'] : [];
    const { labels } = bench([`--input=${folder}`, '--only=carud,maude']);
    expect(labels).toEqual(['pick/carud/1', 'pick/carud/2', ...beside]);
  });

  it('runs one of its own specifications, beside OCaml if that is installed', () => {
    const beside = isInstalled('ocamlopt') ? ['sort/ocaml/1', 'geometric mean/carud/2'] : [];
    const { labels } = bench(['--file=sort', '--scale=0.0001', '--workers=2', '--only=carud,ocaml']);
    expect(labels).toEqual(['sort/carud/2', ...beside]);
    expect(bench(['--file=srot'])).toMatchObject({ status: 2, stderr: expect.stringContaining('primes, sort') });
  });

  it('agrees with the installed peers on odd names, repeated variables and calls that match no rule', () => {
    const { status, stderr } = bench([`--input=${join(folder, 'pick.rec')}`, '--workers=1', '--only=carud,ocaml']);
    expect(status, stderr).toBe(0);
  });

  it('says which peers are missing, and goes on', () => {
    const env = { ...process.env, PATH: join(folder, 'nothing') };
    const { stderr, labels } = bench([`--input=${folder}`, '--workers=1', '--only=carud,ocaml,maude'], env);
    expect(labels).toEqual(['pick/carud/1']);
    expect(stderr).toMatch(/ocamlopt is not installed.*\nmaude is not installed/);
  });

  it('fails when a subject gives other results', () => {
    writeFileSync(join(folder, 'maude'), '#!/bin/sh\necho "result S0: f0"\n', { mode: 0o755 });
    const env = { ...process.env, PATH: `${folder}${delimiter}${process.env.PATH}` };
    const { status, stderr } = bench([`--input=${join(folder, 'pick.rec')}`, '--only=carud,maude'], env);
    expect([status, stderr]).toEqual([1, expect.stringContaining('pick: maude with 1 worker(s) disagrees')]);
  });

  it('shows time and memory at ten times the size', () => {
    const { labels } = bench(['--mode=growth', '--scale=0.01', '--only=carud']);
    expect(labels.filter((label) => label.endsWith('/2'))).toEqual(
      ['1x', '1x, peak heap', '10x', '10x, peak heap'].map((name) => `${name}/carud/2`),
    );
  });
});
