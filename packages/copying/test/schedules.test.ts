import { explore } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { STORES } from './support.js';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;

/** Each with its argument, and its preemptions when no thread stops: in `npm test`, and in `test:deep`. */
const SCENARIOS: [string, unknown, number, number][] = [
  ['moving', {}, 1, 3],
  ['moving', { slots: [0, 0] }, 2, 3],
  ['moving', { length: 5, values: [0.5, 2] }, 1, 2],
  ['moving', { count: 3 }, 1, 2],
  ['identity', null, 2, 3],
  ['erasing', 'owner', 1, 3],
  ['erasing', 'reader', 2, 3],
  ['erasing', 'nobody', 1, 3],
  ['overtaking', null, 1, 3],
  ['smuggling', null, 2, 3],
  ['lagging', null, 2, 3],
  ['hiding', 'slot', 1, 2],
  ['hiding', 'root', 1, 2],
  ['parking', true, 2, 3],
  ['parking', false, 1, 3],
  ['leaving', null, 2, 3],
  ['passing', null, 1, 2],
  ['crowding', 2, 1, 2],
];

describe.each(STORES)('with store: %s, every schedule is safe, free of races and loses nothing', (store) => {
  test.each(SCENARIOS)('%s %j', async (scenario, argument, usual, deep) => {
    const searches = [
      { preemptions: more ? deep : usual },
      { preemptions: more, kills: 1 },
      { preemptions: more, stalls: 1 },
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
    for (let seed = 1; seed <= (more ? 120 : 6); seed++) {
      const bounds = { seed, preemptions: 6, kills: seed % 3, maxSchedules: more ? 300 : 40 };
      const result = await explore(url, { scenario: 'roaming', args: [{ store }, seed], ...bounds });
      expect(result.unpausable).toEqual([]);
    }
  });
});
