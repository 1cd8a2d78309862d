import { explore } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { onlyIfLong } from '../../core/test/long.js';
import { MARKSWEEP_READS as tolerate } from './tolerated.mjs';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;

/** A scenario, its arguments, and the preemptions that it can afford when no thread stops. */
type Case = [string, unknown[], number];

const SCENARIOS: Case[] = [
  ['handOver', [1, [2, 1]], 2],
  ['handOver', [1, [1, 2]], 2],
  ['publication', [1, 2], 1],
  ['marking', [2, [3, 1, 2]], 1],
  ['lateCollector', [1, 1], 1],
  ['lateCollector', [1, 1, 2], 1],
  ['wrapAround', [3], 1],
  ['twoRounds', [1], 1],
  ['adding', [1, 1], 2],
  ['lastSource', ['pin'], 1],
  ['lastSource', ['mail'], 1],
  ['surveying', [], 1],
  ['holdToPin', [], 1],
  ['roomy', [false], 1],
  ...onlyIfLong<Case>(
    ['handOver', [2, [2, 1]], 1],
    ['lateCollector', [1, 2], 1],
    ['adding', [3, 0], 1],
    ['mailing', [], 1],
    ['shortage', [2], 1],
    ['roomy', [true], 1],
  ),
];

describe('every schedule is safe, free of races and loses nothing', () => {
  test.each(SCENARIOS)('%s %j', async (scenario, args, preemptions) => {
    expect((await explore(url, { scenario, args, tolerate, preemptions: preemptions + more })).complete).toBe(true);
  });
});

describe.each(['kills', 'stalls'])(
  'with %s at every step, the others finish and nothing reachable is freed',
  (mishap) => {
    test.each(SCENARIOS)('%s %j', async (scenario, args) => {
      const result = await explore(url, { scenario, args, tolerate, preemptions: 0, [mishap]: 1 });
      expect(result.complete).toBe(true);
      expect(result.killed + result.stalled).toBeGreaterThan(0);
    });
  },
);

test.each([{ preemptions: 1 + more }, { preemptions: more, kills: 1 }])(
  'a hold that moves is kept, with %j',
  async (bounds) => {
    expect((await explore(url, { scenario: 'shrinking', tolerate, ...bounds })).complete).toBe(true);
  },
);
