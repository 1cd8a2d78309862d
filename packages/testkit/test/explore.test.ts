import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { type ExploreOptions, explore, findFailure, ScheduleFailure } from '../dist/index.js';
import { outcomes, scenarios } from './support.js';

const basics = scenarios('basics');
const counter = scenarios('counter');
const usage = (message: RegExp) => ({ code: 'ERR_TESTKIT_USAGE', message: expect.stringMatching(message) });

describe('the search', () => {
  test.each([
    [2, 3, Infinity, 20],
    [3, 2, Infinity, 90],
    [3, 2, 0, 6],
    [2, 3, 1, 6],
  ])('%i threads of %i steps with %d preemptions have %i schedules', async (threads, steps, preemptions, schedules) => {
    const run = await explore(basics, { scenario: 'interleavings', args: [threads, steps], preemptions });
    expect(run).toMatchObject({ schedules, complete: true });
  });

  test('says when it was cut short', async () => {
    const options = { scenario: 'interleavings', args: [2, 3], preemptions: Infinity };
    const run = await explore(basics, { ...options, maxSchedules: 19 });
    expect(run).toMatchObject({ schedules: 19, complete: false, summary: expect.stringContaining('CUT SHORT') });
    expect((await explore(basics, { ...options, maxSchedules: 20 })).complete).toBe(true);
  });

  test('finds a bug at its depth, and not before', async () => {
    await expect(findFailure(basics, { scenario: 'deep' })).rejects.toThrow(/every check passed.*finished/);
    expect((await findFailure(basics, { scenario: 'deep', preemptions: 3 })).message).toContain('3 preemptions.');
  });

  test('at random, depends on the seed alone and is never complete', async () => {
    const orders = (seed: number) =>
      outcomes(basics, (report) => ({ scenario: 'observed', args: [report], seed, maxSchedules: 4 }));
    expect(await orders(1)).toEqual(await orders(1));
    expect(await orders(1)).not.toEqual(await orders(2));
    expect((await explore(basics, { scenario: 'interleavings', args: [1, 1], seed: 1 })).complete).toBe(false);
    expect((await findFailure(basics, { scenario: 'deep', preemptions: 4, seed: 1 })).kind).toBe('final');
  });
});

describe('invariants', () => {
  test('see private state', async () => {
    expect((await explore(basics, { scenario: 'peterson', args: [true], preemptions: 4 })).complete).toBe(true);
    const failure = await findFailure(basics, { scenario: 'peterson', args: [false] });
    expect(failure.reason).toBe('Invariant broken: mutual exclusion.');
  });

  test('may speak of two states', async () => {
    expect((await explore(basics, { scenario: 'maximum', args: [true], preemptions: Infinity })).complete).toBe(true);
    expect((await findFailure(basics, { scenario: 'maximum', args: [false] })).reason).toContain('never falls');
  });

  test('afterStep sees every step of every schedule', async () => {
    const orders = await outcomes(basics, (report) => ({ scenario: 'observed', args: [report] }));
    expect(orders).toEqual(['0011', '0101', '0110', '1001', '1010', '1100']);
  });
});

describe('a failure', () => {
  test('reads as the README shows it', async () => {
    const readme = readFileSync(new URL('../README.md', import.meta.url), 'utf8');
    const failure = await explore(counter).catch((error) => error);
    expect(failure).toBeInstanceOf(ScheduleFailure);
    expect(readme).toContain(readFileSync(counter, 'utf8'));
    expect(readme).toContain(failure.message);
  });

  test('is replayed by its token, which passes once the bug is gone', async () => {
    const { token, message } = await findFailure(counter);
    expect((await findFailure(counter, { replay: token })).message).toBe(message);
    const faults = [
      { file: 'counter.mjs', find: /Atomics.store\((\w+), 0, seen \+ 1\)/, replace: 'Atomics.add($1, 0, 1)' },
    ];
    expect(await explore(counter, { replay: token, faults })).toMatchObject({ schedules: 1, complete: false });
  });

  test('has the fewest preemptions, however it was found', async () => {
    const failure = await findFailure(basics, { scenario: 'maximum', args: [false], seed: 3, preemptions: 6 });
    expect(failure.message).toContain('1 preemption.');
  });

  test('names TypeScript lines, below a planted fault too', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'source map '));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const source = [
      'interface Stage {',
      '  thread(name: string, body: () => void): void;',
      '}',
      'export default function (stage: Stage): void {',
      '  const words = new Int32Array(new SharedArrayBuffer(4));',
      "  stage.thread('a', () => void Atomics.store(words, 0, 1));",
      "  stage.thread('b', () => void words[0]);",
      '}',
    ];
    writeFileSync(join(folder, 'typed.mts'), source.join('\r\n'));
    const tsc = fileURLToPath(new URL('../../../node_modules/typescript/bin/tsc', import.meta.url));
    execFileSync(process.execPath, [tsc, '--sourceMap', '--emitBOM', '--target', 'es2022', 'typed.mts'], {
      cwd: folder,
    });
    const faults = [{ file: 'typed.mjs', find: 'const words', replace: '\n\n\nconst words' }];
    const failure = await findFailure(join(folder, 'typed.mjs'), { faults });
    expect(failure.reason).toBe(
      'Data race: nothing orders store [0] by a at typed.mts:6 and read [0] by b at typed.mts:7.',
    );
  });
});

test.each<[ExploreOptions, RegExp]>([
  [{ scenario: 'missing' }, /exports no function 'missing'/],
  [{ scenario: 'idle' }, /starts no thread/],
  [{ scenario: 'asynchronous' }, /cannot be async/],
  [{ scenario: 'forgetful' }, /ran differently/],
  [{ scenario: 'interleavings', args: [31, 1] }, /at most 30 threads/],
  [{ scenario: 'deep', preemptions: -1 }, /preemptions must be/],
  [{ scenario: 'deep', preemption: 1 } as ExploreOptions, /no option 'preemption'/],
  [{ scenario: 'deep', replay: 'nonsense' }, /not a replay token/],
  [{ scenario: 'deep', replay: 's-zz1' }, /does not fit/],
  [{ faults: [{ find: 'no such code', replace: '' }] }, /matches 0 times/],
  [{ faults: [{ file: 'scratch.mjs', find: 'scratch =', replace: '' }] }, /matches 2 times/],
  [{ faults: [{ file: 'cratch.mjs', find: 'return', replace: '' }] }, /loads no file cratch.mjs/],
  [{ faults: [{ find: 'return scratch;', replace: '(' }] }, /not a JavaScript module/],
])('a mistake in the test is no failure of the code: %j', async (options, message) => {
  await expect(findFailure(basics, options)).rejects.toMatchObject(usage(message));
});

test('a module that is not there is named', async () => {
  await expect(explore(scenarios('absent'))).rejects.toMatchObject(usage(/absent.mjs/));
});

test('works under node:test', () => {
  const file = fileURLToPath(new URL('./under-node-test.mjs', import.meta.url));
  const output = execFileSync(process.execPath, ['--test', '--test-reporter=tap', file], { encoding: 'utf8' });
  expect(output).toMatch(/# pass 2\n# fail 0/);
});
