// For the test kit: recoveries. The set-up ends an operation at a chosen call, so the search is of the recovery alone.
import assert from 'node:assert/strict';
import { overflowAfter, overflowAt } from '../../core/test/overflow.mjs';
import { chainOf, stage, unary, witnesses } from './stage.mjs';

/** Each leaves one entry of the journal open. */
const CUTS = {
  /** A batch counts, and is still on trial. */
  clearing(heap, witness) {
    const node = heap.make(1, [witness]);
    overflowAt(heap.stock, 'confirm', () => heap.release(node));
  },
  /** The lot is posted, and its entry is still in the hand too. */
  parking(heap, witness) {
    const node = heap.make(1, [witness]);
    overflowAfter(heap.lot, 'post', () => heap.release(node));
  },
  /** A batch from the lot counts, and has a reference on trial in the hand. */
  resuming(heap, witness) {
    heap.release(heap.make(1, [witness]));
    overflowAfter(heap.lot, 'post', () => heap.serve());
  },
  /** A gift has left the stock, and came too late. */
  giving(heap, _, main) {
    heap.release(unary(heap, 1, 0));
    const request = main.charity.ask(0);
    main.charity.receive();
    overflowAt(heap.charity, 'unwrap', () => heap.charity.give(main.slot, request));
  },
  /** A reference is in passage, and the word above the hand still names what was parked last. */
  unpinning(heap, witness) {
    heap.release(heap.make(1, [witness]));
    heap.pin(witness);
    overflowAt(heap.garbage, 'drop', () => heap.unpin(witness));
  },
};

/** A reaper may die at any step. */
export function recovering(s, cut) {
  const play = stage(s, 2, 2, { reapLate: true });
  const [reaper, dead] = play.heaps;
  CUTS[cut](dead, witnesses(play, 1)[0], play.main);
  s.thread('reaper', () => reaper.reap(dead.threadId));
}

/** A thread lives on after a stack overflow, and its next call gives up the reference that was in passage. */
export function overflowed(s) {
  const { heaps } = stage(s, 1, 1);
  const [heap] = heaps;
  const node = unary(heap, 1, 0);
  heap.pin(node);
  heap.release(node);
  overflowAt(heap.garbage, 'drop', () => heap.unpin(node));
  s.thread('survivor', () => {
    heap.collect();
    assert.equal(heap.stats().usedBytes, 0, 'a reference stayed in the hand');
  });
}

/** The owner of a lot has died just after a post, or a thief just after taking it. The other goes on during the reaping. */
export function robbed(s, who) {
  const play = stage(s, 3, 3);
  const [reaper, living, dead] = play.heaps;
  const owner = who === 'owner' ? dead : living;
  const top = chainOf(owner, 3, owner.retain(witnesses(play, 1)[0]));
  if (who === 'owner') overflowAfter(dead.lot, 'post', () => dead.release(top));
  else {
    owner.release(top);
    overflowAfter(dead.lot, 'take', () => dead.serve());
  }
  s.thread('reaper', () => reaper.reap(dead.threadId));
  s.thread('living', () => (who === 'owner' ? living.serve() : living.release(chainOf(living, 2))));
}
