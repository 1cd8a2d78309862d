import assert from 'node:assert/strict';
import { HeapFullError, marksweepReference } from '../../dist/reference/index.js';
import { FREECNT, ROUND, SRCNT } from '../../dist/reference/layout.js';
import { checkStep, History, snapshot } from './invariants.mjs';

const ROUNDS_TO_FREE = 3;

function settle(heap) {
  for (let round = 0; round < ROUNDS_TO_FREE; round++) heap.gCollect();
}

/** Opens a heap in which thread 1 holds `roots`, the given edges exist, and whatever those do not reach is free. */
function open(threads, nodes, roots, edges = []) {
  const first = marksweepReference.create({ nodes, maxThreads: threads, probes: 4 });
  const heaps = [first];
  while (heaps.length < threads) heaps.push(marksweepReference.open(first.handle, 100 + heaps.length));
  for (let x = 1; x <= nodes; x++) heaps[1].claim(x, x, []);
  for (const [x, y] of edges) heaps[1].addChild(x, y);
  for (let x = 1; x <= nodes; x++) if (!roots.includes(x)) heaps[1].unProtect(x);
  settle(first);
  return heaps;
}

/** Makes a quiet heap as old as `round`, with the postponed decrements of node 1 at their limit. */
function age(heaps, round) {
  const { words, layout, records } = heaps[0];
  words[layout.shRnd] = round;
  for (const heap of heaps) heap.collector.md = (round - 1) | 0;
  for (let x = 1; x <= layout.nodes; x++) {
    records.update(x, (node) => {
      node[ROUND] = round;
      if (x !== 1) return;
      node[FREECNT] += 2 ** 30;
      node[SRCNT] += 2 ** 30;
    });
  }
  return heaps;
}

const collect = (heap) => heap.gCollect();

/** Each gives the heaps and a body for each. A body that is `collect` itself may be killed or stalled. */
const CASES = {
  /** The paper's counterexample: node 3 moves from below node 2 to below node 1, which the collector has passed. */
  move: () => [
    open(2, 3, [2], [[2, 3]]),
    collect,
    (heap) => {
      heap.make(7, [3]);
      heap.unProtect(2);
    },
  ],
  /** A cycle is closed, and then held by its other node. */
  cycle: () => [
    open(2, 2, [1], [[1, 2]]),
    collect,
    (heap) => {
      assert.equal(heap.addChild(2, 1), true);
      heap.protect(2);
      heap.unProtect(1);
      assert.equal(heap.getChild(2, 0), 1);
    },
  ],
  /** Two collectors compete for a child of two sources. */
  forest: () => [
    open(
      2,
      3,
      [1, 2],
      [
        [1, 3],
        [2, 3],
      ],
    ),
    collect,
    (heap) => heap.gCollect(),
  ],
  /** A collector sleeps while a garbage node is freed and used again, and wakes up to three rounds later. */
  late: () => {
    const heaps = open(2, 1, [1]);
    heaps[1].unProtect(1);
    heaps[1].gCollect();
    return [
      heaps,
      collect,
      (heap) => {
        const x = heap.create(7);
        heap.gCollect();
        assert.equal(heap.getData(x), 7);
        heap.unProtect(x);
        heap.gCollect();
        heap.gCollect();
      },
    ];
  },
  /** A node that is its own child becomes garbage at any point of a round, and three rounds follow. */
  rounds: () => [
    open(2, 1, [1], [[1, 1]]),
    collect,
    (heap) => {
      heap.unProtect(1);
      settle(heap);
    },
  ],
  /** The round passes a 32-bit edge, and a child is kept while its parent's counts are settled. */
  edge: (round) => [
    age(open(2, 2, [1], [[1, 2]]), round),
    collect,
    (heap) => {
      heap.protect(2);
      heap.unProtect(1);
      heap.gCollect();
    },
  ],
  /** A node lives in a mailbox alone, and then reaches a thread that holds it already. */
  mail: () => {
    const heaps = open(3, 1, [1]);
    heaps[1].send(1, 2);
    heaps[1].unProtect(1);
    return [
      heaps,
      collect,
      (heap) => heap.receive(2),
      (heap) => {
        assert.equal(heap.receive(1), 1);
        assert.equal(heap.send(1, 2), true);
        assert.equal(heap.receive(2), 1);
      },
    ];
  },
  /** Two collectors and a mutator that drops the only node. */
  three: () => [open(3, 1, [1]), collect, (heap) => heap.unProtect(1), collect],
  /** Two mutators want the last node, which is garbage: one gets it, and for the other the heap is really full. */
  last: () => {
    const heaps = open(2, 1, [1]);
    heaps[1].unProtect(1);
    let failures = 0;
    const create = (heap) => {
      try {
        heap.create();
      } catch (error) {
        if (!(error instanceof HeapFullError) || ++failures > 1) throw error;
      }
    };
    return [heaps, create, create];
  },
};

function start(s, name, argument) {
  const [heaps, ...bodies] = CASES[name](argument);
  for (const [p, body] of bodies.entries()) s.thread(`p${p}`, () => body(heaps[p]), { immortal: body !== collect });
  const assertIntact = () => {
    const { nodes, R } = snapshot(heaps);
    for (const x of R) assert.ok(!nodes[x - 1].white, `the reachable node ${x} was freed`);
    return R.size;
  };
  s.finally(() => {
    assertIntact();
    settle(heaps[1]);
    assert.equal(heaps[1].usedNodes(), assertIntact(), 'garbage was left');
  });
  return heaps;
}

/** Checks only the end: no reachable node is free, and after three more rounds nothing else is in use. */
export function outcome(s, name, argument) {
  start(s, name, argument);
}

/** Checks the paper's invariants and Theorem 4.1 after every step as well. */
export function invariants(s, name, argument) {
  const heaps = start(s, name, argument);
  const history = new History(heaps);
  s.afterStep(() => history.observe());
  s.transition(
    "the paper's invariants",
    () => snapshot(heaps, history),
    (before, after, thread) => checkStep(before, after, thread.index),
  );
}
