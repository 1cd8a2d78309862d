import { checkHeap, explore, findFailure } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { carud } from '../dist/index.js';
import { CARUD_READS as tolerate } from './tolerated.mjs';

const url = new URL('scenarios.mjs', import.meta.url);
const more = process.env.TERMHEAP_DEEP ? 1 : 0;
const MOVES = ['warm', 'narrow', 'wide', 'twice', 'borrowing', 'spilling', 'folding', 'closing'];
const CUTS = ['clearing', 'parking', 'resuming', 'giving', 'unpinning'];
/** This read races with nothing. Naming it makes it a step, so that a thief can get in before the write that follows. */
const PLAIN_COUNT = { file: 'carud/dist/counts.js', find: 'lose(from, node, words[node + LOCAL])' };
const PLAIN_GAIN = { file: 'core/dist/paged/heap.js', find: 'const before = words[ref + LOCAL];' };

test.each([1, 2, 3])('the Heap contract holds from seed %i', (seed) => {
  expect(checkHeap(carud, { seed }).operations).toBeGreaterThan(0);
});

describe('every schedule is safe, free of races, within its step bounds and loses nothing', () => {
  test.each([
    ['shared', [2], { preemptions: 2 + more }],
    ['shared', [3], { preemptions: 1 + more }],
    ['unpinned', [], { preemptions: 1 + more }],
    ['privateLot', [], { preemptions: 2 + more, tolerate: [...tolerate, PLAIN_COUNT] }],
    ...[true, false].map((keeps) => ['noLane', [keeps], { preemptions: 2, tolerate: [...tolerate, PLAIN_GAIN] }]),
    ['recycle', [[1, 1]], { preemptions: 1 + more }],
    ['recycle', [[1, 2]], { preemptions: 1 + more }],
    ['recycle', [[1, 2, 1]], { preemptions: 1 }],
    ['onePage', [], { preemptions: 1 + more }],
    ['swap', [2], { preemptions: 2 + more }],
    ['swap', [3], { preemptions: 1 + more }],
    ['helpers', [['serve', 'browse']], { preemptions: 2 + more }],
    ['helpers', [['collect', 'serve', 'serve']], { preemptions: 1 + more }],
    ['reopen', [], { preemptions: 1 + more }],
    ['spills', [], { preemptions: 2 + more }],
    ['ownReserve', [], { preemptions: 1 }],
    ['snatching', [], { preemptions: 0 }],
    ['dodging', [], { preemptions: 0 }],
    ['serving', [], { preemptions: 0 }],
    ...MOVES.flatMap((move) => [1, 4].map((stock) => ['alone', [move, stock], { preemptions: 0, kills: 1 + more }])),
    ...[1, 2, 3].map((length) => ['hotBuild', [length], { preemptions: 0, kills: 1 }]),
    ['pinning', ['unpin'], { preemptions: 0, kills: 1 + more }],
    ['pinning', ['takePin'], { preemptions: 0, kills: 1 + more }],
    ['oneLane', [], { preemptions: more, kills: 1 }],
    ...['give', 'refuse'].map((answer) => ['twoAnswers', [answer], { preemptions: 2 }]),
    ['giving', [], { preemptions: 0, kills: 1 + more }],
    ['alone', ['counting', 4], { preemptions: 0, kills: 1 + more }],
    ['alone', ['warm', 4], { preemptions: 0, kills: 2 }],
    ['shared', [2], { preemptions: more, kills: 1 }],
    ['lastReferences', [2, 0], { preemptions: more, kills: 1 }],
    ['lastReferences', [2, -1], { preemptions: more, kills: 1 }],
    ['keptNoLonger', [-1], { preemptions: more, kills: 1 }],
    ['unpinned', [], { preemptions: more, kills: 1 }],
    ['privateLot', [], { preemptions: more, kills: 1 }],
    ['recycle', [[1, 2]], { preemptions: more, kills: 1 }],
    ['helpers', [['serve', 'serve']], { preemptions: more, kills: 1 }],
    ['giving', [], { preemptions: 1 + more, kills: 1 + more }],
    ['reopen', [], { preemptions: more, kills: 1 }],
    ['repairing', [], { preemptions: 0, kills: 1 }],
    ['shared', [2], { preemptions: more, stalls: 1 }],
    ['recycle', [[1, 2]], { preemptions: more, stalls: 1 }],
    ['pausedFreer', [], { preemptions: 0, stalls: 1 }],
    ['hotData', [], { preemptions: 0, kills: 1 }],
    ['ending', ['counting', 1], { preemptions: 0, kills: 1 }],
    ['ending', ['releasing', 3], { preemptions: 0, kills: 1 }],
    ['closingBlocked', [], { preemptions: 0, kills: 1 }],
    ['lastInTurn', [], { preemptions: 0, kills: 2 }],
    ['secondGuest', [], { preemptions: 0, kills: 1 }],
    ['lateRefusal', [], { preemptions: 0, kills: 1 }],
    ['onlyPinned', [], { preemptions: 2 }],
    ['noChunk', [], { preemptions: 0 }],
    ['outOfSight', [], { preemptions: 1 + more }],
    ...CUTS.map((cut) => ['recovering', [cut], { preemptions: 0, kills: 1 }]),
    ['overflowed', [], { preemptions: 0 }],
    ['robbed', ['owner'], { preemptions: 1 + more }],
    ['robbed', ['thief'], { preemptions: 1 + more }],
  ])('%s %j with %j', async (scenario, args, bounds) => {
    const result = await explore(url, { scenario, args, tolerate, ...bounds });
    if (more) console.log(result.summary);
    expect(result.complete).toBe(true);
  });
});

