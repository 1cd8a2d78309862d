// For the test kit. A page of 32 bytes holds two unary nodes or one binary node, and a release clears one node.
import assert from 'node:assert/strict';
import { references } from '../dist/counts.js';
import { branchHeader, carud } from '../dist/index.js';
import { fill } from './terms.mjs';

const FIRST_ID = 10;

/** The threads get a view each. Whoever is killed is reaped, and at the end every byte must come back. */
function stage(s, count, pages, options = {}) {
  const main = carud.create({ maxBytes: pages * 32, pageBytes: 32, maxThreads: count + 3, shareEvery: 1, ...options });
  const open = (index) => carud.open(main.handle, FIRST_ID + index);
  const heaps = Array.from({ length: count }, (_, i) => open(i));
  const pins = new Int32Array(new SharedArrayBuffer(4));
  const checks = [];
  s.onKill((t, victim) => open(t.index).reap(FIRST_ID + victim.index));
  s.finally(() => {
    main.verify(pins);
    main.unpin(pins[0]);
    for (const thread of s.threads) main.reap(FIRST_ID + thread.index);
    main.collect();
    main.verify();
    for (const check of checks) check();
    if (s.threads.some((thread) => thread.state !== 'done')) main.repair([]);
    assert.equal(main.stats().usedBytes, 0, 'memory leaked');
    assert.equal(fill(() => unary(main, 0, 0)).length, pages * 2, 'memory is out of reach');
  });
  return { main, heaps, pins, checks };
}

const unary = (heap, tag, child) => heap.build1(branchHeader(tag, 1), child);

function expectNode(heap, node, tag, length) {
  assert.equal(heap.words[node], branchHeader(tag, length), 'a reachable node was overwritten');
  return heap.words[node + 1];
}

/** Builds a node unless the heap is full, and checks a step later that it is still this thread's. */
function buildAndCheck(t, heap, tag, length) {
  let node;
  try {
    node = t.operation('build', [], () => heap.build(branchHeader(tag, length), [-tag, -tag], 0));
  } catch (error) {
    if (error.code === 'ERR_HEAP_FULL') return;
    throw error;
  }
  t.step();
  assert.equal(expectNode(heap, node, tag, length), -tag);
  t.operation('release', [], () => heap.release(node));
}

function chainOf(heap, length) {
  let top = 0;
  for (let i = 0; i < length; i++) top = unary(heap, 1, top);
  return top;
}

//  top --> middle --> leaf      Every thread owns top, moves down to middle, and lets go.
export function shared(s, count) {
  const { main, heaps } = stage(s, count, 2);
  const top = unary(main, 3, unary(main, 2, unary(main, 1, 0)));
  for (const [i, heap] of heaps.entries()) {
    heap.retain(top);
    s.thread(`t${i}`, (t) => {
      const middle = t.operation('retain', [], () => heap.retain(expectNode(heap, top, 3, 1)));
      t.operation('release', [], () => heap.release(top));
      expectNode(heap, expectNode(heap, middle, 2, 1), 1, 1);
      t.operation('release', [], () => heap.release(middle));
    });
  }
  main.release(top);
  s.bound('retain', 3);
  s.bound('release', 12);
}

/** All the room is a dead chain. The threads clear it to build nodes of the given lengths, so pages change class. */
export function recycle(s, lengths, pages = 1) {
  const { main, heaps } = stage(s, lengths.length, pages);
  main.release(chainOf(main, pages * 2));
  main.reserve.flush();
  for (const [i, heap] of heaps.entries()) s.thread(`t${i}`, (t) => buildAndCheck(t, heap, i + 1, lengths[i]));
  s.bound('build', 400);
}

/** Each thread swaps a pinned node of its own for whatever is in one box. */
export function swap(s, count) {
  const { heaps, pins } = stage(s, count, count);
  for (const [i, heap] of heaps.entries()) {
    heap.release(unary(heap, 0, 0));
    s.thread(`t${i}`, () => {
      const mine = heap.make(7, [-1]);
      heap.pin(mine);
      const got = Atomics.exchange(pins, 0, mine);
      expectNode(heap, mine, 7, 1);
      heap.release(mine);
      if (got !== 0) assert.equal(expectNode(heap, got, 7, 1), -1);
      heap.unpin(got);
    });
  }
}

/** Two threads serve and browse the same dead chain. */
export function helpers(s) {
  const { main, heaps } = stage(s, 2, 2);
  main.release(chainOf(main, 4));
  s.thread('server', (t) => t.operation('serve', [], () => heaps[0].serve()));
  s.thread('browser', (t) => t.operation('browse', [], () => heaps[1].browse()));
  s.bound('serve', 40);
  s.bound('browse', 40);
}

/**
 * A thread owns more nodes than its hot table takes, and works on one of them. The main thread owns them too, so a
 * reference that is given up twice shows. A kill must not leak the nodes that the operation did not use.
 */
