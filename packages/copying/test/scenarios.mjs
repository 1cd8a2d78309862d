// For the test kit. stage.mjs has the checks that end every one of these.
import assert from 'node:assert/strict';
import { CollectorBusyError } from '../dist/index.js';
import { randomBelow } from './random.mjs';
import { bottom, inTurns, spread, stage, unlessFull, wrap } from './stage.mjs';

class Slots {
  values = [0, 0];
  fetch(index) {
    return this.values[index];
  }
  store(index, value) {
    this.values[index] = value;
  }
}

/** Two threads store into one object and fetch from it, while it moves. With `count` 3, a third thread moves it. */
export function moving(s, options, { count = 2, slots = [0, 1], length = 2, values = [1, 2] } = {}) {
  const { heaps } = stage(s, count, options);
  const objects = spread(heaps, heaps[0].create(length));
  const indexOf = (slot) => slot * (length - 1);
  for (const [i, heap] of heaps.entries()) {
    s.thread(`t${i}`, (t) => {
      if (i === count - 1 && heap.flip() && i === 2) heap.scan();
      if (i === 2) return;
      t.operation('store', [slots[i], values[i]], () => heap.store(objects[i], indexOf(slots[i]), values[i]));
      for (const slot of [1 - i, i]) t.operation('fetch', [slot], () => heap.fetch(objects[i], indexOf(slot)));
    });
  }
  s.linearizable(() => new Slots());
}

/** Two handles name different versions of one object, which moves while they are compared. */
export function identity(s, options) {
  const { heaps } = stage(s, 2, options);
  const [a, b] = heaps;
  const [mine, theirs] = spread(heaps, a.create([1]));
  const [again, twin] = [a.retain(mine), a.create([1])];
  s.thread('compare', () => assert.deepEqual([a.same(mine, again), a.same(mine, twin)], [true, false]));
  s.thread('move', () => {
    b.flip();
    b.store(theirs, 0, 1);
  });
}

/** The first round waits for `reader`. `owner` has scanned in it, and then made a holder with an old pointer. */
function lateHolder(s, options) {
  const { heaps, atEnd } = stage(s, 2, options);
  const [owner, reader] = heaps;
  const target = reader.create([7]);
  owner.flip();
  owner.scan();
  // The reader has not seen the flip, so this puts an old pointer in the root.
  reader.storeShared(0, target);
  reader.release(target);
  const holders = spread(heaps, wrap(owner, owner.loadShared(0)));
  return { heaps, atEnd, owner, reader, holders };
}

/** `reader` scans and then fetches the old pointer. One of the two may erase it before the owner's scan gets there. */
export function erasing(s, options, eraser) {
  const { heaps, atEnd, owner, reader, holders } = lateHolder(s, options);
  let fetched = 0;
  const erase = (i) => (eraser === ['owner', 'reader'][i] ? [() => heaps[i].store(holders[i], 0, 0)] : []);
  inTurns(s, 'owner', [...erase(0), () => owner.scan()]);
  inTurns(s, 'reader', [
    () => reader.scan(),
    () => {
      fetched = reader.fetch(holders[1], 0);
    },
    ...erase(1),
    () => reader.scan(),
  ]);
  atEnd(reader, () => assert.ok(fetched === 0 || bottom(reader, fetched) === 7));
}

/** `erasing` by the owner, with a reader that scans and fetches in one turn: the same faults take a preemption less. */
export function overtaking(s, options) {
  const { atEnd, owner, reader, holders } = lateHolder(s, options);
  let fetched = 0;
  s.thread('owner', () => {
    owner.store(holders[0], 0, 0);
    owner.scan();
  });
  const overtake = () => {
    reader.scan();
    fetched = reader.fetch(holders[1], 0);
  };
  s.thread('reader', overtake, { immortal: true });
  atEnd(reader, () => assert.ok(fetched === 0 || bottom(reader, fetched) === 7));
}

/** `owner` has erased the pointer that `reader` holds, and has only marked the round before. `reader` tries to end this one. */
export function confessing(s, options) {
  const { atEnd, owner, reader, holders } = lateHolder(s, options);
  const old = owner.fetch(holders[0], 0);
  owner.storeShared(0, old);
  owner.release(old);
  reader.scan();
  const fetched = reader.fetch(holders[1], 0);
  owner.store(holders[0], 0, 0);
  s.thread('owner', () => owner.scan());
  s.thread('reader', () => reader.scan());
  atEnd(reader, () => assert.equal(bottom(reader, fetched), 7));
}

