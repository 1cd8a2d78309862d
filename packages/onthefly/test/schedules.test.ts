import { type ExploreOptions, explore, type Fault, findFailure } from '@termheap/testkit';
import { describe, expect, it } from 'vitest';
import { LONG } from '../../core/test/long.js';

const url = new URL('./scenarios/graphs.mjs', import.meta.url);
const DEEP = process.env.TERMHEAP_DEEP ? 1 : 0;

interface Case {
  readonly threads: readonly string[];
  readonly with?: Readonly<Record<string, boolean | number>>;
  /** The bound of an ordinary run, and of a deep one. */
  readonly preemptions: readonly [number, number];
}

function optionsOf(scenario: Case, settings = {}): ExploreOptions {
  const args = [scenario.threads, { ...scenario.with, ...settings }];
  return { scenario: 'graph', args, preemptions: scenario.preemptions[DEEP] };
}

async function exhaust(options: ExploreOptions) {
  const result = await explore(url, options);
  expect(result.complete).toBe(true);
  return result;
}

describe("the paper's assertions hold after every step", () => {
  it.each<Case>([
    { threads: ['hide', 'collect'], preemptions: [1, 3] },
    { threads: ['push', 'collect'], with: { swept: true }, preemptions: [1, 3] },
    { threads: ['take', 'cut', 'collect'], preemptions: [1, 2] },
    ...(LONG ? [{ threads: ['hide', 'push', 'collect'], with: { swept: true }, preemptions: [1, 1] } as const] : []),
  ])('$threads', async (scenario) => {
    await exhaust(optionsOf(scenario, { paper: true }));
  });
});

describe('nothing reachable is freed, all garbage is, and nothing races', () => {
  it.each<Case>([
    { threads: ['hide', 'collectTwice'], preemptions: [2, 3] },
    { threads: ['hide', 'collectTwice'], with: { markStack: 1 }, preemptions: [2, 3] },
    { threads: ['shift', 'collectTwice'], preemptions: [2, 3] },
    { threads: ['takeAndCut', 'collect'], preemptions: [3, 5] },
    { threads: ['push', 'collectTwice'], preemptions: [2, 3] },
    { threads: ['take', 'cut', 'collect'], preemptions: [2, 4] },
    { threads: ['take', 'cutAndClose', 'collect'], with: { late: true }, preemptions: [1, 3] },
    { threads: ['collect', 'take', 'cut'], with: { late: true, counters: 2 ** 31 - 1 }, preemptions: [2, 3] },
    { threads: ['hide', 'hide', 'collect'], preemptions: [1, 2] },
    { threads: ['guests', 'collect'], with: { late: true }, preemptions: [2, 3] },
    { threads: ['allocate', 'allocate', 'collect'], preemptions: [2, 3] },
    { threads: ['allocate', 'push'], with: { assist: true }, preemptions: [1, 2] },
    { threads: ['hide', 'steps', 'steps'], preemptions: [1, 2] },
  ])('$threads $with', async (scenario) => {
    await exhaust(optionsOf(scenario));
  });

  it('an edge is a linearizable register', async () => {
    await exhaust({ scenario: 'register', preemptions: 3 + DEEP });
  });
});

describe('a thread stops at any step', () => {
  const cases: Case[] = [
    { threads: ['hide', 'collect'], preemptions: [0, 1] },
    { threads: ['push', 'cutAndClose', 'collect'], with: { swept: true }, preemptions: [0, 1] },
    { threads: ['allocate', 'push'], with: { assist: true }, preemptions: [0, 1] },
  ];

  it.each(cases)('for ever, and the others finish: $threads', async (scenario) => {
    const result = await exhaust({ ...optionsOf(scenario), stalls: 1 });
    expect(result.stalled).toBeGreaterThan(0);
  });

  it.each(cases)('is reaped, and leaks nothing: $threads', async (scenario) => {
    const result = await exhaust({ ...optionsOf(scenario, { reapers: 1 }), kills: 1 });
    expect(result.killed).toBeGreaterThan(0);
  });

  it('and so does its reaper', async () => {
    const result = await exhaust({
      scenario: 'graph',
      args: [['push'], { swept: true, reapers: 2 }],
      kills: 2,
      preemptions: 0,
    });
    expect(result.killed).toBeGreaterThan(0);
  });
});

