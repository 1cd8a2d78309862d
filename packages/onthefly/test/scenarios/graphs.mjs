/**
 * Threads on a heap of four nodes with one edge each. It starts full, and each node's data is its own:
 *
 *   shared root -> 30 -> 20 -> 10 -+      40 -+  (garbage)
 *                   ^--------------+       ^--+
 *
 * Edges run against the order of a pass, and there is no mark stack unless a scenario asks for one.
 */
import assert from 'node:assert/strict';
import { createHeap, HeapFullError, openHeap } from '../../dist/index.js';
import { CYCLE } from '../../dist/layout.js';
import { assertPaper, reach, sizeOf } from './assertions.mjs';

const NODE_BYTES = 8;
const FIRST_ID = 10;
const FIRST_REAPER_ID = 20;
const GUEST_ID = 30;

/** What a thread can do. `keep` notes a root and the data that it must still have at the end. */
const PROGRAMS = {
  /** Cuts the way to each node as soon as it holds that node, and then makes a new way. */
  hide(heap, keep) {
    const first = heap.loadShared(0);
    if (first === null) return;
    heap.storeShared(0, null);
    const second = heap.follow(first, 0);
    heap.redirect(first, 0, null);
    heap.storeShared(0, second);
    heap.release(second);
    keep(first);
  },
  take(heap, keep) {
    keep(heap.loadShared(0));
  },
  takeAndCut(heap, keep) {
    keep(heap.loadShared(0));
    heap.storeShared(0, null);
  },
  /** Moves its hold to a root that the collector may have passed. */
  shift(heap, keep) {
    const [low, high] = [heap.loadShared(0), heap.loadShared(0)];
    heap.release(low);
    heap.storeShared(0, null);
    if (high !== null) keep(heap.retain(high));
    heap.release(high);
  },
  cut(heap) {
    heap.storeShared(0, null);
  },
  cutAndClose(heap) {
    heap.storeShared(0, null);
    heap.close();
  },
  /** Two threads, one after the other in the same slot, each take the graph away and put it back. */
  guests({ handle }) {
    for (let i = 0; i < 2; i++) {
      const guest = openHeap(handle, GUEST_ID + i);
      const first = guest.loadShared(0);
      guest.storeShared(0, null);
      guest.storeShared(0, first);
      guest.close();
    }
  },
  /** Puts a new node, which is born black, in front of the old ones. */
  push(heap) {
    const head = heap.loadShared(0);
    const node = allocate(heap, head);
    if (node !== null) heap.compareAndStoreShared(0, head, node);
    heap.release(head);
    heap.release(node);
  },
  allocate(heap, keep) {
    keep(allocate(heap, null), heap.threadId);
  },
  collect(heap) {
    heap.collect();
  },
  collectTwice(heap) {
    heap.collect();
    heap.collect();
  },
  steps(heap) {
    for (let i = 0; i < 3; i++) heap.step(6);
  },
};
const COLLECTORS = ['collect', 'collectTwice', 'steps'];

function allocate(heap, target) {
  try {
    return heap.allocate(heap.threadId, [target]);
  } catch (error) {
    if (error instanceof HeapFullError) return null;
    throw error;
  }
}

function build(maxThreads, { counters, ...options }) {
  const shape = { maxBytes: 4 * NODE_BYTES, edges: 1, sharedRoots: 1, maxRoots: 4, markStack: 0, assist: false };
  const heap = createHeap({ ...shape, maxThreads, ...options });
  const last = heap.allocate(10);
  const first = heap.allocate(30, [heap.allocate(20, [last])]);
  const lost = heap.allocate(40);
  heap.redirect(last, 0, first);
  heap.redirect(lost, 0, lost);
  heap.storeShared(0, first);
  heap.close();
  if (counters !== undefined) {
    const { words, layout } = heap;
    for (const at of [layout.joins, layout.cycleStart + CYCLE.SERIAL, layout.cycleStart + CYCLE.FINISHED]) {
      words[at] = counters;
    }
  }
  return heap.handle;
}

