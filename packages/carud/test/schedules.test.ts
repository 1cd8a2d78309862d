import { checkHeap, explore, findFailure } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { carud } from '../dist/index.js';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;

test.each([1, 2, 3])('the Heap contract holds from seed %i', (seed) => {
  expect(checkHeap(carud, { seed }).operations).toBeGreaterThan(0);
});

describe('every schedule is safe, free of races, within its step bounds and loses nothing', () => {
  test.each([
    ['shared', [2], { preemptions: 3 + more }],
    ['shared', [3], { preemptions: 2 + more }],
    ['recycle', [[1, 1]], { preemptions: 2 + more }],
    ['recycle', [[1, 2]], { preemptions: 2 + more }],
    ['recycle', [[1, 1, 1]], { preemptions: 2 }],
    ['recycle', [[1, 2, 1]], { preemptions: 1 + more }],
    ['swap', [2], { preemptions: 3 + more }],
    ['swap', [3], { preemptions: 2 + more }],
    ['reclass', [], { preemptions: 2 + more }],
    ['helpers', [], { preemptions: 2 + more }],
    ['reopen', [], { preemptions: 2 + more }],
    ['ownReserve', [], { preemptions: 1 }],
    ['snatching', [], { preemptions: 0 }],
    ['serving', [], { preemptions: 0 }],
    ['shared', [2], { preemptions: 1 + more, kills: 1 }],
    ['swap', [2], { preemptions: more, kills: 1 }],
    ['recycle', [[1, 2]], { preemptions: more, kills: 1 }],
    ['helpers', [], { preemptions: more, kills: 1 }],
    ['reopen', [], { preemptions: more, kills: 1 }],
    ['bystanders', [], { preemptions: 0, kills: 2 }],
    ['repairing', [], { preemptions: 0, kills: 1 }],
    ['shared', [2], { preemptions: 1 + more, stalls: 1 }],
    ['recycle', [[1, 2]], { preemptions: more, stalls: 1 }],
  ])('%s %j with %j', async (scenario, args, bounds) => {
    const result = await explore(url, { scenario, args, ...bounds });
    if (more) console.log(result.summary);
    expect(result.complete).toBe(true);
  });
});

describe('a planted fault is caught', () => {
  const DEAD = 'this.words, this.layout.deadStart + group';
  test.each([
    {
      name: 'no lock in untarget',
      file: 'carud/dist/garbage.js',
      find: `if ((Atomics.and(${DEAD}, ~(1 << number)) & (1 << number)) === 0) return 0;`,
      replace: `Atomics.and(${DEAD}, ~(1 << number));`,
      options: { scenario: 'helpers' },
    },
    {
      name: 'the root before the count',
      file: 'carud/dist/heap.js',
      find: 'count(this.words, ref); this.roots.add(ref);',
      replace: 'this.roots.add(ref); count(this.words, ref);',
      options: { scenario: 'shared', args: [2], kills: 1, preemptions: 0 },
    },
    {
      name: 'an edge that is not counted',
      file: 'carud/dist/heap.js',
      find: 'if (child > 0 && !roots.remove(child)) count(words, child);',
      replace: 'if (child > 0) roots.remove(child);',
      options: { scenario: 'bystanders' },
    },
    {
      name: 'no charity',
      file: 'carud/dist/supply.js',
      find: 'this.refills = 0; this.share();',
      replace: '',
      options: { scenario: 'snatching', preemptions: 0 },
      kinds: ['bound'],
    },
    {
      name: 'no charity in serve',
      file: 'carud/dist/heap.js',
      find: 'this.supply.clearSome(); this.supply.share(); }',
      replace: 'this.supply.clearSome(); }',
      options: { scenario: 'serving', preemptions: 0 },
      kinds: ['bound'],
    },
    {
      name: 'a plain read in place of an atomic one',
      file: 'carud/dist/garbage.js',
      find: `return Atomics.load(${DEAD});`,
      replace: 'return this.words[this.layout.deadStart + group];',
      options: { scenario: 'helpers' },
      kinds: ['race'],
    },
    {
      name: 'a decrement in two steps',
      file: 'carud/dist/counts.js',
      find: 'Atomics.sub(words, node + COUNT, 1)',
      replace: 'Atomics.exchange(words, node + COUNT, Atomics.load(words, node + COUNT) - 1)',
      options: { scenario: 'shared', args: [2] },
    },
    {
      name: "trusting a page's class before having a cell of it",
      file: 'core/dist/pages.js',
      find: 'taken === 0 ? this.classOfPage(page) : sizeClass',
      replace: 'sizeClass',
      options: { scenario: 'reclass' },
    },
    {
      name: 'no journal for a root that moves',
      file: 'core/dist/overflow.js',
      find: 'words[journal] = at;',
      replace: '',
      options: { scenario: 'bystanders', kills: 1 },
    },
    {
      name: "believing another thread's verdict that the heap is full",
      file: 'carud/dist/supply.js',
      find: 'if (!this.search(sizeClass, this.allAttempts())) throw',
      replace: 'throw',
      options: { scenario: 'ownReserve', preemptions: 1 },
      kinds: ['error'],
    },
  ])('$name', async ({ file, find, replace, options, kinds = ['race', 'final', 'error'] }) => {
    const failure = await findFailure(url, { ...options, faults: [{ file, find, replace }] });
    expect(kinds).toContain(failure.kind);
  });
});
