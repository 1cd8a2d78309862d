// For the test kit: recoveries. The set-up ends an operation at a chosen call, so the search is of the recovery alone.
import assert from 'node:assert/strict';
import { chainOf, stage, unary, witnesses } from './stage.mjs';

/** Runs `work` until it calls a method of a part of the heap, or with `after`, until that call has returned. */
function cutShort(work, part, method, after = false) {
  const original = part[method];
  part[method] = (...args) => {
    if (after) original.apply(part, args);
    throw new RangeError('cut short');
  };
  assert.throws(work, RangeError);
  delete part[method];
}

/** Each leaves one entry of the journal open. */
const CUTS = {
  /** A batch counts, and is still on trial. */
  clearing(heap, witness) {
    const node = heap.make(1, [witness]);
    cutShort(() => heap.release(node), heap.stock, 'confirm');
  },
  /** The lot is posted, and its entry is still in the hand too. */
  parking(heap, witness) {
    const node = heap.make(1, [witness]);
    cutShort(() => heap.release(node), heap.lot, 'post', true);
  },
  /** A batch from the lot counts, and has a reference on trial in the hand. */
  resuming(heap, witness) {
    heap.release(heap.make(1, [witness]));
    cutShort(() => heap.serve(), heap.lot, 'post', true);
  },
  /** A gift has left the stock, and came too late. */
  giving(heap, _, main) {
    heap.release(unary(heap, 1, 0));
    const request = main.charity.ask(0);
    main.charity.receive();
    cutShort(() => heap.charity.give(main.slot, request), heap.charity, 'unwrap');
  },
  /** A reference is in passage, and the word above the hand still names what was parked last. */
  unpinning(heap, witness) {
    heap.release(heap.make(1, [witness]));
    heap.pin(witness);
    cutShort(() => heap.unpin(witness), heap.garbage, 'drop');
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
  cutShort(() => heap.unpin(node), heap.garbage, 'drop');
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
  if (who === 'owner') cutShort(() => dead.release(top), dead.lot, 'post', true);
  else {
    owner.release(top);
    cutShort(() => dead.serve(), dead.lot, 'take', true);
  }
  s.thread('reaper', () => reaper.reap(dead.threadId));
  s.thread('living', () => (who === 'owner' ? living.serve() : living.release(chainOf(living, 2))));
}
