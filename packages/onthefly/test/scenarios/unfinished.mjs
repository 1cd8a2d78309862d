/** Roots that a stack overflow or a kill left unfinished. */
import assert from 'node:assert/strict';
import { overflowAt, views } from './errands.mjs';

/** The overflow comes at the blackening. The root was never handed out, so it must not keep the node for good. */
export function blackening(s, call) {
  const [heap] = views(1);
  const root = heap.allocate();
  heap.storeShared(0, root);
  const take = () => (call === 'retain' ? heap.retain(root) : heap.loadShared(0));
  s.thread('mutator', () => {
    overflowAt(heap.layout, 'whiteStart', take);
    heap.release(take());
    heap.storeShared(0, null);
    heap.release(root);
  });
  s.finally(() => {
    heap.collect();
    assert.equal(heap.stats().usedBytes, 0, 'a root that nobody has keeps a node');
  });
}

/** The root points at a free node. It goes beside a collector, and at no moment passes for a finished one. */
export function withdrawing(s, call) {
  const [collector, heap] = views(2);
  const root = heap.allocate();
  overflowAt(heap.freeList, 'layout', () => heap.allocate());
  s.thread('mutator', () => (call === 'close' ? heap.close() : heap.release(root)));
  s.thread('collect', () => collector.step(4), { immortal: true });
  s.finally(() => collector.verify());
}

/** A thread dies while it allocates. Before it is reaped, its root to a free node does not pass for a finished one. */
export function proposing(s) {
  const [auditor, heap] = views(2);
  s.thread('allocate', () => heap.allocate());
  s.finally(() => auditor.verify());
}
