// What the scenarios share. A page of 32 bytes holds two unary nodes or one binary node, and a batch clears one node.
import assert from 'node:assert/strict';
import { branchHeader, carud } from '../dist/index.js';
import { fill } from './terms.mjs';

export const FIRST_ID = 10;

export const unary = (heap, tag, child) => heap.build1(branchHeader(tag, 1), child);
export const binary = (heap, tag, first, second) => heap.build2(branchHeader(tag, 2), first, second);

/**
 * The threads get a view each. Whoever is killed is reaped, and at the end every byte must come back, without `repair`.
 * With `reapLate` no reaper runs beside the threads, so `verify` sees all that a kill has left.
 */
export function stage(s, count, pages, { pageBytes = 32, reapLate = false, ...options } = {}) {
  const main = carud.create({
    maxBytes: pages * pageBytes,
    pageBytes,
    maxThreads: count + 3,
    shareEvery: 1,
    ...options,
  });
  const open = (index) => carud.open(main.handle, FIRST_ID + index);
  const heaps = Array.from({ length: count }, (_, i) => open(i));
  const pins = new Int32Array(new SharedArrayBuffer(4));
  const checks = [];
  if (!reapLate) s.onKill((t, victim) => open(t.index).reap(FIRST_ID + victim.index));
  s.finally(() => {
    main.verify(pins);
    main.unpin(pins[0]);
    for (let i = 0; i < Math.max(count, s.threads.length); i++) main.reap(FIRST_ID + i);
    main.collect();
    main.verify();
    for (const check of checks) check();
    main.collect();
    assert.equal(main.stats().usedBytes, 0, 'memory leaked');
    assert.equal(fill(() => unary(main, 0, 0)).length, (pages * pageBytes) / 16, 'memory is out of reach');
  });
  return { main, heaps, pins, checks };
}

export function expectNode(heap, node, tag, length) {
  assert.equal(heap.words[node], branchHeader(tag, length), 'a reachable node was overwritten');
  return heap.words[node + 1];
}

/** Builds a node unless the heap is full, and checks a step later that it is still this thread's. Says if it did. */
export function buildAndCheck(t, heap, tag, length) {
  let node;
  try {
    node = t.operation('build', [], () => heap.build(branchHeader(tag, length), Array(length).fill(-tag), 0));
  } catch (error) {
    if (error.code === 'ERR_HEAP_FULL') return false;
    throw error;
  }
  t.step();
  assert.equal(expectNode(heap, node, tag, length), -tag);
  t.operation('release', [], () => heap.release(node));
  return true;
}

export function chainOf(heap, length, end = 0) {
  let top = end;
  for (let i = 0; i < length; i++) top = unary(heap, 1, top);
  return top;
}

/** Nodes that the main thread owns to the end, so that a reference to one which is given up twice shows. */
export function witnesses({ main, checks }, count) {
  const nodes = Array.from({ length: count }, () => unary(main, 9, 0));
  checks.push(() => {
    for (const node of nodes) {
      expectNode(main, node, 9, 1);
      main.release(node);
    }
  });
  return nodes;
}
