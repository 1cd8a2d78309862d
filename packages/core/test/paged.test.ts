import { explore } from '@termheap/testkit';
import { expect, test } from 'vitest';
import { PAGED_READS } from './tolerated.mjs';

const killed = (kills: number, preemptions = 0) => ({ kills, preemptions });

test.each([
  ['lanes', 'traced', ['add'], killed(2)],
  ['lanes', 'traced', ['remove'], killed(2)],
  ['lanes', 'outraced', [], killed(1)],
  ['lanes', 'lastLane', [], { preemptions: 2 }],
  ['lanes', 'untraced', [['add']], killed(1)],
  ['lanes', 'untraced', [['remove', 'remove']], killed(1, 1)],
  ['lanes', 'noticed', [false], { preemptions: 2 }],
  ['lanes', 'noticed', [true], { preemptions: 2 }],
  ['lanes', 'oldNotice', [], killed(1, 1)],
  ['pages', 'untouched', [[1, 2]], { preemptions: 2 }],
  ['pages', 'claimed', [], { preemptions: 2 }],
  ['pages', 'resumed', [], { preemptions: 2 }],
  ['pages', 'straddling', ['draw'], killed(2)],
  ['pages', 'straddling', ['shed'], killed(2)],
  ['chunks', 'raising', [], { preemptions: 2 }],
  ['chunks', 'changingHands', [], { preemptions: 2 }],
  ['chunks', 'changingHands', [], killed(1)],
])('every schedule of the paged heap is safe: %s, %s %j with %j', async (file, scenario, args, bounds) => {
  const url = new URL(`${file}.mjs`, import.meta.url);
  expect((await explore(url, { scenario, args, tolerate: PAGED_READS, ...bounds })).complete).toBe(true);
});
