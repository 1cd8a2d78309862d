import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { workspace } from './command.js';
import { file, spec, unary } from './rewrite-files.js';

const example = (name: string): string => fileURLToPath(new URL(`../examples/${name}.rec`, import.meta.url));

function rewrite(path: string, ...flags: string[]) {
  return workspace().termheap('rewrite', path, '--workers=2', ...flags);
}

const success = (stdout: string) => ({ status: 0, stdout, stderr: '' });

describe('termheap rewrite', () => {
  it.each([
    ['carud', 1],
    ['carud', 8],
    ['marksweep', 2],
  ])('counts the queens on %s with %i workers, in a heap that is recycled many times', (collector, workers) => {
    const flags = [`--collector=${collector}`, `--workers=${workers}`, '--max-bytes=512KiB', '--stats'];
    const { status, stdout, stderr } = rewrite(example('queens'), ...flags);
    expect([status, stdout]).toEqual([0, 'd(d(d(digits,7),2),4)\n']);
    expect(stderr).toMatch(/^1 term, [\d,]+ rewrites in .* rewrites per second\npeak heap \d/);
  });

  it.each([
    ['a rule', 'f(z)'],
    ['an EVAL term', 'p(g(z, z), h(z, z, z))'],
  ])('lets an idle worker take an argument of %s', (_, term) => {
    // The first argument loops for ever, so only another worker can get to the failure in the second.
    const rules = 'f(X) -> p(g(X, X), h(X, X, X))\ng(X, Y) -> g(s(Y), Y)\nh(X, Y, Z) -> s(h(X, Y, Z))';
    expect(rewrite(file(spec(rules, term)), '--timeout=120').stderr).toMatch(/^error: too deep: .*'h'/);
  });

  it('runs the other examples', () => {
    const moves = 'left,right left,middle right,middle left,right middle,left middle,right left,right'.split(' ');
    const solution = moves.reduceRight((rest, move) => `move(${move},${rest})`, 'done');
    const count = [...String(2 ** 18 - 1)].reduce((rest, digit) => `d(${rest},${digit})`, 'digits');
    expect(rewrite(example('hanoi'))).toEqual(success(`${solution}\n${count}\n`));
  });

  it('prints many results in order, through a heap that cannot hold them all', () => {
    const sizes = Array.from({ length: 3000 }, (_, i) => (i * 7) % 40);
    const path = file(spec('f(z) -> z\nf(s(X)) -> s(s(f(X)))', sizes.map((size) => `f(${unary(size)})`).join('\n')));
    const expected = sizes.map((size) => `${unary(2 * size)}\n`).join('');
    expect(rewrite(path, '--max-bytes=256KiB', '--workers=3')).toEqual(success(expected));
  });

  it('reads, rewrites and prints a term a million levels deep', () => {
    const path = file(spec('f(z) -> c\nf(s(X)) -> s(f(X))', `f(${unary(1e6)})`));
    const { status, stdout } = rewrite(path);
    expect([status, stdout === `${unary(1e6, 'c')}\n`]).toEqual([0, true]);
  });

  it('prints nothing for a specification without terms', () => {
    expect(rewrite(file('REC-SPEC Empty\nEND-SPEC'))).toEqual(success(''));
  });

  it('runs META only with --meta', () => {
    const block = 'META\nfunction wrap(x) { return "s(" x ")" }\nprint wrap("z")\nEND-META';
    const path = file(spec('', `z\n${block}\nc`));
    expect(rewrite(path, '--meta')).toEqual(success('z\ns(z)\nc\n'));
    expect(rewrite(path)).toEqual({ status: 0, stdout: 'z\nc\n', stderr: expect.stringMatching(/^warning: .*--meta/) });
  });

  it.each([
    ['endless recursion', 'f(X) -> s(f(X))', [], /^error: too deep: .*'f'.*\n$/],
    ['a full heap', 'f(X) -> f(s(X))', ['--max-bytes=64KiB'], /^error: the heap is full.*--max-bytes.*\n$/],
    ['a loop', 'f(X) -> g(X, X)\ng(X, Y) -> f(Y)', ['--timeout=0.5'], /^error: timed out in EVAL term \d of 2.*\n$/],
  ])('ends %s with exit 1', (_, rules, flags, message) => {
    const { status, stderr } = rewrite(file(spec(rules, 'z\nf(z)')), ...flags);
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  });

  it('prints the results before a failure', () => {
    const { status, stdout } = rewrite(file(spec('f(X) -> f(s(X))', 'c\nf(z)\nz')), '--workers=1', '--max-bytes=1MiB');
    expect([status, stdout]).toEqual([1, 'c\n']);
  });

  it('exits 2 on bad input, with file, line and cause', () => {
    const path = file(spec('f(X) -> Y', ''));
    const stderr = `error: ${path}:16: variable 'Y' is unbound: it is not on the left side of the rule\n`;
    expect(rewrite(path)).toEqual({ status: 2, stdout: '', stderr });
  });
});
