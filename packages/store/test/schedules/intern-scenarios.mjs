// For the test kit: the table of interned nodes, through the raw layer, on a heap of a few nodes.
import assert from 'node:assert/strict';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { createStore, openStore } from '../../dist/api/open.js';

const COLLECTORS = { carud, marksweep };
const FIRST_ID = 10;
const PAGE_BYTES = 32;
const HASH_SEED = 0.37;

/** The seed decides the order of the list, and a scenario must be the same each time. */
function createSeeded(options) {
  const { random } = Math;
  Math.random = () => HASH_SEED;
  try {
    return createStore(options);
  } finally {
    Math.random = random;
  }
}

/** A value is a number, for `box(n)`, or a list of one value, for a box around that. Returns an owned reference. */
function intern(store, value) {
  const { raw } = store;
  const child = Array.isArray(value) ? intern(store, value[0]) : raw.integer(value);
  return raw.buildInterned(store.box, [child], 0);
}

function read({ raw }, node) {
  return raw.integerOf(raw.words[node + 1]) ?? [read({ raw }, raw.words[node + 1])];
}

/** While anybody holds a value, everybody gets that node for it, and for no other. Once nobody does, any node will do. */
function specification() {
  const held = new Map();
  return {
    intern(value, node) {
      const known = held.get(value) ?? { node, holders: 0 };
      const isAnother = [...held].some(([other, it]) => other !== value && it.node === node);
      held.set(value, { node: known.node, holders: known.holders + 1 });
      return known.node === node && !isAnother;
    },
    release(value) {
      if (--held.get(value).holders === 0) held.delete(value);
    },
  };
}

function take(t, store, value) {
  // The node is an argument, since the specification cannot foresee it.
  const args = [JSON.stringify(value), 0];
  t.operation('intern', args, () => {
    args[1] = intern(store, value);
    return true;
  });
  return args[1];
}

function drop(t, store, value, node) {
  assert.deepEqual(read(store, node), value, 'an interned node was overwritten');
  t.operation('release', [JSON.stringify(value)], () => store.raw.release(node));
}

function createTiny(name, threads, pages) {
  const collector = COLLECTORS[name];
  const tables = { maxSymbols: 1, maxTickets: 1, maxCells: 1 };
  const heap = { maxBytes: pages * PAGE_BYTES, pageBytes: PAGE_BYTES, maxThreads: threads + 2 };
  const store = createSeeded({ collector, ...tables, ...heap });
  return { store, open: (index) => openStore(store.handle, { collector, threadId: FIRST_ID + index }) };
}

function expectEmpty(s, store) {
  for (const thread of s.threads) store.reap(FIRST_ID + thread.index);
  store.collect();
  store.verify();
  assert.equal(store.stats().usedBytes, 0, 'something leaked');
}

/**
 * Each thread runs a list of moves: `['keep', value]` interns and holds to the end, `['use', value]` interns and releases,
 * `['drop', value]` gives up the only reference, which it got before the run, and `['collect']` sweeps.
 * Before the run, the first thread interns and releases `garbage`, which brings its next sweep nearer.
 */
export function table(s, name, lists, { garbage = [], pages = 6 } = {}) {
  const { store, open } = createTiny(name, lists.length, pages);
  const view = (it) => ({ raw: it.raw, box: it.symbol('box', 1).header, collect: () => it.collect() });
  const main = view(store);
  const kept = [];
  const before = [];
  for (const [i, moves] of lists.entries()) {
    const own = view(open(i));
    for (const value of i === 0 ? garbage : []) own.raw.release(intern(own, value));
    const nodes = moves.map(([move, value]) => (move === 'drop' ? intern(own, value) : 0));
    before.push(...moves.flatMap(([move, value], k) => (move === 'drop' ? [[JSON.stringify(value), nodes[k]]] : [])));
    s.thread(`t${i}`, (t) => {
      for (const [k, [move, value]] of moves.entries()) {
        if (move === 'collect') own.collect();
        else if (move === 'drop') drop(t, own, value, nodes[k]);
        else if (move === 'use') drop(t, own, value, take(t, own, value));
        else kept.push({ t, value, node: take(t, own, value) });
      }
    });
  }
  const reaper = open(lists.length);
  s.onKill((_, victim) => reaper.reap(FIRST_ID + victim.index));
  const isWhole = () => s.threads.every((thread) => thread.state === 'done');
  // A reaper releases what a dead thread held, which is no operation of that thread.
  s.linearizable(
    () => {
      const model = specification();
      for (const [value, node] of before) model.intern(value, node);
      return model;
    },
    { ignore: () => !isWhole() },
  );
  s.finally(() => {
    store.verify();
    for (const thread of s.threads) if (thread.state !== 'done') store.reap(FIRST_ID + thread.index);
    store.collect();
    for (const { t, value, node } of kept) {
      if (t.state !== 'done') continue;
      assert.deepEqual(read(main, node), value, 'an interned node was overwritten');
      const again = intern(main, value);
      assert.equal(again, node, 'a value has two nodes');
      main.raw.release(again);
    }
    expectEmpty(s, store);
  });
}

/** Two threads intern one ordinary term that both hold, so they compete for the entries of its nodes. */
export function oneTerm(s, name) {
  const { store, open } = createTiny(name, 2, 8);
  const term = store.from([[7]]);
  const hash = term.hash();
  const nodes = new Set();
  for (let i = 0; i < 2; i++) {
    const own = open(i);
    const shared = own.claim(term.share());
    s.thread(`t${i}`, (t) => {
      const result = own.intern(shared);
      assert.deepEqual([result.get(0, 0), result.hash(), shared.get(0, 0)], [7, hash, 7]);
      t.step();
      nodes.add(own.raw.refOf(result));
    });
  }
  term.release();
  const reaper = open(2);
  s.onKill((_, victim) => reaper.reap(FIRST_ID + victim.index));
  s.finally(() => {
    if (s.threads.every(({ state }) => state === 'done')) assert.equal(nodes.size, 1, 'a value has two nodes');
    // Before the reaping of a thread that has stalled, which must then find nothing to undo twice.
    store.repair();
    expectEmpty(s, store);
  });
}

/** The heap is full of nodes that only the table keeps. One thread needs a node, while another looks one of those up. */
export function full(s, name) {
  const { store, open } = createTiny(name, 2, 2);
  const views = [0, 1].map(open).map((it) => ({ raw: it.raw, box: it.symbol('box', 1).header }));
  for (let value = 0; value < 4; value++) views[0].raw.release(intern(views[0], value));
  let served = 0;
  for (const [i, view] of views.entries()) {
    s.thread(`t${i}`, () => {
      try {
        assert.equal(read(view, intern(view, 9 - 8 * i)), 9 - 8 * i, 'an interned node was overwritten');
        served++;
      } catch (error) {
        // What the other thread is in the middle of counts as used.
        if (error.code !== 'ERR_HEAP_FULL') throw error;
      }
    });
  }
  const reaper = open(2);
  s.onKill((_, victim) => reaper.reap(FIRST_ID + victim.index));
  s.finally(() => {
    if (s.threads.every(({ state }) => state === 'done')) assert.ok(served > 0, 'garbage kept the heap full');
    expectEmpty(s, store);
  });
}
