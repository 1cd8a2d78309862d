/** States that only a fault or a kill brings about, written straight into the buffer. */
import { expect, it } from 'vitest';
import { CollectorBusyError, createHeap, openHeap } from '../dist/index.js';
import { CYCLE, layoutOf, PHASES, SLOT, slotStart } from '../dist/layout.js';
import { resolveOptions } from '../dist/options.js';

const OPTIONS = { maxBytes: 3 * 12, maxThreads: 2 };
const layout = layoutOf(resolveOptions(OPTIONS));

/** Node 2 is in a shared root and points at node 1. Node 3 is free. */
function setUp() {
  const heap = createHeap(OPTIONS);
  const leaf = heap.allocate();
  heap.storeShared(0, heap.allocate(0, [leaf]));
  heap.release(leaf);
  heap.verify();
  return { heap, words: new Int32Array(heap.handle.buffer) };
}

it.each<[string, Record<number, number>]>([
  ['F1', { [layout.usedStart]: 0b010 }],
  ['F1', { [layout.sharedStart + 1]: 4 }],
  ['F2', { [layout.whiteStart]: 0b100 }],
  ['F3', { [layout.usedStart]: 0b1011 }],
  ['R1', { [slotStart(layout, 0) + SLOT.ROOTS + 9]: 1 }],
  ['R1', { [slotStart(layout, 1) + SLOT.TOP]: 1 }],
  ['S1', { [layout.whiteStart]: 0b001, [layout.cycleStart + CYCLE.PHASE]: PHASES.indexOf('append') }],
])('verify notices a breach of %s', (invariant, damage) => {
  const { heap, words } = setUp();
  Object.assign(words, damage);
  expect(() => heap.verify()).toThrow(`invariant ${invariant} is broken`);
});

it.each(['reap', 'repair'])('a thread that died inside a step stops collection until %s', (remedy) => {
  const { heap, words } = setUp();
  const dead = openHeap(heap.handle, 2);
  dead.release(dead.allocate());
  words[layout.cycleStart + CYCLE.RUNNER] = 2;
  expect([heap.step(), heap.collect()]).toEqual(['busy', false]);
  expect(() => heap.allocate()).toThrow(CollectorBusyError);
  if (remedy === 'reap') heap.reap(dead.threadId);
  else heap.repair();
  expect(heap.getData(heap.allocate(5))).toBe(5);
});

it('a cycle stays due however much is asked for', () => {
  const { heap, words } = setUp();
  words[layout.demand] = 2 ** 31 - 1;
  const other = openHeap(heap.handle, 2);
  words[layout.cycleStart + CYCLE.RUNNER] = 1;
  other.allocate();
  expect(heap.progress().due).toBe(true);
});
