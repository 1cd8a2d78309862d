import { explore, findFailure } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;

describe("the paper's invariants and step bounds hold after every step", () => {
  test.each([
    ['contend', [0], { preemptions: 2 + 2 * more }],
    ['contend', [1], { preemptions: 2 + more }],
    ['build', [], { preemptions: 2 + 2 * more }],
    ['behind', [], { preemptions: 3 + more }],
    ['closing', [], { preemptions: 3 + more }],
    ['gifts', [], { preemptions: 2 + more }],
    ['three', [], { preemptions: 3 + more }],
    ['crowd', [], { preemptions: 1 + 2 * more }],
    ['starve', [1], { preemptions: 2 + more }],
    ['starve', [2], { preemptions: 2 + more }],
    ['contend', [1], { preemptions: 1 + more, stalls: 1 }],
    ['three', [], { preemptions: 1 + more, stalls: 1 }],
    ['crowd', [], { preemptions: more, stalls: 1 }],
  ])('%s %j with %j', async (scenario, args, bounds) => {
    expect((await explore(url, { scenario, args, ...bounds })).complete).toBe(true);
  });
});

test('a heap whose free nodes are locked in turn is not taken for full', async () => {
  expect((await explore(url, { scenario: 'flicker', preemptions: Infinity })).complete).toBe(true);
});

describe('a planted fault is caught', () => {
  const COUNT = 'increment(words, layout.node(this.w) + CNT);';
  const EDGE = 'Atomics.store(words, node + CHILDREN + this.i, this.w);';
  const WAITING = 'this.words, this.layout.waiting(this.fav.current)';
  test.each([
    {
      name: 'no lock in untarget',
      find: 'cas(words, node + LOCK, 0, this.ticket)',
      replace: 'Atomics.store(words, node + LOCK, this.ticket)',
      options: { scenario: 'contend', args: [0] },
      reason: /Kq5/,
    },
    {
      name: 'the edge before the count',
      find: `${COUNT} this.pc = 46; ${EDGE}`,
      replace: `${EDGE} this.pc = 46; ${COUNT}`,
      options: { scenario: 'build' },
      reason: /Jq0/,
    },
    {
      name: 'no charity',
      find: 'this.unshared = 0; this.share(v);',
      replace: '',
      options: { scenario: 'starve', args: [1], preemptions: 0 },
      reason: /Sq6/,
    },
    {
      name: 'a plain read in place of an atomic one',
      find: 'Atomics.load(words, node + CNT)',
      replace: 'words[node + CNT]',
      options: { scenario: 'three' },
      reason: /race/i,
    },
    {
      name: 'a dead node that keeps its edges',
      find: 'this.cutEdges(node);',
      replace: ';',
      options: { scenario: 'contend', args: [0] },
      reason: /Kq3/,
    },
    {
      name: 'a gift that overwrites another',
      find: `cas(${WAITING}, 0, v)`,
      replace: `Atomics.load(${WAITING}) === 0 && Atomics.store(${WAITING}, v)`,
      options: { scenario: 'gifts' },
      reason: /Jq0/,
    },
    {
      name: 'a gift to a thread that has closed',
      find: `cas(${WAITING}, 0, v)`,
      replace: `Atomics.store(${WAITING}, v)`,
      options: { scenario: 'closing' },
      reason: /final check failed. HeapFullError/,
    },
    {
      name: 'giving up after one fruitless search',
      find: 'isFull(words, layout) &&',
      replace: '',
      options: { scenario: 'behind' },
      reason: /Full never held/,
    },
    {
      name: 'locks without tickets',
      file: 'full.js',
      find: 'locked.push(n, ticket);',
      replace: 'locked.push(n);',
      options: { scenario: 'flicker', preemptions: Infinity },
      reason: /Full never held/,
    },
  ])('$name', async ({ file = 'process.js', find, replace, options, reason }) => {
    const failure = await findFailure(url, { ...options, faults: [{ file: `reference/${file}`, find, replace }] });
    expect(failure.reason).toMatch(reason);
  });
});
