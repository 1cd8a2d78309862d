/** The parts of the contract that a random walk does not reach. Each gets a new heap, and must leave it empty. */
import assert from 'node:assert/strict';
import { codeOf, type HeapLike, headerOf, WORD_BYTES } from './contract.js';
import type { Subject } from './walk.js';

const UNARY = headerOf(1, 1);
const SLOT_REUSES = 50;

/** Builds a chain until the heap is full. Returns its head and its length. */
function fill(heap: HeapLike): [head: number, length: number] {
  const most = heap.stats().capacityBytes / (2 * WORD_BYTES);
  let head = 0;
  for (let length = 0; length <= most; length++) {
    try {
      head = heap.build1(UNARY, head);
    } catch (error) {
      if (codeOf(error) === 'ERR_HEAP_FULL') return [head, length];
      throw error;
    }
  }
  assert.fail('the heap took more nodes than fit in its capacity');
}

export const CASES: Record<string, (heap: HeapLike, subject: Subject) => void> = {
  'immediates take no node'(heap) {
    for (const immediate of [0, -1, -(2 ** 31)]) {
      assert.equal(heap.retain(immediate), immediate);
      heap.pin(immediate);
      heap.unpin(immediate);
      heap.release(immediate);
      const ref = heap.build1(UNARY, immediate);
      assert.equal(heap.words[ref + 1], immediate);
      heap.release(ref);
    }
  },

  'a second release throws'(heap) {
    const ref = heap.build1(UNARY, 0);
    heap.release(ref);
    assert.throws(() => heap.release(ref), { code: 'ERR_RELEASED' });
  },

  'a full heap throws, keeps its nodes and recovers'(heap) {
    const [head, length] = fill(heap);
    assert.ok(length > 0, 'an empty heap is full');
    heap.collect();
    heap.verify([]);
    let found = 0;
    for (let ref = head; ref > 0 && found <= length; ref = heap.words[ref + 1]) found++;
    assert.ok(found === length, `a chain of ${length} nodes has ${found} after the heap ran full`);
    heap.release(head);
    // No collect: a heap that runs short must find its garbage by itself.
    const [again, second] = fill(heap);
    assert.ok(second >= length / 2, `the heap took ${length} nodes, and only ${second} after they were released`);
    heap.release(again);
  },

  'a pin outlives its maker'(heap, subject) {
    if (heap.stats().maxThreads < 2) return;
    const maker = subject.open(heap);
    const ref = maker.build1(UNARY, -7);
    maker.pin(ref);
    maker.close();
    heap.collect();
    assert.ok(heap.stats().usedBytes > 0 && heap.words[ref + 1] === -7, 'the pinned node is gone');
    heap.unpin(ref);
  },

  'slots are bounded and reusable'(heap, subject) {
    const { maxThreads } = heap.stats();
    const others = Array.from({ length: maxThreads - 1 }, () => subject.open(heap));
    assert.throws(() => subject.open(heap), { code: 'ERR_TOO_MANY_THREADS', message: /maxThreads/ });
    for (let i = 0; i < SLOT_REUSES && others.length > 0; i++) {
      others[0].build1(UNARY, 0);
      if (i % 2 === 0) others[0].close();
      else heap.reap(others[0].threadId);
      heap.collect();
      others[0] = subject.open(heap);
    }
    for (const other of others) other.close();
  },

  'a closed heap refuses work'(heap, subject) {
    if (heap.stats().maxThreads < 2) return;
    const closed = subject.open(heap);
    const ref = closed.build1(UNARY, 0);
    closed.close();
    closed.close();
    const calls = [
      () => closed.build(UNARY, [0], 0),
      () => closed.build1(UNARY, 0),
      () => closed.build2(headerOf(1, 2), 0, 0),
      () => closed.buildData(headerOf(1, 1, true)),
      () => closed.retain(ref),
      () => closed.release(ref),
      () => closed.pin(ref),
      () => closed.unpin(ref),
      () => closed.collect(),
    ];
    for (const call of calls) assert.throws(call, { code: 'ERR_CLOSED' }, `${call} must throw ERR_CLOSED`);
  },
};