describe('a planted fault is caught', () => {
  const killed = (scenario, args, preemptions = 0) => ({ scenario, args, kills: 1, preemptions });
  test.each([
    {
      name: 'a cell leaves the stock before its node has a root',
      file: 'core/dist/paged/heap.js',
      find: 'words[node + 2] = second; words[root] = node;',
      replace: 'words[node + 2] = second; words[binaries] = length - 1; words[root] = node;',
      options: killed('alone', ['warm', 4]),
    },
    {
      name: 'an edge that is not counted',
      file: 'core/dist/paged/heap.js',
      find: 'this.count(to, child);',
      replace: 'this.words[to] = child;',
      options: { scenario: 'alone', args: ['twice', 4] },
    },
    {
      name: 'no journal for a root that moves',
      file: 'core/dist/paged/journal.js',
      find: 'words[at + MOVE] = from;',
      replace: '',
      options: killed('alone', ['spilling', 4]),
    },
    {
      name: 'a count that leaves no trace',
      file: 'core/dist/paged/lanes.js',
      find: 'ONE + flip);',
      replace: 'ONE);',
      options: killed('shared', [2]),
    },
    {
      name: 'no notice of a death',
      file: 'carud/dist/counts.js',
      find: 'this.lanes.noteDeath(node);',
      replace: '',
      options: killed('lastReferences', [2, -1]),
    },
    {
      name: 'a maker that is not told of a guest',
      file: 'carud/dist/counts.js',
      find: 'this.stamps.expose(state);',
      replace: '',
      options: { scenario: 'unpinned' },
    },
    {
      name: 'plain counts while a private lot can be taken',
      file: 'carud/dist/counts.js',
      find: '!this.lot.guarded || this.keepPrivate()',
      replace: 'true',
      options: { scenario: 'privateLot', tolerate: [...tolerate, PLAIN_COUNT] },
    },
    {
      name: 'a plain count that is read before a bare subtraction',
      file: 'core/dist/paged/lanes.js',
      find: /(const state = Atomics\.sub\(.*;)([^;]*const counted = .*;)/,
      replace: '$2 $1',
      options: { scenario: 'noLane', args: [true], tolerate: [...tolerate, PLAIN_GAIN] },
    },
    {
      name: 'a thief that leaves no sighting',
      file: 'carud/dist/lot.js',
      find: 'Atomics.store(words, layout.sightingsStart + this.pair(slot, this.slot), state);',
      replace: '',
      options: killed('helpers', [['serve', 'serve']], 1),
    },
    {
      name: 'a page is borrowed in two steps',
      file: 'core/dist/paged/space.js',
      find: '!cas(words, at, state, ~',
      replace: '!Atomics.store(words, at, ~',
      options: { scenario: 'onePage' },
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
      find: 'this.supply.clearSome(true); this.supply.share(); this.slow = false;',
      replace: 'this.supply.clearSome(true); this.slow = false;',
      options: { scenario: 'serving', preemptions: 0 },
      kinds: ['bound'],
    },
    {
      name: 'a heap is called full although others took room meanwhile',
      file: 'carud/dist/supply.js',
      find: '&& space.claims() === claimsBefore',
      replace: '',
      options: { scenario: 'dodging', preemptions: 0 },
      kinds: ['error'],
    },
    {
      name: "believing another thread's verdict that the heap is full",
      file: 'carud/dist/supply.js',
      find: 'if (!this.search(sizeClass, true)) throw',
      replace: 'throw',
      options: { scenario: 'ownReserve', preemptions: 1 },
      kinds: ['error'],
    },
  ])('$name', async ({ file, find, replace, options, kinds = ['race', 'final', 'error'] }) => {
    const failure = await findFailure(url, { tolerate, ...options, faults: [{ file, find, replace }] });
    expect(kinds).toContain(failure.kind);
  });
});
