import { explore, findFailure } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { onlyIfLong } from '../../../core/test/long.js';
import { tolerate } from './tolerated.mjs';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;

async function exhaust(scenario, args, bounds) {
  const result = await explore(url, { scenario, args, tolerate, ...bounds });
  if (process.env.TERMHEAP_DEEP) console.log(result.summary);
  expect(result.complete).toBe(true);
}

describe.each(['carud', 'marksweep'])('on %s, every schedule is safe, free of races and loses nothing', (collector) => {
  const depth = 1 + more;
  const onCarud = (...cases) => (collector === 'carud' ? cases : onlyIfLong(...cases));
  test.each([
    ['contest', ['claim', 'claim'], { preemptions: depth }],
    ['loan', [], { preemptions: depth }],
    ['cell', ['load', 'store', 'swap'], { preemptions: 2 * more }],
    ['cell', ['load', 'store', 'collect'], { preemptions: 2 * more }],
    ...onCarud(
      ['contest', ['claim', 'claim'], { preemptions: more, stalls: 1 }],
      ['loan', [], { preemptions: more, kills: 1 }],
      ['exchange', [], { preemptions: depth }],
      ['cell', ['swap', 'swap'], { preemptions: depth }],
      ['cell', ['load', 'store'], { preemptions: more, stalls: 1 }],
    ),
    ...onlyIfLong(
      ['contest', ['claim', 'revoke', 'claim'], { preemptions: depth }],
      ['contest', ['claim', 'revoke'], { preemptions: more, kills: 1 }],
      ['exchange', [], { preemptions: more, kills: 1 }],
      ['cell', ['load', 'storeTwice'], { preemptions: depth }],
      ['cell', ['load', 'store'], { preemptions: more, kills: 1 }],
      ['cell', ['swap', 'storeTwice'], { preemptions: more, kills: 1 }],
      ['cell', ['swap', 'store'], { preemptions: more, stalls: 1 }],
    ),
  ])('%s %j with %j', (scenario, moves, bounds) => exhaust(scenario, [collector, moves], bounds));
});

test.each([
  [
    [
      ['a', 'b'],
      ['b', 'a'],
    ],
    { preemptions: 3 + more },
  ],
  [[['a'], ['b'], ['c', 'a']], { preemptions: 1 + 2 * more }],
  [[['a', 'b'], ['a']], { preemptions: 1 + more, kills: 1 }],
  [[['a', 'b'], ['a']], { preemptions: 1 + more, stalls: 1 }],
])('a name gets one number: %j with %j', (lists, bounds) => exhaust('symbols', [lists], bounds));

describe('a planted fault is caught', () => {
  const contest = { scenario: 'contest', args: ['carud', ['claim', 'claim']] };
  const reader = { scenario: 'cell', args: ['carud', ['load', 'storeTwice']], preemptions: 1 };
  test.each([
    {
      name: 'a ticket is claimed in two steps',
      file: 'tickets',
      find: 'return cas(words, at, state, ~ledger.slot);',
      replace: 'return Atomics.load(words, at) === state && Atomics.store(words, at, ~ledger.slot) < 0;',
      options: contest,
    },
    {
      name: 'a slot is used again in the same generation',
      file: 'tickets',
      find: '(generation + 1) << PHASE_BITS',
      replace: 'generation << PHASE_BITS',
      options: contest,
    },
    {
      name: 'a ticket opens by a plain write',
      file: 'tickets',
      find: 'Atomics.store(words, at, (generation << PHASE_BITS) | phase);',
      replace: 'words[at] = (generation << PHASE_BITS) | phase;',
      options: contest,
    },
    {
      name: 'a name is appended without a CAS',
      file: 'names',
      find: 'cas(words, layout.directory + next, 0, record)',
      replace: 'Atomics.store(words, layout.directory + next, record)',
      options: { scenario: 'symbols', args: [[['a'], ['b']]] },
    },
    {
      name: 'a load does not look at the cell again',
      file: 'boxes',
      find: 'if (Atomics.load(words, home) === box)',
      replace: 'if (true)',
      options: reader,
    },
    {
      name: 'a box is freed while it is guarded',
      file: 'boxes',
      find: 'Atomics.load(words, at + GUARD.FOUND) === box ||',
      replace: '',
      options: reader,
    },
    {
      name: 'a reaper leaves the boxes that a dead thread guarded',
      file: 'tables',
      find: 'this.boxes.leaveAll();',
      replace: '',
      options: { scenario: 'cell', args: ['carud', ['load', 'store']], kills: 1, preemptions: 0 },
    },
    {
      name: 'a ticket that is filled ignores a recall',
      file: 'tickets',
      find: '| OPEN); this.heedRecall(at, generation);',
      replace: '| OPEN);',
      options: { scenario: 'loan', args: ['carud'] },
    },
  ])('$name', async ({ file, find, replace, options }) => {
    const faults = [{ find, replace, file: `store/dist/shared/${file}.js` }];
    const failure = await findFailure(url, { ...options, tolerate, faults });
    expect(['race', 'error', 'final', 'linearizability']).toContain(failure.kind);
  });
});