/** Both threads try to end the first round. In the next, `reader` takes the old pointer and erases it, all in one turn. */
export function outrunning(s, options) {
  const { atEnd, owner, reader, holders } = lateHolder(s, options);
  let fetched = 0;
  s.thread('owner', () => owner.scan());
  s.thread('reader', () => {
    reader.scan();
    fetched = reader.fetch(holders[1], 0);
    reader.store(holders[1], 0, 0);
  });
  atEnd(reader, () => assert.ok(fetched === 0 || bottom(reader, fetched) === 7));
}

/** A round begins while `reader` has the old pointer in a handle. It passes it through the root to `owner`. */
export function smuggling(s, options) {
  const { atEnd, owner, reader, holders } = lateHolder(s, options);
  reader.scan();
  const fetched = reader.fetch(holders[1], 0);
  owner.scan();
  let received = 0;
  s.thread('reader', () => {
    reader.storeShared(0, fetched);
    reader.release(fetched);
    reader.scan();
  });
  s.thread('owner', () => {
    received = owner.loadShared(0);
    owner.storeShared(0, 0);
    owner.scan();
  });
  atEnd(owner, () => assert.ok(received === 0 || bottom(owner, received) === 7));
}

/** A thread that is a flip behind comes upon a new version, which lies in the half that it takes for old. */
export function lagging(s, options) {
  const { heaps, atEnd } = stage(s, 2, options);
  const [a, b] = heaps;
  const [, theirs] = spread(heaps, a.create([7]));
  s.thread('collect', () => a.collect());
  s.thread('lag', () => {
    assert.equal(b.fetch(theirs, 0), 7);
    b.storeShared(0, theirs);
    b.storeShared(0, b.create([theirs]));
  });
  atEnd(b, () => assert.equal(bottom(b, b.loadShared(0)), 7));
}

/** A thread that has yet to scan puts what it holds in a place that others have scanned, and lets go. */
export function hiding(s, options, place) {
  const { heaps, atEnd } = stage(s, 2, options);
  const [a, b] = heaps;
  const [mine, theirs] = spread(heaps, a.create(1));
  const secret = b.create([7]);
  inTurns(s, 'collect', [() => a.flip() && a.scan(), () => a.scan(), () => a.scan()]);
  inTurns(s, 'hide', [
    () => {
      if (place === 'slot') b.store(theirs, 0, secret);
      else b.storeShared(0, secret);
      b.release(secret);
    },
    () => b.scan(),
    () => b.scan(),
  ]);
  atEnd(b, () => assert.equal(bottom(b, place === 'slot' ? theirs : b.loadShared(0)), 7));
  atEnd(a, () => assert.ok([0, 7].includes(bottom(a, mine))));
}

/** A thread steps out with a chain, or in again, while another collects twice and so uses the memory again. */
export function parking(s, options, startsOut) {
  const { heaps, atEnd } = stage(s, 2, options);
  const [a, b] = heaps;
  const chain = wrap(b, wrap(b, b.create([7])));
  a.flip();
  if (startsOut) b.stepOut();
  else b.scan(1);
  s.thread('collect', () => a.collect() && a.release(a.create([8, 8])));
  s.thread('idle', () => {
    assert.equal(bottom(b, chain), 7);
    b.stepOut();
  });
  atEnd(b, () => assert.equal(bottom(b, chain), 7));
}

/** A thread that knows of no flip steps out, while the other flips and scans. */
export function leaving(s, options) {
  const { heaps, atEnd } = stage(s, 2, options);
  const [a, b] = heaps;
  const object = b.create([7]);
  inTurns(s, 'collect', [() => a.flip() && a.scan(), () => a.scan()]);
  s.thread('leave', () => b.stepOut());
  atEnd(b, () => assert.equal(bottom(b, object), 7));
}

