/** What `allocate` and `progress` say when a heap runs out of free nodes. */
import assert from 'node:assert/strict';
import { CollectorBusyError, createHeap, HeapFullError, openHeap } from '../../dist/index.js';

const NODES = 3;
const SHAPE = { maxBytes: NODES * 8, edges: 1, sharedRoots: 1, maxRoots: 2, maxThreads: 3 };

/** Makes garbage of `count` nodes, one at a time. Returns the error that stopped it, if any. */
function litter(heap, count) {
  try {
    for (let i = 0; i < count; i++) heap.release(heap.allocate());
  } catch (error) {
    if (error instanceof HeapFullError) return error;
    throw error;
  }
}

/** A mutator uses up the free nodes around the end of a cycle. A collector that goes by `due` must run again. */
export function fillDuringCycle(s) {
  const mutator = createHeap({ ...SHAPE, assist: false });
  const collector = openHeap(mutator.handle, 11);
  s.thread('mutator', () => litter(mutator, NODES));
  s.thread('collector', () => collector.collect());
  s.finally(() => {
    assert.ok(litter(mutator, NODES + 1));
    assert.ok(collector.progress().due, 'the heap is full of garbage, and no cycle is due');
  });
}

/**
 * At most two of the three nodes are ever live, so the heap may be busy but is never full. A third thread collects
 * before the second allocates. To keep a search short, `collectAt` makes that one step, after so many of the first thread.
 */
export function neverFull(s, collectAt) {
  const first = createHeap(SHAPE);
  const [second, collector] = [11, 12].map((id) => openHeap(first.handle, id));
  assert.equal(litter(first, NODES), undefined);
  const allocate = (heap, count) => {
    const error = litter(heap, count);
    assert.ok(error === undefined || error instanceof CollectorBusyError, 'a heap of garbage was called full');
  };
  const allocating = s.thread('first', () => allocate(first, 1));
  const collecting = collectAt === undefined ? s.thread('collector', () => collector.collect()) : undefined;
  let collected = collecting !== undefined;
  if (!collected) {
    s.afterStep(() => {
      if (collected || allocating.steps < collectAt) return;
      collector.collect();
      collected = true;
    });
  }
  s.thread('second', (t) => {
    if (collecting === undefined) t.until(() => collected);
    else t.join(collecting);
    allocate(second, NODES);
  });
}

/** If the collector dies inside a step, the error says whom to reap. */
export function deadCollector(s, assist) {
  const mutator = createHeap({ ...SHAPE, assist });
  const collector = openHeap(mutator.handle, 11);
  assert.equal(litter(mutator, NODES), undefined);
  s.thread('collector', () => collector.collect());
  s.finally(() => {
    if (mutator.step(1) !== 'busy') return;
    const error = litter(mutator, NODES + 1);
    assert.ok(error instanceof CollectorBusyError, 'the error hides that another thread is collecting');
    assert.deepEqual(error.waitingFor, [11]);
    mutator.reap(error.waitingFor[0]);
    mutator.collect();
    assert.equal(litter(mutator, NODES), undefined);
  });
}
