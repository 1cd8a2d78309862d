import { type ExploreOptions, explore } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { onlyIfLong } from '../../core/test/long.js';
import { MARKSWEEP_READS as tolerate } from './tolerated.mjs';

const url = new URL('kills.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;

type Case = [string, unknown[], ExploreOptions];

describe('with a kill at every step, reaping alone gives every byte back', () => {
  // With two kills, the second is of the reaper.
  test.each<Case>([
    ['everything', [2 ** 20, Boolean(more)], { preemptions: 0, kills: 1 }],
    ['publishing', [true], { preemptions: more, kills: 1 }],
    ['releasing', [true], { preemptions: more, kills: 1 }],
    ['releasing', [], { preemptions: 0, kills: 1 + more }],
    ['recycling', [], { preemptions: 0, kills: 1 }],
    ['sparing', [], { preemptions: 0, kills: 1 + more }],
    ['building', [], { preemptions: 0, kills: 1 + more }],
    ['pinning', [1], { preemptions: 0, kills: 1 + more }],
    ['pinning', [2], { preemptions: more, kills: 1 }],
    ['abandoning', [true], { preemptions: more, kills: 1 }],
    ['sweeping', [true], { preemptions: more, kills: 1 }],
    ['sweeping', [], { preemptions: 0, kills: 2 }],
    ['repairing', [], { preemptions: 0, kills: 1 + more }],
    ...onlyIfLong<Case>(
      ['everything', [4], { preemptions: 0, kills: 1 }],
      ['everything', [0], { preemptions: 0, kills: 1 }],
      ['publishing', [], { preemptions: 0, kills: 2 }],
      ['recycling', [], { preemptions: 1, kills: 1 }],
      ['abandoning', [], { preemptions: 0, kills: 2 }],
    ),
  ])('%s %j with %j', async (scenario, args, bounds) => {
    const result = await explore(url, { scenario, args, tolerate, ...bounds });
    expect(result.complete).toBe(true);
    expect(result.killed).toBeGreaterThan(0);
  });
});

test.each([
  ['releasing', [true]],
  ['pinning', [2]],
  ['abandoning', [true]],
  ['sweeping', [true]],
])('%s %j is safe in every schedule, and free of races', async (scenario, args) => {
  expect((await explore(url, { scenario, args, tolerate, preemptions: 1 + more })).complete).toBe(true);
});
