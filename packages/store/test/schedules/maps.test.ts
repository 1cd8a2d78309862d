import { explore, findFailure } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { onlyIfLong } from '../../../core/test/long.js';
import { MapKey } from '../../dist/api/map-keys.js';
import { tolerate } from './tolerated.mjs';

const url = new URL('map-scenarios.mjs', import.meta.url);
const deep = Boolean(process.env.TERMHEAP_DEEP);

/** For the seed 0: a to e are in this order, and spread over the buckets. x and y have the same hash. */
function findKeys() {
  const probe = new MapKey({ hashSeed: 0 });
  const byOrder = new Map();
  for (let key = 0; ; key++) {
    const { order } = probe.set(key);
    if (byOrder.has(order)) {
      const sorted = [...byOrder].sort(([left], [right]) => left - right);
      const [a, b, c, d, e] = [0.1, 0.3, 0.55, 0.6, 0.9].map((part) => sorted[Math.floor(part * sorted.length)][1]);
      return { a, b, c, d, e, x: byOrder.get(order), y: key };
    }
    byOrder.set(order, key);
  }
}

const keys = findKeys();
const RACES = { preemptions: 1 };
const KILLS = { preemptions: 0, kills: 1 };
const KILLS_IN_RACES = { preemptions: 2, kills: 1, seed: 1, maxSchedules: 3000 };
const STALLS = { preemptions: 0, stalls: 1 };

function search(collector, first, scripts, options) {
  return { scenario: 'map', args: [collector, keys, first, scripts, options], tolerate };
}

async function check(collector, first, scripts, bounds, options) {
  const result = await explore(url, {
    ...search(collector, first, scripts, { ...options, kills: bounds.kills }),
    ...bounds,
  });
  if (deep) console.log(result.summary);
  if (bounds.seed === undefined) expect(result.complete).toBe(true);
  else expect([result.schedules, result.unpausable]).toEqual([bounds.maxSchedules, []]);
}

/** A schedule takes some milliseconds to set up, so without TERMHEAP_DEEP the larger searches are sampled. */
const SAMPLED = deep ? {} : { seed: 1, maxSchedules: 12 };

describe.each(['carud', 'marksweep'])('on %s, a map is linearizable, free of races and loses nothing', (collector) => {
  // The list is the same on both, and its searches are whole on carud.
  const extent = collector === 'carud' ? {} : SAMPLED;
  test.each([
    ['c2', ['add a 2', 'add a 4'], { ...RACES, ...SAMPLED }],
    ['c1', ['get c', 'delete c'], { preemptions: deep ? 2 : 1, ...extent }],
    ...onlyIfLong(['c1', ['get c', 'clear'], { ...RACES, ...extent }], ['c2', ['set c 4'], { ...KILLS, ...extent }]),
    ['c1', ['set c 3'], { ...KILLS, ...SAMPLED }],
    ['', ['add t 2', 'add t 3'], { ...RACES, ...SAMPLED }],
    ['c1', ['get c', 'set c 3, set c 5'], { ...RACES, ...SAMPLED }],
    ['c2', ['update c', 'update c'], { ...RACES, ...SAMPLED }],
    ['t1', ['delete t'], { ...KILLS, ...SAMPLED }],
    ['c2', ['add t 3'], { ...KILLS, ...SAMPLED }],
    ['c1 d2 e2', ['clear'], { ...KILLS, ...SAMPLED }],
    ['c2', ['set c 4', 'delete c'], { ...STALLS, ...SAMPLED }],
  ])('%j, then %j with %j', (first, scripts, bounds) => check(collector, first, scripts, bounds));
});

describe(`in ${deep ? 'the schedules' : 'a sample'} of each search, a map is linearizable and loses nothing`, () => {
  test.each([
    ['c2 d2', ['delete c', 'delete d'], RACES],
    ['c2', ['delete c', 'add d 2'], RACES],
    ['c2', ['delete c', 'delete c, add c 4'], RACES],
    ['c2', ['update c', 'delete c, add c 2'], RACES],
    ['c2 d2', ['get d', 'delete c, delete d, set a 4'], RACES],
    ['x2', ['add y 2', 'set x 4, add y 6'], RACES],
    ['x2 y2', ['keys xy', 'set x 4, set y 4'], RACES],
    ['x2 y2', ['keys y', 'delete x, add x 4'], RACES],
    ['c2', ['add a 2', 'add a 4, clear'], RACES],
    ['c2', ['clear', 'clear, add c 4'], RACES],
    ['c2', ['clear', 'add a 2'], STALLS],
    ['c2', ['set c 4'], { preemptions: 0, kills: 2, seed: 1, maxSchedules: 3000 }],
    ['c2', ['get c', 'delete c'], KILLS_IN_RACES],
    ['c2', ['set c 4', 'delete c'], KILLS_IN_RACES],
    ['c1', ['clear', 'set c 2'], KILLS_IN_RACES],
    ['', ['add a 2', 'add a 4'], KILLS_IN_RACES],
  ])('%j, then %j with %j', (first, scripts, bounds) => check('carud', first, scripts, { ...bounds, ...SAMPLED }));

  test.each([
    ...onlyIfLong([['add b 2', 'get e, delete e'], RACES]),
    [['add b 2', 'add d 2'], { ...RACES, ...SAMPLED }],
    [['add b 2', 'keys ae'], { ...RACES, ...SAMPLED }],
    [['add b 2, add d 2'], { ...KILLS, ...SAMPLED }],
    [['add b 2', 'add d 2, get e'], { ...STALLS, ...SAMPLED }],
  ])('while it grows: %j with %j', (scripts, bounds) => check('carud', 'a2 e2', scripts, bounds));

  test.each([RACES, KILLS, STALLS])('as a cache, with %j', (bounds) =>
    check('carud', 'c1', ['set a 2', 'get c, set d 2'], { ...bounds, ...SAMPLED }, { maxEntries: 1 }),
  );

  test('when a killed thread is repaired before it is reaped', () =>
    check('carud', 'c1 d2', ['set c 3, delete d, clear'], { ...KILLS, ...SAMPLED }, { repair: true }));
});

describe('a planted fault is caught', () => {
  test.each([
    {
      name: 'a walk does not look at the link again',
      file: 'map-walk',
      find: 'return Atomics.load(this.from, this.word) === link;',
      replace: 'return true;',
      scripts: ['get c', 'delete c, set d 4'],
    },
    {
      name: 'an entry is freed although it is guarded',
      file: 'map-guards',
      find: 'if (Atomics.load(this.words, word) === entry)',
      replace: 'if (false)',
      scripts: ['get c', 'delete c, set d 4'],
    },
    {
      name: 'a reader does not free what it kept alive',
      file: 'maps',
      find: 'if (owed || tidy)',
      replace: 'if (tidy)',
      scripts: ['get c', 'clear'],
    },
    {
      name: 'an update does not compare',
      file: 'maps',
      find: 'expected.isAt(',
      replace: 'true || expected.isAt(',
      scripts: ['update c', 'update c'],
    },
  ])('$name', async ({ file, find, replace, scripts }) => {
    const faults = [{ file: `store/dist/shared/${file}.js`, find, replace }];
    const failure = await findFailure(url, { ...search('carud', 'c2', scripts), preemptions: 1, faults });
    expect(['race', 'error', 'final', 'linearizability']).toContain(failure.kind);
  });
});