describe('a planted fault is caught', () => {
  const fault = (file: string, find: string, replace: string): Fault => ({ file: `dist/${file}.js`, find, replace });
  const SAFE = /Safe while appending/;
  const FREED = /reachable, but on the free list/;

  it.each<{ name: string; faults: Fault[]; args: unknown[]; finds: RegExp; kills?: number; preemptions?: number }>([
    {
      name: 'blackening before redirecting',
      faults: [
        fault(
          'heap',
          'do { roots.propose(node);',
          'do { blacken(words, this.layout.whiteStart, node); roots.propose(node);',
        ),
        fault(
          'heap',
          'blacken(words, this.layout.whiteStart, node); return roots.finish(node);',
          'return roots.finish(node);',
        ),
        fault(
          'heap',
          'Atomics.store(this.words, at, node); if (node !== 0) blacken(this.words, this.layout.whiteStart, node);',
          'if (node !== 0) blacken(this.words, this.layout.whiteStart, node); Atomics.store(this.words, at, node);',
        ),
      ],
      args: [['takeAndCut', 'collect']],
      finds: FREED,
    },
    {
      name: 'one unchanged count for two mutators',
      faults: [fault('collector', 'mutators <= 1 ? 1 : mutators + 1', '1')],
      args: [['take', 'cut', 'collect']],
      finds: FREED,
    },
    {
      name: 'no unchanged count for one mutator',
      faults: [fault('collector', 'mutators <= 1 ? 1 :', 'mutators <= 1 ? 0 :')],
      args: [['take', 'collect'], { paper: true }],
      finds: SAFE,
    },
    {
      name: 'no validation',
      faults: [fault('heap', 'const current = Atomics.load(words, at);', 'const current = node;')],
      args: [['take', 'cut', 'collect']],
      finds: FREED,
    },
    {
      name: 'a mutator that joins during a pass is not counted',
      faults: [fault('collector', 'words[state + MUTATORS] + joined', 'words[state + MUTATORS]')],
      args: [['collect', 'take', 'cut'], { late: true }],
      finds: FREED,
    },
    {
      name: 'no blackening in retain',
      faults: [
        fault(
          'heap',
          'roots.propose(node); blacken(this.words, this.layout.whiteStart, node);',
          'roots.propose(node);',
        ),
      ],
      args: [['shift', 'collect']],
      finds: FREED,
    },
    {
      name: 'claiming a node before it is in a root',
      faults: [
        fault(
          'heap',
          'roots.propose(node); } while (!freeList.claim());',
          '} while (!freeList.claim()); roots.propose(node);',
        ),
      ],
      args: [['allocate', 'collect'], { swept: true }],
      finds: FREED,
    },
    {
      name: 'a plain write to the edge of a new node',
      faults: [fault('heap', 'Atomics.store(words, at + edge, newEdges[edge]);', 'words[at + edge] = newEdges[edge];')],
      args: [['allocate', 'collect'], { swept: true }],
      finds: /race/,
    },
    {
      name: 'a dead collector is not dismissed',
      faults: [fault('heap', 'this.collector.dismiss(slot); clearRoots(', 'clearRoots(')],
      args: [['collect', 'take'], { reapers: 1 }],
      finds: /the collector is still taken/,
      kills: 1,
      preemptions: 0,
    },
  ])('$name', async ({ faults, args, finds, kills = 0, preemptions = 2 }) => {
    const failure = await findFailure(url, { scenario: 'graph', args, faults, kills, preemptions });
    expect(failure.message).toMatch(finds);
  });
});
