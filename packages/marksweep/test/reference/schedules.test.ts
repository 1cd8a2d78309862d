import { explore, findFailure } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;
const SIGNED_EDGE = 2 ** 31 - 1;
const UNSIGNED_EDGE = -1;

const CASES = [
  ['move'],
  ['cycle'],
  ['forest'],
  ['late'],
  ['rounds'],
  ['edge', SIGNED_EDGE],
  ['edge', UNSIGNED_EDGE],
  ['mail'],
  ['three'],
  ['last'],
].map((args) => [args]);

describe("the paper's invariants and Theorem 4.1 hold after every step", () => {
  test.each(CASES)('%j', async (args) => {
    const result = await explore(url, { scenario: 'invariants', args, preemptions: 1 + more });
    expect(result.complete).toBe(true);
  });
});

describe.each(['stalls', 'kills'])(
  'with %s of a collector, nothing reachable is freed and all garbage is',
  (mishap) => {
    test.each(CASES.filter(([[name]]) => name !== 'last'))('%j', async (args) => {
      const result = await explore(url, { scenario: 'outcome', args, preemptions: 0, [mishap]: 1 });
      expect(result.complete).toBe(true);
      expect(result.stalled + result.killed).toBeGreaterThan(0);
    });
  },
);

describe('a planted fault is caught', () => {
  test.each([
    {
      name: 'UnProtect lowers srcnt at once',
      file: 'reference/heap.js',
      find: 'node[FREECNT]++;',
      replace: 'node[SRCNT]--;',
      options: { scenario: 'outcome', args: ['move'], preemptions: 1 },
      reason: /the reachable node 3 was freed/,
    },
    {
      name: 'no round guard in the first phase',
      find: 'node[ROUND] === this.md',
      replace: 'true',
      options: { args: ['late'], preemptions: 1 },
      reason: /I1[346] /,
    },
    {
      name: 'no round guard in the later phases',
      find: ' && node[ROUND] === this.nextRound',
      replace: '',
      options: { args: ['late'] },
      // I18 says of all that has a count what I1 says of all that is reachable, so it is the first to break.
      reason: /I18 /,
    },
    {
      name: 'an SC with ABA',
      file: 'atomics/dist/versions.js',
      find: 'if (announced !== 0)',
      replace: 'if (false)',
      options: { args: ['late'], races: false, preemptions: 1 },
      reason: /I\d+ is broken/,
    },
    {
      name: 'postponed decrements that are never made',
      find: 'node[SRCNT] -= node[FREECNT]; node[FREECNT] = 0;',
      replace: '',
      options: { args: ['rounds'] },
      reason: /Theorem 4.1/,
    },
    {
      name: 'a message that is not counted',
      file: 'reference/heap.js',
      find: 'this.addToSrcnt(x, 1); // 500',
      replace: '//',
      options: { args: ['mail'] },
      reason: /I5|I1 /,
    },
    {
      name: 'a round that does not wrap',
      find: '(this.md + 1) | 0',
      replace: 'this.md + 1',
      options: { args: ['edge', SIGNED_EDGE] },
      reason: /I4 /,
    },
    {
      name: 'a freecnt that grows for ever',
      file: 'reference/heap.js',
      find: 'node[FREECNT] === MAX_FREECNT',
      replace: 'false',
      options: { args: ['edge', SIGNED_EDGE], preemptions: 1 },
      reason: /bound on freecnt/,
    },
  ])('$name', async ({ file = 'reference/collector.js', find, replace, options, reason }) => {
    const failure = await findFailure(url, { scenario: 'invariants', ...options, faults: [{ file, find, replace }] });
    expect(failure.reason).toMatch(reason);
  });
});
