/**
 * A worker for the test kit's `stress`: it rewires a shared cyclic graph.
 *
 * Each shared root holds a ring, whose members also point across to any ring. A member has a random stamp, the stamp of
 * the next member, and a length that its stamp implies. Memory that was freed too soon soon holds another stamp.
 *
 * The last root holds a counter for each lane, all in one object. Only that lane writes it, so a store that is lost to
 * a move or to another lane's store shows as a count that went back.
 */
import { CollectorBusyError, HeapFullError, openHeap } from '../dist/index.js';

export const RINGS = 6;
const [STAMP, NEXT_STAMP, NEXT, ACROSS, SCRATCH, FIXED_SLOTS] = [0, 1, 2, 3, 4, 5];
const MAX_RING = 5;
const WALK = 6;

/** One member in 32 is long enough to be kept in parts. */
function lengthFor(stamp) {
  return FIXED_SLOTS + (stamp % 32 === 0 ? 70 : stamp % 16);
}

function check(heap, member, stamp = heap.fetch(member, STAMP)) {
  if (heap.fetch(member, STAMP) !== stamp || heap.length(member) !== lengthFor(stamp)) {
    throw new Error(`The member with stamp ${stamp} is corrupt.`);
  }
}

function replaceRing(heap, random, hold) {
  // Half of the stamps are too large for a slot.
  const stamps = Array.from({ length: 1 + random(MAX_RING) }, () => random(2 ** 31));
  const ring = stamps.map((stamp, i) => {
    const slots = new Array(lengthFor(stamp)).fill(0);
    slots[STAMP] = stamp;
    slots[NEXT_STAMP] = stamps[(i + 1) % stamps.length];
    return hold(heap.create(slots));
  });
  for (const [i, member] of ring.entries()) heap.store(member, NEXT, ring[(i + 1) % ring.length]);
  heap.storeShared(random(RINGS), ring[0]);
  return stamps.reduce((bytes, stamp) => bytes + 4 * lengthFor(stamp), 0);
}

/** Walks at random from a shared root, and moves the cross edges that it takes to the member that it started from. */
function wander(heap, random, hold) {
  const start = hold(heap.loadShared(random(RINGS)));
  if (start === 0) return;
  let member = start;
  for (let i = 0; i < WALK; i++) {
    const edge = NEXT + random(3);
    const next = hold(heap.fetch(member, edge));
    if (next === 0) continue;
    check(heap, next, edge === NEXT ? heap.fetch(member, NEXT_STAMP) : undefined);
    if (edge !== NEXT) {
      // For a moment only this thread's handle, or a ticket, may keep `next` alive.
      heap.store(member, edge, 0);
      if (random(50) === 0) heap.stepOut();
      heap.store(start, SCRATCH, hold(heap.claim(heap.share(next))));
    }
    member = next;
  }
  heap.store(member, ACROSS, hold(heap.loadShared(random(RINGS))));
}

/** Checks every member that the rings reach, and counts them. It needs a quiet heap that has just been collected. */
export function survey(heap) {
  const seen = new Set();
  const pending = Array.from({ length: RINGS }, (_, index) => heap.loadShared(index));
  while (pending.length > 0) {
    const member = pending.pop();
    if (member !== 0 && !seen.has(heap.findCurrent(member))) {
      seen.add(heap.findCurrent(member));
      check(heap, member);
      for (const edge of [NEXT, ACROSS, SCRATCH]) pending.push(heap.fetch(member, edge));
    }
    heap.release(member);
  }
  return seen.size;
}

export default function start({ data: { handle, created }, lane, random }) {
  const heap = openHeap(handle);
  const counters = heap.loadShared(RINGS);
  let count = heap.fetch(counters, lane);
  const held = [];
  const hold = (value) => held[held.push(value) - 1];
  return {
    step() {
      try {
        Atomics.add(created, 0, replaceRing(heap, random, hold));
        wander(heap, random, hold);
        if (heap.fetch(counters, lane) !== count) throw new Error('A store was lost.');
        heap.store(counters, lane, count + 1);
        count++;
      } catch (error) {
        if (!(error instanceof HeapFullError)) throw error;
        // The thread that the collection needs may be waiting for a core.
        if (error instanceof CollectorBusyError) Atomics.wait(created, 1, 0, 0.1);
        else heap.storeShared(random(RINGS), 0);
      }
      for (const value of held.splice(0)) heap.release(value);
    },
    close: () => heap.close(),
  };
}
