import { explore, findFailure } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;

async function exhaust(scenario, args, bounds) {
  const result = await explore(url, { scenario, args, ...bounds });
  if (process.env.TERMHEAP_DEEP) console.log(result.summary);
  expect(result.complete).toBe(true);
}

describe.each(['carud', 'marksweep'])('on %s, every schedule is safe, free of races and loses nothing', (collector) => {
  // The tables are the same on both collectors, and marksweep takes more steps around them.
  const depth = (collector === 'carud' ? 2 : 1) + more;
  test.each([
    ['contest', ['claim', 'claim'], { preemptions: 2 + more }],
    ['contest', ['claim', 'revoke', 'claim'], { preemptions: 2 }],
    ['contest', ['claim', 'revoke'], { preemptions: more, kills: 1 }],
    ['contest', ['claim', 'claim'], { preemptions: more, stalls: 1 }],
    ['exchange', [], { preemptions: depth }],
    ['exchange', [], { preemptions: more, kills: 1 }],
    ['cell', ['load', 'storeTwice'], { preemptions: depth }],
    ['cell', ['swap', 'swap'], { preemptions: depth }],
    ['cell', ['load', 'store', 'swap'], { preemptions: 1 + more }],
    ['cell', ['load', 'store', 'collect'], { preemptions: 1 + more }],
    ['cell', ['load', 'store'], { preemptions: more, kills: 1 }],
    ['cell', ['swap', 'storeTwice'], { preemptions: more, kills: 1 }],
    ['cell', ['swap', 'store'], { preemptions: more, stalls: 1 }],
    ['cell', ['load', 'store'], { preemptions: more, stalls: 1 }],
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
  [[['a'], ['b'], ['c', 'a']], { preemptions: 2 + more }],
  [[['a', 'b'], ['a']], { preemptions: 1 + more, kills: 1 }],
  [[['a', 'b'], ['a']], { preemptions: 1 + more, stalls: 1 }],
])('a name gets one number: %j with %j', (lists, bounds) => exhaust('symbols', [lists], bounds));

describe('a planted fault is caught', () => {
  const contest = { scenario: 'contest', args: ['carud', ['claim', 'claim']] };
  const reader = { scenario: 'cell', args: ['carud', ['load', 'storeTwice']] };
  test.each([
    {
      name: 'a ticket is claimed in two steps',
      file: 'tickets',
      find: 'return cas(this.words, this.stateAt(ticket), this.stateOf(ticket, OPEN), this.stateOf(ticket, BUSY));',
      replace: `return Atomics.load(this.words, this.stateAt(ticket)) === this.stateOf(ticket, OPEN)
        && Atomics.store(this.words, this.stateAt(ticket), this.stateOf(ticket, BUSY)) > 0;`,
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
      find: 'Atomics.store(words, at, this.stateOf(ticket, OPEN));',
      replace: 'words[at] = this.stateOf(ticket, OPEN);',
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
      file: 'cells',
      find: 'if (Atomics.load(words, at) === box)',
      replace: 'if (true)',
      options: reader,
    },
    {
      name: 'a load holds a box that is dying',
      file: 'boxes',
      find: 'state >= ONE_HOLDER && cas',
      replace: 'cas',
      options: reader,
    },
    {
      name: 'a load retains the value after it has let go of the box',
      file: 'cells',
      find: 'const ref = this.heap.retain(this.refOf(box));',
      replace: 'const seen = this.refOf(box); this.drop(box); return this.heap.retain(seen); const ref = 0;',
      more: { find: 'finally { this.drop(box); }', replace: 'finally {}' },
      options: reader,
    },
  ])('$name', async ({ file, find, replace, more: second, options }) => {
    const faults = [{ find, replace }, ...(second ? [second] : [])].map((fault) => ({
      ...fault,
      file: `store/dist/shared/${file}.js`,
    }));
    const failure = await findFailure(url, { ...options, faults });
    expect(['race', 'error', 'final', 'linearizability']).toContain(failure.kind);
  });
});
