import assert from 'node:assert/strict';
import { isFull as findsFull } from '../../dist/reference/full.js';
import { carudReference, HeapFullError } from '../../dist/reference/index.js';
import { CNT, LOCK } from '../../dist/reference/layout.js';
import { checkStep, isFull, snapshot } from './invariants.mjs';

/** Sq5, for two children. A search locks, looks twice, claims, cuts two edges, cleans, counts, unlocks and shares. */
const SEARCH_STEPS = 16;
const BOUNDS = { read: 0, accept: 1, delete: 2, serve: SEARCH_STEPS, browse: SEARCH_STEPS + 1 };
/** Sq6: in these heaps of a few nodes, a make ends within this many steps unless Full holds on the way. */
const MAKE_STEPS = 64;

/** One thread's heap, with each call as an operation of the kit. */
class Actor {
  sawFull = false;
  /** The step by which the current make must end. */
  deadline = Infinity;

  constructor(heap) {
    this.heap = heap;
  }
  call(name, ...args) {
    return this.thread.operation(name, args, () => this.heap[name](...args));
  }
  /** Returns 0 for a full heap, which must have been full at some step of the call. */
  make(data, children = [0, 0]) {
    this.sawFull = false;
    this.deadline = this.thread.steps + MAKE_STEPS;
    try {
      const node = this.call('make', data, children);
      this.expect(node, data, children);
      return node;
    } catch (error) {
      if (!(error instanceof HeapFullError)) throw error;
      assert.ok(this.sawFull, 'HeapFullError, though Full never held');
      return 0;
    } finally {
      this.deadline = Infinity;
    }
  }
  expect(node, data, children) {
    const found = [];
    assert.deepEqual([this.call('read', node, found), found], [data, children]);
  }
}

function open(threads, options) {
  const first = carudReference.create({ maxThreads: threads, ...options });
  const heaps = [first];
  while (heaps.length < threads) heaps.push(carudReference.open(first.handle, 100 + heaps.length));
  return heaps;
}

function run(s, heaps, bodies) {
  const actors = heaps.map((heap) => new Actor(heap));
  for (const [i, actor] of actors.entries()) {
    actor.thread = s.thread(`p${i}`, (t) => {
      // So that the state before the first shared access shows its location.
      t.step();
      bodies[i](actor);
    });
  }
  for (const [name, steps] of Object.entries(BOUNDS)) s.bound(name, steps);
  s.transition(
    "the paper's invariants",
    () => snapshot(heaps),
    (before, after, thread) => checkStep(before, after, thread.index),
  );
  s.afterStep(() => {
    const full = isFull(heaps[0]);
    for (const actor of actors) {
      actor.sawFull ||= full;
      assert.ok(actor.sawFull || actor.thread.steps <= actor.deadline, 'Sq6 is broken.');
    }
  });
  s.finally(() => {
    if (s.threads.some((thread) => thread.state !== 'done')) return;
    for (const heap of heaps) heap.close();
    const last = carudReference.open(heaps[0].handle);
    for (let n = 0; n < last.nodes; n++) last.make(n);
  });
}

/** Makes a parent whose children are both one leaf. The heap holds both. */
function family(heap) {
  const leaf = heap.make(1);
  return [leaf, heap.make(2, [leaf, leaf])];
}

/** Two makes go for a dead parent, and for the leaf that it frees. */
export function contend(s, shareEvery) {
  const first = carudReference.create({ nodes: 2, maxThreads: 2, shareEvery, listLength: 0 });
  for (const node of family(first)) first.delete(node);
  run(s, [first, carudReference.open(first.handle, 101)], [(p) => p.make(3), (p) => p.make(4)]);
}