/**
 * Runs a thread for each of `programs`. `paper` checks the assertions after every step. `swept` frees the garbage
 * first. `late` keeps threads from counting as mutators until they act. `reapers` is how many kills there may be.
 * `counters` is where the words that only ever grow start.
 */
export function graph(s, programs, { paper = false, swept = false, late = false, reapers = 0, ...options } = {}) {
  const handle = build(programs.length + reapers + Number(programs.includes('guests')), options);
  const heaps = programs.map((_, i) => openHeap(handle, FIRST_ID + i));
  const spare = Array.from({ length: reapers }, (_, i) => openHeap(handle, FIRST_REAPER_ID + i));
  if (swept) heaps[0].collect();
  const kept = heaps.map(() => []);
  for (const [i, heap] of heaps.entries()) {
    if (!late && !COLLECTORS.includes(programs[i])) heap.release(heap.loadShared(0));
    const keep = (root, data) => root !== null && kept[i].push([root, data ?? heap.getData(root)]);
    s.thread(`${programs[i]} ${i}`, () => PROGRAMS[programs[i]](heap, keep));
  }
  const everyone = [...heaps, ...spare];
  if (reapers > 0) {
    // The reaper takes over as the collector. It also reaps whomever a dead reaper was sent for.
    s.onKill((t) => {
      const heap = everyone[t.index];
      for (const thread of s.threads.filter(({ state }) => state === 'killed')) {
        t.join(thread);
        heap.reap(everyone[thread.index].threadId);
      }
      heap.step(1000);
    });
  }
  if (paper) assertPaper(s, heaps[0]);

  s.finally(() => {
    const states = s.threads.map(({ state }) => state);
    const survivors = everyone.filter((_, i) => (states[i] ?? 'done') === 'done' && programs[i] !== 'cutAndClose');
    const [heap] = survivors;
    heap.verify();
    for (const [i, roots] of kept.entries()) {
      if (states[i] === 'done') for (const [root, data] of roots) assert.equal(heaps[i].getData(root), data);
    }
    if (states.includes('stalled')) heap.repair();
    else assert.ok(heap.collect(), 'the collector is still taken');
    heap.verify();
    assert.equal(heap.stats().usedBytes / NODE_BYTES, sizeOf(reach(heap)), 'one cycle left garbage');
    for (const [i, state] of states.entries()) if (state === 'stalled') heap.reap(everyone[i].threadId);
    heap.storeShared(0, null);
    for (const survivor of survivors) survivor.close();
    const next = openHeap(handle, 1);
    next.collect();
    assert.deepEqual([next.stats().usedBytes, next.stats().threads], [0, 1]);
  });
}

/** Two threads use one edge as a register, by the data of its target, while its old targets are freed and reused. */
export function register(s) {
  const handle = build(3, {});
  const [left, right, collector] = [0, 1, 2].map((i) => openHeap(handle, FIRST_ID + i));
  collector.collect();
  const [leftSource, rightSource] = [left.loadShared(0), right.loadShared(0)];
  const dataOf = (heap, root) => (root === null ? null : heap.getData(root));
  s.thread('left', (t) => {
    let seen;
    const data = t.operation('follow', [], () => {
      seen = left.follow(leftSource, 0);
      return dataOf(left, seen);
    });
    t.operation('compareAndRedirect', [data, 30], () => left.compareAndRedirect(leftSource, 0, seen, leftSource));
  });
  s.thread('right', (t) => {
    t.operation('redirect', [null], () => right.redirect(rightSource, 0, null));
    collector.collect();
    const node = right.allocate(50);
    t.operation('redirect', [50], () => right.redirect(rightSource, 0, node));
    t.operation('follow', [], () => dataOf(right, right.follow(rightSource, 0)));
  });
  s.linearizable(() => ({
    target: 20,
    follow() {
      return this.target;
    },
    redirect(target) {
      this.target = target;
    },
    compareAndRedirect(expected, target) {
      if (this.target !== expected) return false;
      this.target = target;
      return true;
    },
  }));
}