export function bystanders(s) {
  const { main, heaps, checks } = stage(s, 1, 4);
  const [heap] = heaps;
  const [used, ...others] = Array.from({ length: 5 }, () => main.retain(unary(heap, 1, 0)));
  heap.collect();
  s.thread('owner', () => {
    heap.release(heap.build2(branchHeader(2, 2), heap.retain(used), used));
  });
  checks.push(() => {
    const counts = others.map((node) => references(main.words, node));
    // A reaper that is killed may lose the one reference that it has in hand.
    const lost = counts.filter((count) => count !== 1).length;
    assert.ok(lost <= Math.max(0, s.threads.length - 2), 'a bystander leaked');
    for (const node of [used, ...others]) main.release(node);
    main.collect();
  });
}

/** A thread closes while another opens, builds in and closes what may be the same slot. */
export function reopen(s) {
  const { main, heaps } = stage(s, 1, 2);
  unary(heaps[0], 1, unary(heaps[0], 1, 0));
  s.thread('leaver', () => heaps[0].close());
  s.thread('joiner', (t) => {
    const heap = carud.open(main.handle, FIRST_ID + t.index);
    buildAndCheck(t, heap, 5, 1);
    heap.close();
  });
}

/** Repair itself is cut short, on a heap with a leak, a dead chain and a live node. */
export function repairing(s) {
  const { main, heaps, pins } = stage(s, 1, 3);
  pins[0] = chainOf(main, 1);
  main.pin(pins[0]);
  const leaked = unary(main, 2, pins[0]);
  main.pin(leaked);
  main.release(leaked);
  main.release(chainOf(main, 3));
  s.thread('repairer', () => heaps[0].repair(pins));
}

/** The only taken cell is in the reserve of a thread that wants its page for another size, while a second one serves. */
export function ownReserve(s) {
  const { heaps } = stage(s, 2, 1);
  heaps[0].release(unary(heaps[0], 1, 0));
  s.thread('builder', () => heaps[0].build2(branchHeader(2, 2), 0, 0));
  s.thread('server', () => {
    for (let i = 0; i < 5; i++) heaps[1].serve();
  });
}

/**
 * No bound on preemptions can starve a thread, so here an adversary picks the moments: it pauses the builder at calls of
 * `pages`, and lets the other thread make one whole move.
 */
function starve(s, heap, length, moves) {
  const [turns, returns] = [s.channel(), s.channel()];
  for (const name of Object.keys(moves)) {
    const original = heap.pages[name];
    heap.pages[name] = () => {
      turns.send(name);
      returns.receive();
      return original.call(heap.pages);
    };
  }
  const builder = s.thread('builder', (t) => {
    buildAndCheck(t, heap, 1, length);
    turns.send('stop');
  });
  s.thread('hog', () => {
    for (let name = turns.receive(); name !== 'stop'; name = turns.receive()) {
      if (builder.state === 'running') moves[name]();
      returns.send(name);
    }
  });
  s.bound('build', 400);
}

/** The hog takes the one free node just before each attempt, and frees it just before each look. */
export function snatching(s) {
  const { main, heaps, checks } = stage(s, 2, 1);
  const [heap, hog] = heaps;
  const kept = unary(main, 1, 0);
  let held = [];
  starve(s, heap, 1, {
    announceClaim: () => held.push(...fill(() => unary(hog, 2, 0)).slice(0, 1)),
    claims() {
      for (const node of held) hog.release(node);
      hog.reserve.flush();
      held = [];
    },
  });
  checks.push(() => {
    main.release(kept);
    main.collect();
  });
}

/** The builder wants a size that has no room. The hog never refills, but makes and serves garbage during each look. */
export function serving(s) {
  const { main, heaps, checks } = stage(s, 2, 3, { reserveSize: 2 });
  const [heap, hog] = heaps;
  const nodes = fill(() => unary(main, 1, 0));
  // Of two pages, one node each goes to the hog.
  for (const node of [nodes[0], nodes[2]]) {
    hog.retain(node);
    main.release(node);
    hog.release(node);
  }
  hog.garbage.maxWork = 1;
  starve(s, heap, 2, {
    claims() {
      if (hog.reserve.length(0) < 2) return;
      hog.release(chainOf(hog, 2));
      hog.serve();
    },
  });
  checks.push(() => {
    for (const node of [nodes[1], ...nodes.slice(3)]) main.release(node);
    main.collect();
  });
}

/** A free page of unary cells: one thread takes a cell of it, while the other turns it into a binary cell and frees that. */
export function reclass(s) {
  const { main, heaps } = stage(s, 2, 1);
  main.release(unary(main, 1, 0));
  main.collect();
  s.thread('unary', (t) => buildAndCheck(t, heaps[0], 1, 1));
  s.thread('binary', (t) => {
    buildAndCheck(t, heaps[1], 2, 2);
    heaps[1].reserve.flush();
  });
}
