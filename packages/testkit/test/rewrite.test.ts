import { expect, test } from 'vitest';
import { explore, findFailure } from '../dist/index.js';
import { samples } from './scenarios/syntax.mjs';
import { scenarios } from './support.js';

test.each(Object.keys(samples))('rewritten code computes the same, and can pause anywhere: %s', async (name) => {
  const results: unknown[] = [];
  const run = await explore(scenarios('syntax'), {
    args: [name, (result: unknown) => results.push(result)],
    preemptions: 1,
  });
  expect(run).toMatchObject({ complete: true, unpausable: [] });
  expect(results.length).toBeGreaterThan(1);
  for (const result of results) expect(result).toEqual(samples[name]());
});

test('a search that could not pause somewhere says so', async () => {
  const run = await explore(scenarios('syntax'), { scenario: 'unpausable' });
  expect(run.complete).toBe(false);
  expect(run.unpausable).toEqual([expect.stringMatching(/^syntax.mjs:\d+ < syntax.mjs:\d+$/)]);
  expect(run.summary).toContain('could not pause');
});

test('a copy of a module has variables of its own', async () => {
  const options = { scenario: 'moduleState', reduce: false };
  expect((await findFailure(scenarios('basics'), { ...options, args: [false] })).kind).toBe('error');
  expect((await explore(scenarios('basics'), { ...options, args: [true] })).complete).toBe(true);
});
