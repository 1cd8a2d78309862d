import { explore } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { LONG } from '../../core/test/long.js';
import { STORES } from './support.js';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;
const TWO_IF_LONG = LONG ? 2 : 1;

/** Each with its argument, and its preemptions when no thread stops: for the default store in `npm test`, and in `test:deep`. */
const SCENARIOS: [string, unknown, number, number][] = [
  ['moving', {}, 1, 2],
  ['moving', { slots: [0, 0] }, TWO_IF_LONG, 2],
  ['moving', { length: 5, values: [0.5, 2] }, 1, 2],
  ['identity', null, 2, 3],
  ['erasing', 'owner', 1, 2],
  ['erasing', 'reader', TWO_IF_LONG, 2],
  ['erasing', 'nobody', 1, 2],
  ['overtaking', null, 1, 2],
  ['confessing', null, 1, 2],
  ['outrunning', null, 2, 2],
  ['smuggling', null, 2, 3],
  ['lagging', null, 2, 3],
  ['hiding', 'slot', 1, 2],
  ['hiding', 'root', 1, 2],
  ['parking', true, TWO_IF_LONG, 2],
  ['parking', false, 1, 2],
  ['leaving', null, 2, 2],
  ['passing', null, 1, 2],
  ['crowding', 2, 1, 2],
];
if (LONG) SCENARIOS.push(['moving', { count: 3 }, 1, 1]);

/** Those of errands.mjs, with their preemptions. */
const ERRANDS: [string, unknown, number][] = [
  ['waking', 'root', 1],
  ['waking', 'ticket', 1],
  ['waking', 'release', 1],
  ['waking', 'return', 1],
  ['watching', null, 1],
  ['filling', null, 0],
  ['issuing', null, 1],
  ['reaping', null, 1],
  ['freezing', null, 2],
];

test.each(ERRANDS)('%s %j is safe, free of races and loses nothing', async (scenario, argument, preemptions) => {
  const errands = new URL('errands.mjs', import.meta.url);
  const searches = [{ preemptions: preemptions + more }, { preemptions: 0, kills: 1 }, { preemptions: 0, stalls: 1 }];
  for (const bounds of searches) {
    const result = await explore(errands, { scenario, args: [{ store: 'in-place' }, argument], ...bounds });
    expect(result.complete).toBe(true);
  }
});

/** These can afford a preemption beside a kill in `test:deep`. */
const SHORT = ['overtaking', 'smuggling', 'lagging'];

describe.each(STORES)('with store: %s, every schedule is safe, free of races and loses nothing', (store) => {
  test.each(SCENARIOS)('%s %j', async (scenario, argument, usual, deep) => {
    const searches = [
      { preemptions: more ? deep : store === 'in-place' ? usual : 1 },
      { preemptions: SHORT.includes(scenario) ? more : 0, kills: 1 },
      { preemptions: 0, stalls: 1 },
    ];
    for (const bounds of searches) {
      const result = await explore(url, { scenario, args: [{ store }, argument], ...bounds });
      expect(result.complete).toBe(true);
    }
  });

  test('a thread dies at any step, and then its reaper does', async () => {
    const result = await explore(url, { scenario: 'dying', args: [{ store, reapers: 2 }], preemptions: 0, kills: 2 });
    expect(result.complete).toBe(true);
    expect(result.killed).toBeGreaterThan(0);
  });

  test('sampled schedules of random programs, with up to two kills', async () => {
    for (let seed = 1; seed <= (more ? 24 : 6); seed++) {
      const bounds = { seed, preemptions: 6, kills: seed % 3, maxSchedules: more ? 100 : 40 };
      const result = await explore(url, { scenario: 'roaming', args: [{ store }, seed], ...bounds });
      expect(result.unpausable).toEqual([]);
    }
  });
});
