import { expect, test } from 'vitest';
import { explore, findFailure } from '../dist/index.js';
import { ordered, racy } from './scenarios/races.mjs';
import { outcomes, scenarios } from './support.js';

const races = scenarios('races');

test.each(Object.keys(ordered))('no race: %s', async (name) => {
  expect((await explore(races, { args: [name] })).complete).toBe(true);
});

test.each(Object.keys(racy))('a race: %s', async (name) => {
  const failure = await findFailure(races, { args: [name] });
  expect(failure.reason).toMatch(
    /^Data race: nothing orders .* by t\d at races.mjs:\d+ and .* by t\d at races.mjs:\d+/,
  );
  expect(failure.message.match(/\| ! /g)).toHaveLength(2);
  expect((await explore(races, { args: [name], races: false })).complete).toBe(true);
});

test('only the declared reads are tolerated, and each is a step', async () => {
  const tolerate = ['early', 'late'].map((name) => ({ file: 'races.mjs', find: `${name} = words[0]` }));
  expect(await outcomes(races, (report) => ({ scenario: 'hint', args: [report], tolerate }))).toEqual([
    '00',
    '01',
    '11',
  ]);
  const failure = await findFailure(races, { scenario: 'hint', args: [() => {}], tolerate: tolerate.slice(1) });
  expect(failure.kind).toBe('race');
});
