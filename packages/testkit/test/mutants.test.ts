// Runs scripts/mutants, which is built on the kit's insides, on a small package whose verdicts are known.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { readHarmless } from '../../../scripts/mutants/harmless.mjs';

const CODE = `
const [COUNT, DATA, READY, HITS, OWN] = [0, 1, 2, 3, 4];
export const count = (words) => Atomics.add(words, COUNT, 1);
export function publish(words) {
  words[DATA] = 7;
  Atomics.store(words, READY, 1);
}
export function read(words) {
  return Atomics.load(words, READY) ? words[DATA] : 7;
}
export function hit(words) {
  Atomics.add(words, HITS, 1);
}
export function unused(words) {
  Atomics.store(words, OWN, 1);
}`;

const SCENARIOS = `
import { count, hit, publish, read } from '../dist/toy.js';
export default function (s, checksHits) {
  const words = new Int32Array(new SharedArrayBuffer(32));
  let seen;
  const both = (t) => [count(words), t.operation('hit', [], () => hit(words))];
  s.thread('a', (t) => [both(t), publish(words)]);
  s.thread('b', (t) => [both(t), (seen = read(words))]);
  s.bound('hit', 1);
  s.finally(() => words[0] === 2 && seen === 7 && (!checksHits || words[3] === 2));
}
export function broken(s) {
  const words = new Int32Array(new SharedArrayBuffer(32));
  for (const name of ['a', 'b']) s.thread(name, () => hit(words));
  s.finally(() => false);
}`;

// Each search but the first would fail with a lost hit, and none of them may count.
const TESTS = `
import { explore, findFailure } from '@termheap/testkit';
import { expect, test } from 'vitest';
const url = new URL('scenarios.mjs', import.meta.url);
test('toy', async () => {
  await findFailure(url, { args: [true] });
  await explore(url, { args: [true], faults: [{ find: 'OWN, 1', replace: 'OWN, 2' }] });
  await expect(explore(url, { scenario: 'broken' })).rejects.toThrow();
  expect((await explore(url, { args: [false], preemptions: Infinity })).complete).toBe(true);
});`;

const folder = mkdtempSync(join(tmpdir(), 'mutants-'));
afterAll(() => rmSync(folder, { recursive: true }));
for (const name of ['dist', 'test']) mkdirSync(join(folder, name));
const write = (name: string, text: string): void => writeFileSync(join(folder, name), text);
const list = (text: string): void => write('test/harmless-mutants.txt', text);
write('dist/toy.js', CODE);
write('test/scenarios.mjs', SCENARIOS);
write('test/toy.test.ts', TESTS);

function run(...filters: string[]): { row: unknown; text: string } {
  const program = `
    import { runMutants } from ${JSON.stringify(new URL('../../../scripts/mutants/run.mjs', import.meta.url))};
    const [folder, ...filters] = process.argv.slice(1);
    const lines = [];
    const options = { filters, cacheFolder: folder + '/cache', log: (line) => lines.push(line) };
    const [row] = await runMutants([{ name: 'toy', folder, files: /js$/ }], options);
    console.log(JSON.stringify({ row, text: lines.join('\\n') }));`;
  return JSON.parse(
    execFileSync(process.execPath, ['--input-type=module', '-e', program, folder, ...filters], { encoding: 'utf8' }),
  );
}

test('each kind of mutant is caught, and the survivors are named', () => {
  list('');
  const { row, text } = run();
  expect(row).toMatchObject({ made: 8, caught: 6, harmless: 0, unexplained: 2, stale: 0 });
  expect(text).toMatch(/UNEXPLAINED +toy\/toy hit split add\(HITS\)\n +toy.js:12: passes/);
  expect(text).toMatch(/UNEXPLAINED +toy\/toy unused plain store\(OWN\)\n.*no thread reaches it/);
  expect(text).toMatch(/left out.*broken/);
  expect(run('toy/toy publish').row).toMatchObject({ made: 2, caught: 2 });
});

test('a reason outlasts an edit elsewhere, and is stale once its mutant is caught or gone', () => {
  list('A hint.\n  toy hit split add(HITS)\n  toy read plain load(READY)\n  toy unused plain store(OWN)\n');
  write('dist/toy.js', `\n\n${CODE.replace('Atomics.store(words, OWN, 1);', '')}`);
  const { row, text } = run();
  expect(row).toMatchObject({ made: 7, caught: 6, harmless: 1, unexplained: 0, stale: 2 });
  expect(text).toMatch(/STALE.*load\(READY\)\n +it is caught/);
  expect(text).toMatch(/STALE.*store\(OWN\)\n +there is no such mutant/);
});

test('a listed mutant needs a reason, however the file was saved', () => {
  list('\uFEFFA reason.\r\n\tone \r\n');
  expect([...readHarmless(folder)]).toEqual(['one']);
  list('A reason.\n  one\n\n  two\n');
  expect(() => readHarmless(folder)).toThrow(/:4: a mutant needs a reason/);
});
