import fc from 'fast-check';
import { expect, test } from 'vitest';
import { explore } from '../dist/index.js';
import { outcomes, scenarios } from './support.js';

const programs = scenarios('programs');
const names = ['load', 'load', 'store', 'store', 'add', 'swap', 'chase', 'send', 'poll', 'receive', 'join'];
const thread = fc.array(fc.tuple(fc.constantFrom(...names), fc.nat(3)), { minLength: 2, maxLength: 4 });
const bounds = fc.record({ preemptions: fc.integer({ min: 1, max: 3 }), kills: fc.constantFrom(0, 0, 1) });

test('the reduction loses no outcome of any program, at any bound', async () => {
  const property = fc.asyncProperty(
    fc.array(thread, { minLength: 2, maxLength: 3 }),
    bounds,
    async (threads, bound) => {
      const under = (reduce: boolean) =>
        outcomes(programs, (report) => ({ ...bound, reduce, args: [threads, report] }));
      expect(await under(true)).toEqual(await under(false));
    },
  );
  // A receive that takes the message for which another thread has just become ready.
  const rivals = [
    [
      ['load', 0],
      ['receive', 0],
    ],
    [
      ['chase', 0],
      ['send', 0],
      ['receive', 0],
    ],
  ];
  await fc.assert(property, {
    seed: 1,
    examples: [[rivals, { preemptions: 1, kills: 0 }]],
    numRuns: process.env.TERMHEAP_DEEP ? 3000 : 60,
  });
});

test('threads that share nothing need no preemption', async () => {
  const threads = [0, 1].map((at) => new Array(4).fill(['add', at]));
  const count = async (reduce: boolean) => (await explore(programs, { args: [threads, () => {}], reduce })).schedules;
  expect([await count(true), await count(false)]).toEqual([2, 26]);
});
