import { explore } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { STORES } from './support.js';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;

/** Each with its argument, and the preemptions that it can afford when no thread stops. */
const SCENARIOS: [string, unknown, number][] = [
  ['moving', {}, 2],
  ['moving', { slots: [0, 0] }, 2],
  ['moving', { length: 5, values: [0.5, 2] }, 1],
  ['moving', { count: 3 }, 1],
  ['identity', null, 2],
  ['erasing', 'owner', 2],
  ['erasing', 'reader', 2],
  ['erasing', 'nobody', 2],
  ['overtaking', null, 2],
  ['smuggling', null, 2],
  ['lagging', null, 2],
  ['hiding', 'slot', 1],
  ['hiding', 'root', 1],
  ['parking', true, 2],
  ['parking', false, 2],
  ['leaving', null, 2],
  ['passing', null, 1],
  ['crowding', 2, 1],
];

describe.each(STORES)('with store: %s, every schedule is safe, free of races and loses nothing', (store) => {
  test.each(SCENARIOS)('%s %j', async (scenario, argument, preemptions) => {
    const searches = [
      { preemptions: preemptions + more },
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
