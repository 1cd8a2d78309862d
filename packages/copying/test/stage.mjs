// What the scenarios share. A block of 32 bytes holds one or two objects, and each space has `blocks` of them.
import assert from 'node:assert/strict';
import { createHeap, openHeap } from '../dist/index.js';

const FIRST_ID = 10;
const AUDITOR = 99;

/** Leaves a cycle that nothing reaches. */
function litter(heap) {
  const loop = heap.create(1);
  heap.store(loop, 0, loop);
  heap.release(loop);
}

/**
 * Gives thread i the view `heaps[i]`. Whoever is killed is reaped by a new thread, of which `reapers` may run at once.
 *
 * At the end no pointer or handle may lead into freed memory, and each check must hold, then and after both halves have
 * been used again. Once the handles and the root are gone, every byte must come back.
 */
export function stage(s, count, { reapers = 1, blocks = 8, ...options }) {
  const first = createHeap({
    maxBytes: blocks * 64,
    blockBytes: 32,
    maxThreads: count + reapers,
    sharedRoots: 1,
    maxTickets: 0,
    maxIdleHandles: 4,
    ...options,
  });
  litter(first);
  first.close();
  const open = (id) => openHeap(first.handle, id);
  const heaps = Array.from({ length: count }, (_, i) => open(FIRST_ID + i));
  const closed = new Set();
  const checks = [];

  s.onKill((t, victim) => {
    const reaper = open(FIRST_ID + t.index);
    reaper.reap(FIRST_ID + victim.index);
    reaper.close();
  });
  s.finally(() => {
    const auditor = open(AUDITOR);
    const alive = heaps.filter((heap, i) => s.threads[i].state === 'done' && !closed.has(heap));
    const audit = () => {
      for (const heap of [auditor, ...alive]) heap.verify();
      for (const [heap, check] of checks) if (heap === undefined || alive.includes(heap)) check(auditor);
    };
    for (const heap of [auditor, ...alive]) heap.verify();
    for (const thread of s.threads) if (thread.state !== 'done') auditor.reap(FIRST_ID + thread.index);
    audit();
    for (const heap of alive) heap.stepOut();
    assert.ok(auditor.collect() && auditor.collect(), 'a collection does not end');
    audit();
    for (const heap of alive) heap.close();
    auditor.storeShared(0, 0);
    auditor.repair(s.threads.every((thread) => thread.state === 'done') ? undefined : []);
    assert.equal(auditor.stats().usedBytes, 0, 'memory leaked');
  });

  return {
    heaps,
    /** Adds a check that runs if the thread of that view lives, or in any case if there is no view. */
    atEnd: (heap, check) => checks.push([heap, check]),
    close(heap) {
      closed.add(heap);
      heap.close();
    },
  };
}

/** A thread that lets another run between its actions, at no cost in preemptions. */
export function inTurns(s, name, actions) {
  s.thread(name, (t) => {
    for (const [i, action] of actions.entries()) {
      if (i > 0) t.yield();
      action(t);
    }
  });
}

/** Gives every view a handle on the object that the first one has. */
export function spread(heaps, object) {
  heaps[0].storeShared(0, object);
  const handles = heaps.map((heap, i) => (i === 0 ? object : heap.loadShared(0)));
  heaps[0].storeShared(0, 0);
  return handles;
}

/** Creates an object, and gives up the handles that went into it. */
export function wrap(heap, ...values) {
  const object = heap.create(values);
  for (const value of values) heap.release(value);
  return object;
}

/** Follows slot 0 down to a number. */
export function bottom(heap, value) {
  let found = value;
  while (typeof found !== 'number') {
    const holder = found;
    found = heap.fetch(holder, 0);
    if (holder !== value) heap.release(holder);
  }
  return found;
}

export function unlessFull(work) {
  try {
    work();
  } catch (error) {
    if (error.code !== 'ERR_HEAP_FULL') throw error;
  }
}