/** One thread builds on a leaf while the other lets go of it and gathers nodes. */
export function build(s) {
  const heaps = open(2, { nodes: 3, shareEvery: 0 });
  const [leaf, parent] = family(heaps[0]);
  heaps[1].accept(parent);
  heaps[0].delete(parent);
  run(s, heaps, [
    (p) => {
      p.make(3, [leaf, leaf]);
      p.call('delete', leaf);
      p.expect(leaf, 1, [0, 0]);
    },
    (p) => {
      p.call('delete', parent);
      p.call('serve');
      p.call('serve');
    },
  ]);
}

/** One thread keeps a child and drops its parent, a second serves, and a third browses. */
export function three(s) {
  const heaps = open(3, { nodes: 2, shareEvery: 0, listLength: 0 });
  const leaf = heaps[0].make(1);
  const parent = heaps[0].make(2, [leaf, 0]);
  heaps[0].delete(leaf);
  for (const heap of heaps.slice(1)) heap.process.nod.current = parent - 1;
  run(s, heaps, [
    (p) => {
      p.call('accept', leaf);
      p.call('delete', parent);
      p.expect(leaf, 1, [0, 0]);
    },
    (p) => p.call('serve'),
    (p) => p.call('browse'),
  ]);
}

/** Three threads make, with charity, where there is room for two. */
export function crowd(s) {
  run(s, open(3, { nodes: 2 }), [(p) => p.make(1), (p) => p.make(2), (p) => p.make(3)]);
}

/** One thread frees a node behind the other's search and takes the one ahead of it, so the heap is never full. */
export function behind(s) {
  const heaps = open(2, { nodes: 2, shareEvery: 0, listLength: 0 });
  const first = heaps[1].make(1);
  heaps[0].process.nod.current = first - 1;
  run(s, heaps, [
    (p) => p.make(2),
    (p) => {
      p.call('delete', first);
      p.make(3);
    },
  ]);
}

/** A thread closes while another gives it a node. */
export function closing(s) {
  const heaps = open(2, { nodes: 2 });
  heaps[0].process.fav.current = 1;
  run(s, heaps, [(p) => p.make(1), (p) => p.call('close')]);
}

/** Two threads each find a node, and give it to the same thread. */
export function gifts(s) {
  const heaps = open(2, { nodes: 2 });
  for (const heap of heaps) heap.process.fav.current = 0;
  run(s, heaps, [(p) => p.call('serve'), (p) => p.call('serve')]);
}

/** Sq6 against an adversary: before each try of the victim, a thief takes that very node and frees all others. */
export function starve(s, shareEvery) {
  const heaps = open(2, { nodes: 5, shareEvery, listLength: 0 });
  const [targets, ready] = [s.channel(), s.channel()];
  const { process, words, layout } = heaps[0];
  const { untarget } = Object.getPrototypeOf(process);
  process.untarget = (v) => {
    targets.send(v);
    ready.receive();
    untarget.call(process, v);
  };
  run(s, heaps, [
    (p) => {
      p.make(1);
      assert.ok(!p.sawFull, 'the thief filled the heap');
      targets.send(0);
    },
    (p) => {
      let held = 0;
      for (let v = targets.receive(); v !== 0; v = targets.receive()) {
        while (Atomics.load(words, layout.node(v) + CNT) === 0) {
          if (held !== 0) p.heap.delete(held);
          held = p.heap.make(2);
        }
        ready.send(true);
      }
    },
  ]);
}

/** Two free nodes are locked in turn, each time with a new ticket, and never both at once. */
export function flicker(s) {
  const { words, layout } = carudReference.create({ nodes: 2, maxThreads: 1 });
  const lockOf = (ticket) => layout.node(2 - (ticket % 2)) + LOCK;
  words[lockOf(1)] = 1;
  s.thread('judge', () => assert.ok(!findsFull(words, layout), 'full, though Full never held'));
  s.thread('locker', () => {
    for (let ticket = 2; ticket <= 4; ticket++) {
      Atomics.store(words, lockOf(ticket - 1), 0);
      Atomics.store(words, lockOf(ticket), ticket);
    }
  });
}
