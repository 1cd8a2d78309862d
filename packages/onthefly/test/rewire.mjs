/**
 * A worker that rewires a shared cyclic graph, or only collects, until it is told to stop.
 *
 * Each shared root holds a ring along edge 0. Edge 1 of a member points at a member of any ring, so the rings hang
 * together. A member's words are a random stamp, the stamp of the next member, and a checksum of the two. A node that
 * was freed too soon gets another stamp, which its predecessor or its holder then notices.
 */
import { isMainThread, workerData } from 'node:worker_threads';
import { HeapFullError, openHeap } from '../dist/index.js';
import { randomBelow } from './random.mjs';

export const SHAPE = { edges: 3, dataWords: 3, sharedRoots: 8 };
export const CONTROL = { STOP: 0, ALLOCATED: 1, WORDS: 2 };
const [NEXT, ACROSS, SCRATCH] = [0, 1, 2];
const [STAMP, NEXT_STAMP, CHECKSUM] = [0, 1, 2];
const MAX_RING = 6;
const WALK = 12;

function check(heap, node, stamp = heap.getData(node, STAMP)) {
  const intact =
    heap.getData(node, STAMP) === stamp && heap.getData(node, CHECKSUM) === ~(stamp ^ heap.getData(node, NEXT_STAMP));
  if (!intact) throw new Error(`Node ${heap.nodeId(node)} is corrupt.`);
}

/** Replaces a ring by a new one, and returns its size. */
function replaceRing(heap, below) {
  const ring = [];
  try {
    for (let size = 1 + below(MAX_RING); size > 0; size--) ring.push(heap.allocate(below(2 ** 31)));
    for (const [i, node] of ring.entries()) {
      const next = ring[(i + 1) % ring.length];
      heap.redirect(node, NEXT, next);
      heap.setData(node, NEXT_STAMP, heap.getData(next));
      heap.setData(node, CHECKSUM, ~(heap.getData(node) ^ heap.getData(next)));
    }
    heap.storeShared(below(heap.sharedRoots), ring[0]);
  } catch (error) {
    if (!(error instanceof HeapFullError)) throw error;
  }
  for (const node of ring) heap.release(node);
  return ring.length;
}

/** Walks at random from a shared root, and moves the cross edges that it takes to the node that it started from. */
function wander(heap, below) {
  const start = heap.loadShared(below(heap.sharedRoots));
  if (start === null) return;
  const stamp = heap.getData(start);
  let node = heap.retain(start);
  for (let i = 0; i < WALK; i++) {
    const edge = below(heap.edges);
    const next = heap.follow(node, edge);
    if (next === null) continue;
    check(heap, next, edge === NEXT ? heap.getData(node, NEXT_STAMP) : undefined);
    // For a moment only this thread's root may keep `next` alive.
    if (edge !== NEXT && heap.compareAndRedirect(node, edge, next, null)) heap.redirect(start, SCRATCH, next);
    heap.release(node);
    node = next;
  }
  const other = heap.loadShared(below(heap.sharedRoots));
  heap.redirect(node, ACROSS, other);
  check(heap, start, stamp);
  for (const root of [start, node, other]) heap.release(root);
}

/** Checks every node that the shared roots reach, and counts them. */
export function survey(heap) {
  const seen = new Set();
  const pending = Array.from({ length: heap.sharedRoots }, (_, index) => heap.loadShared(index));
  while (pending.length > 0) {
    const node = pending.pop();
    if (node !== null && !seen.has(heap.nodeId(node))) {
      seen.add(heap.nodeId(node));
      check(heap, node);
      for (let edge = 0; edge < heap.edges; edge++) pending.push(heap.follow(node, edge));
    }
    heap.release(node);
  }
  return seen.size;
}

if (!isMainThread && workerData?.role !== undefined) {
  const { handle, control, role, seed } = workerData;
  const heap = openHeap(handle);
  const below = randomBelow(seed);
  while (Atomics.load(control, CONTROL.STOP) === 0) {
    if (role === 'collector') heap.step();
    else {
      const allocated = replaceRing(heap, below);
      Atomics.add(control, CONTROL.ALLOCATED, allocated);
      // The heap is full: give the collector the core.
      if (allocated === 0) Atomics.wait(control, CONTROL.STOP, 0, 1);
      wander(heap, below);
    }
  }
  heap.close();
}
