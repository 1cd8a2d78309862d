// Scenarios for what threads do beside reading and storing: waking, watching, sharing and reaping. See stage.mjs.
import assert from 'node:assert/strict';
import { openHeap } from '../dist/index.js';
import { bottom, spread, stage, unlessFull } from './stage.mjs';

const DEAD = 50;

const ERRANDS = {
  root: (heap, object) => heap.storeShared(0, object),
  ticket: (heap, object) => heap.storeShared(0, heap.claim(heap.share(object))),
  release: (heap, object) => heap.release(object),
  /** Its parking area still has what the last stay left there. */
  return: (heap) => heap.stepOut(),
};

/** An object moved while its thread was out. That thread's first call comes while the other collects again. */
export function waking(s, options, errand) {
  const { heaps, atEnd } = stage(s, 2, { maxTickets: 1, ...options });
  const [a, b] = heaps;
  const object = b.create([7]);
  b.stepOut();
  assert.ok(a.collect());
  if (errand === 'return') {
    b.flip();
    while (b.scan()) a.scan();
  }
  s.thread('collect', () => a.collect());
  s.thread('wake', () => ERRANDS[errand](b, object));
  atEnd(b, () => {
    if (errand !== 'release') assert.equal(bottom(b, errand === 'return' ? object : b.loadShared(0)), 7);
  });
}

/** A thread that is out reads the statistics, while the other starts on a half that it once filled with garbage. */
export function watching(s, options) {
  const [a, b] = stage(s, 2, options).heaps;
  for (let i = 0; i < 2; i++) a.release(a.create(4));
  a.create([7]);
  assert.ok(a.collect());
  const { usedBytes } = a.stats();
  s.thread('collect', () => a.collect() && a.collect());
  s.thread('watch', () => {
    assert.ok(b.stats().usedBytes <= 2 * usedBytes, 'garbage that has been freed is counted');
    b.inspect(2);
  });
}

/** A thread finds the heap full of what is reachable, while the other flips. */
export function filling(s, options) {
  const [a, b] = stage(s, 2, { blocks: 4, ...options }).heaps;
  for (let i = 0; i < 4; i++) a.create(4);
  s.thread('fill', () => unlessFull(() => assert.ok(!a.create(4), 'the heap took more than it holds')));
  s.thread('flip', () => b.flip());
}

/** Two threads want the same entry for a ticket. Each gets its own object back. */
export function issuing(s, options) {
  const { heaps, atEnd } = stage(s, 2, { maxTickets: 2, ...options });
  for (const [i, heap] of heaps.entries()) {
    const object = heap.create([i]);
    let [ticket, claimed] = [];
    s.thread(`t${i}`, () => {
      if (i === 1 && heap.flip()) heap.scan();
      ticket = heap.share(object);
    });
    atEnd(heap, () => {
      claimed ??= heap.claim(ticket);
      assert.equal(bottom(heap, claimed), i);
    });
  }
}

/** A thread that is out reaps one that died while out, and the other collects meanwhile. */
export function reaping(s, options) {
  const { heaps, atEnd } = stage(s, 2, { reapers: 2, ...options });
  const [a, b] = heaps;
  openHeap(a.handle, DEAD);
  const object = b.create([7]);
  s.thread('reap', () => a.reap(DEAD));
  s.thread('collect', () => b.collect());
  atEnd(b, () => assert.equal(bottom(b, object), 7));
}

/** A thread stores into an object at the moment that the other copies it. */
export function freezing(s, options) {
  const { heaps, atEnd } = stage(s, 2, options);
  const [a, b] = heaps;
  const [mine, theirs] = spread(heaps, a.create(1));
  s.thread('move', () => a.flip() && a.storeShared(0, mine));
  s.thread('store', () => b.store(theirs, 0, 7));
  atEnd(b, () => assert.equal(b.fetch(theirs, 0), 7));
}
