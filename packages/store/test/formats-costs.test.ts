import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { deep } from './stores.js';

/** Runs a script in a process that aborts if it needs much memory, and returns the JSON that it prints. */
async function runCapped(script: string, ...args: unknown[]) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, [
    '--max-old-space-size=128',
    path,
    ...args.map(String),
  ]);
  return JSON.parse(stdout);
}

it('ten times the input takes about ten times the work', async () => {
  const { results, grownBytes } = await runCapped('formats-growth.mjs');
  const cases = Object.entries<{ work: number; outcome: string }[]>(results);
  expect(grownBytes).toBeLessThan(2 ** 29);
  expect(cases.length).toBeGreaterThan(30);
  for (const [name, [small, large]] of cases) {
    const outcome = /ERR_\w+/.exec(name)?.[0] ?? 'done';
    expect.soft([small.outcome, large.outcome], name).toEqual([outcome, outcome]);
    expect.soft(large.work / small.work, name).toBeLessThan(15);
  }
});

it.each(['fromBytes', 'parse'])('%s reads or refuses any input, within caps on work and memory', async (subject) => {
  const rounds = deep ? 20_000 : 150;
  const { read, refused } = await runCapped('formats-fuzz.mjs', subject, 1, rounds);
  expect(Math.min(read, refused)).toBeGreaterThan(rounds / 10);
});
