import { explore, findFailure } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { LONG } from '../../../core/test/long.js';
import { tolerate } from './tolerated.mjs';

const url = new URL('intern-scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;

const keep = (value: unknown) => ['keep', value];
const use = (value: unknown) => ['use', value];
const drop = (value: unknown) => ['drop', value];
const collect = ['collect'];

const RACES = {
  'two threads add one value': [[[keep(1)], [keep(1)]]],
  'a lookup races the last release of an equal node': [[[keep(1)], [drop(1), collect]]],
  'a lookup races the sweep of a whole term': [[[keep([1])], [collect]], { garbage: [[1]] }],
  'a value comes and goes beside a sweep': [[[use(1), keep(1)], [collect]]],
  'two sweeps meet': [[[collect, keep(1)], [collect]], { garbage: [1, 2] }],
  'an entry goes in beside one that goes out': [[[keep(3)], [collect, keep(4)]], { garbage: [1, 2] }],
  'adding a node sweeps': [[[keep(5)], [keep(1)]], { garbage: [1, 2, 3, 4] }],
  'the table grows': [
    [
      [keep(1), keep(2), keep(3)],
      [keep(3), keep(4)],
    ],
    { pages: 8 },
  ],
};

const SCENARIOS = {
  ...Object.fromEntries(Object.entries(RACES).map(([name, args]) => [name, ['table', ...args]])),
  'two threads intern one term': ['oneTerm'],
  'a full heap sweeps': ['full'],
};

/** Between them, a thread stops at every step of adding, finding, sweeping and growing. A deep run stops one in the others too. */
const STOPPED = {
  carud: [
    'a lookup races the sweep of a whole term',
    'the table grows',
    'two threads intern one term',
    'a full heap sweeps',
  ],
  marksweep: ['a lookup races the last release of an equal node', 'two threads intern one term'],
};

/** What `npm test` runs of them. */
const SHORT = {
  carud: ['two threads add one value', 'two threads intern one term', 'a full heap sweeps'],
  marksweep: ['two threads add one value', 'a value comes and goes beside a sweep', 'a full heap sweeps'],
};

describe.each(['carud', 'marksweep'])(
  'on %s, interning is linearizable, free of races and loses nothing',
  (collector) => {
    const stops = [
      { preemptions: more, kills: 1 },
      { preemptions: more, stalls: 1 },
    ];
    const cases = (LONG ? Object.keys(SCENARIOS) : SHORT[collector]).flatMap((name) =>
      [{ preemptions: 1 + more }, ...(more || STOPPED[collector].includes(name) ? stops : [])].map(
        (bound) => [name, bound] as const,
      ),
    );
    test.each(cases)('%s, with %j', async (name, bound) => {
      const [scenario, ...args] = SCENARIOS[name];
      const result = await explore(url, { scenario, args: [collector, ...args], tolerate, ...bound });
      if (process.env.TERMHEAP_DEEP) console.log(result.summary);
      expect(result.complete).toBe(true);
    });
  },
);

describe('a planted fault is caught', () => {
  const lastRelease = RACES['a lookup races the last release of an equal node'];
  test.each([
    {
      name: 'a sweep does not ask again after its doubt',
      file: 'intern-counts',
      find: 'this.doubt(entry, state) && heap.isOnlyPinned(node)',
      replace: 'this.doubt(entry, state)',
      race: lastRelease,
    },
    {
      name: 'a lookup does not lift a doubt',
      file: 'intern-table',
      find: 'if (cas(this.words, this.entries + entry + STATE_FIELD, state, LIVE))',
      replace: 'if (true)',
      race: lastRelease,
    },
    {
      name: 'a guarded entry loses its pin',
      file: 'intern-sweep',
      find: 'list.isGuardedByOthers(entry)',
      replace: 'false',
      race: lastRelease,
    },
    {
      name: 'an entry is linked without a CAS',
      file: 'intern-list',
      find: 'return cas(this.words, this.previous, this.link, link);',
      replace: 'return Atomics.store(this.words, this.previous, link) === link;',
      race: RACES['two threads add one value'],
    },
    {
      name: 'a reaper forgets an entry that was being added',
      file: 'interning',
      find: 'this.ifThere()?.settle();',
      replace: '',
      race: RACES['two threads add one value'],
      bounds: { preemptions: 0, kills: 1 },
    },
  ])('$name', async ({ file, find, replace, race, bounds }) => {
    const faults = [{ file: `store/dist/shared/${file}.js`, find, replace }];
    const failure = await findFailure(url, {
      scenario: 'table',
      args: ['carud', ...race],
      tolerate,
      faults,
      ...bounds,
    });
    expect(['race', 'error', 'final', 'linearizability']).toContain(failure.kind);
  });
});
