import { explore, findFailure } from '@termheap/testkit';
import { expect, test } from 'vitest';

const url = new URL('scenarios.mjs', import.meta.url);

test.each([
  [[3, 0], { preemptions: 3 }],
  [[2, 2], { preemptions: 2, kills: 1 }],
  [[2, 4], { preemptions: 0, kills: 2 }],
])('a slot has one user at a time, and none is lost: %j with %j', async (args, bounds) => {
  expect((await explore(url, { scenario: 'slots', args, ...bounds })).complete).toBe(true);
});

test.each([
  ['owners', []],
  ['countedIds', []],
  ['hints', [[], [1]]],
  ['hints', [[], [33]]],
  ['hints', [[0], [1, 2]]],
])('no update is lost, and no access races: %s %j', async (scenario, args) => {
  expect((await explore(url, { scenario, args })).complete).toBe(true);
});

test.each([
  ['two reapers clean one slot', '&& cas(words, at, state, mine)', '', 1],
  ['nobody finishes for a dead reaper', 'dead.includes(Math.abs(state))', 'dead.includes(state)', 2],
])('a planted fault is caught: %s', async (_, find, replace, kills) => {
  const faults = [{ file: 'core/dist/slots.js', find, replace }];
  const failure = await findFailure(url, {
    scenario: 'slots',
    args: [2, 2 * kills],
    preemptions: 2 - kills,
    kills,
    faults,
  });
  expect(['race', 'final', 'error']).toContain(failure.kind);
});