/** Only a ticket holds an object. One thread claims it, and the other collects and then tries to revoke it. */
export function passing(s, options) {
  const { heaps, atEnd } = stage(s, 2, { maxTickets: 1, ...options });
  const [a, b] = heaps;
  const object = a.create([7]);
  const ticket = a.share(object);
  a.release(object);
  const won = [];
  const contend = (redeem) => {
    try {
      won.push(redeem());
    } catch (error) {
      assert.equal(error.code, 'ERR_BAD_TICKET');
    }
  };
  inTurns(s, 'revoke', [() => a.collect(), () => contend(() => a.revoke(ticket))]);
  s.thread('claim', () => contend(() => b.claim(ticket)));
  atEnd(b, () => {
    assert.ok(won.length === 1 || (won.length === 0 && s.threads[0].state !== 'done'), 'one of the two must win');
    if (won[0] !== undefined) assert.equal(bottom(b, won[0]), 7);
  });
}

/** Threads create in a heap so small that they flip by themselves, and may find it full. */
export function crowding(s, options, creations = 2) {
  const { heaps, atEnd } = stage(s, 2, { blocks: 4, ...options });
  for (const [i, heap] of heaps.entries()) {
    let last = heap.create([i, i]);
    const replace = () => {
      try {
        const next = heap.create([i, i]);
        heap.release(last);
        last = next;
      } catch (error) {
        // What is reachable always fits, so only a thread that has not scanned can be in the way.
        if (!(error instanceof CollectorBusyError)) throw error;
        assert.ok(!error.waitingFor.includes(heap.threadId), 'a thread waits for itself');
      }
    };
    inTurns(s, `t${i}`, new Array(creations).fill(replace));
    atEnd(heap, () => assert.equal(bottom(heap, last), i));
  }
}

/** A thread does a little of everything to a shared cycle, and closes. Its reaper must finish whatever it began. */
export function dying(s, options) {
  const { heaps, atEnd, close } = stage(s, 1, { maxTickets: 1, ...options });
  const [heap] = heaps;
  const head = heap.create([0, 7]);
  heap.store(head, 0, heap.create([head]));
  heap.storeShared(0, head);
  s.thread('victim', () => {
    heap.flip();
    heap.store(head, 1, 7);
    heap.claim(heap.share(head));
    heap.stepOut();
    heap.release(heap.create(1));
    close(heap);
  });
  atEnd(undefined, (auditor) => {
    const start = auditor.loadShared(0);
    const next = auditor.fetch(start, 0);
    const back = auditor.fetch(next, 0);
    assert.ok(auditor.same(start, back) && auditor.fetch(back, 1) === 7, 'the cycle is broken');
    for (const held of [start, next, back]) auditor.release(held);
  });
}

/**
 * Three threads run programs drawn from `seed` on one graph. Slot 0 of an object has its length, negated, so a handle
 * that leads into memory which has been used again shows.
 */
export function roaming(s, options, seed) {
  const { heaps } = stage(s, 3, { blocks: 24, reapers: 2, maxIdleHandles: 2, ...options });
  const create = (heap, length, target) => heap.create([-length, ...new Array(length - 1).fill(target)]);
  const starts = spread(heaps, create(heaps[0], 3, 0));
  const random = randomBelow(seed);
  for (const [i, heap] of heaps.entries()) {
    const held = [starts[i], heap.retain(starts[i])];
    const take = (which, value) => {
      if (value === 0) return;
      assert.equal(heap.fetch(value, 0), -heap.length(value), 'a reachable object was overwritten');
      heap.release(held[which]);
      held[which] = value;
    };
    const actions = [
      (which) => take(which, create(heap, 2 + 3 * which, held[1 - which])),
      (which) => take(which, heap.fetch(held[1 - which], 1)),
      (which) => take(which, heap.loadShared(0)),
      (which) => heap.store(held[which], 1, held[1 - which]),
      (which) => heap.store(held[which], 1, 0),
      (which) => heap.storeShared(0, held[which]),
      () => heap.flip(),
      () => heap.scan(1),
      () => heap.scan(),
      () => heap.collect(),
      () => heap.stepOut(),
    ];
    const program = Array.from({ length: 16 }, () => [actions[random(actions.length)], random(2)]);
    const attempt = ([action, which]) => unlessFull(() => action(which));
    inTurns(
      s,
      `t${i}`,
      program.map((line) => () => attempt(line)),
    );
  }
}
