// For the test kit: counts, garbage and kills. starving.mjs has the scenarios about finding room, and recovering.mjs
// those in which a recovery is cut short.
import assert from 'node:assert/strict';
import { JOURNAL } from '@termheap/core/internal';
import { branchHeader, carud, dataHeader } from '../dist/index.js';
import { binary, buildAndCheck, chainOf, expectNode, FIRST_ID, stage, unary, witnesses } from './stage.mjs';

export * from './recovering.mjs';
export * from './starving.mjs';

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
  s.bound('retain', 16);
  s.bound('release', 80);
}

/** Threads give up the last references to one node, and whoever frees it fills its cell with bits that mimic a count. */
export function lastReferences(s, count, bits) {
  const { main, heaps } = stage(s, count, 1, { pageBytes: 64, reserveSize: 2 });
  const [below, node] = [unary(main, 1, 0), unary(main, 1, 0)].sort((a, b) => a - b);
  main.release(below);
  for (const [i, heap] of heaps.entries()) {
    heap.retain(node);
    s.thread(`t${i}`, () => {
      heap.release(node);
      if (heap.stock.length(0) === 0) return;
      heap.collect();
      try {
        const data = heap.buildData(dataHeader(0, 13));
        heap.words.fill(bits, data + 1, data + 14);
      } catch (error) {
        if (error.code !== 'ERR_HEAP_FULL') throw error;
      }
    });
  }
  main.release(node);
  main.collect();
}

/** A thread that accepts a node dies, and its keeper frees the node before the reaper comes. */
export function keptNoLonger(s, bits) {
  const { heaps } = stage(s, 2, 1, { pageBytes: 64, reserveSize: 2 });
  const [guest, keeper] = heaps;
  const [below, node] = [unary(keeper, 1, 0), unary(keeper, 1, 0)].sort((a, b) => a - b);
  keeper.release(below);
  const accepting = s.thread('guest', () => guest.accept(node));
  s.thread(
    'keeper',
    (t) => {
      t.join(accepting);
      keeper.release(node);
      keeper.collect();
      try {
        const data = keeper.buildData(dataHeader(0, 13));
        keeper.words.fill(bits, data + 1, data + 14);
      } catch (error) {
        if (error.code !== 'ERR_HEAP_FULL') throw error;
      }
    },
    { immortal: true },
  );
}

//  top --> leaf <-- other      The maker counts the leaf plainly, while a guest that accepted top gives it up.
export function unpinned(s) {
  const { heaps } = stage(s, 2, 3, { reserveSize: 2 });
  const [maker, guest] = heaps;
  const leaf = unary(maker, 1, 0);
  const top = unary(maker, 2, maker.retain(leaf));
  const other = unary(maker, 3, leaf);
  guest.accept(top);
  s.thread('maker', () => {
    maker.release(top);
    maker.release(maker.retain(expectNode(maker, other, 3, 1)));
    maker.release(other);
  });
  s.thread('guest', () => guest.release(top));
}

/** A lot leads to a private node that its owner still counts, while a thief takes that lot. */
export function privateLot(s) {
  const { heaps } = stage(s, 2, 5, { reserveSize: 1 });
  const [maker, thief] = heaps;
  const leaf = unary(maker, 1, 0);
  maker.release(chainOf(maker, 2, maker.retain(leaf)));
  s.thread('maker', () => {
    expectNode(maker, leaf, 1, 1);
    maker.release(leaf);
  });
  s.thread('thief', () => thief.collect());
}

/** Every lane is taken, so a guest gives up a node by a bare subtraction, while its maker has not seen that it is shared. */
export function noLane(s, keeps) {
  const { main, heaps } = stage(s, 2, 3, { reserveSize: 2 });
  const [maker, guest] = heaps;
  const leaf = unary(maker, 1, 0);
  const top = unary(maker, 2, leaf);
  const { lanesStart } = main.lanes.layout;
  main.words.fill(-1, lanesStart, lanesStart + 4);
  const accepted = s.channel();
  s.thread('maker', () => {
    maker.release(maker.retain(leaf));
    if (keeps) return;
    accepted.receive();
    maker.release(top);
    unary(maker, 3, 0);
  });
  s.thread('guest', () => {
    guest.accept(leaf);
    accepted.send(true);
    guest.release(leaf);
  });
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

/** The owner of a dead chain and other threads all clear it. */
export function helpers(s, moves) {
  const play = stage(s, moves.length, 3, { reserveSize: 1 });
  const { heaps } = play;
  heaps[0].release(chainOf(heaps[0], 4, heaps[0].retain(witnesses(play, 1)[0])));
  for (const [i, move] of moves.entries())
    s.thread(`${move} ${i}`, (t) => t.operation(move, [], () => heaps[i][move]()));
  s.bound('serve', 80);
  s.bound('browse', 80);
}

/** What one thread can do to nodes of its own and of others. The stock is warm, so that the hot paths run. */
const MOVES = {
  /** No two roots collide, and the stock lasts. */
  warm(heap) {
    heap.release(binary(heap, 2, unary(heap, 1, -1), -1));
  },
  counting(heap, [a]) {
    heap.release(heap.retain(a));
  },
  narrow(heap, [a, b]) {
    heap.release(binary(heap, 2, unary(heap, 1, heap.retain(a)), binary(heap, 2, heap.retain(b), -1)));
  },
  wide(heap, [a]) {
    const children = [unary(heap, 1, 0), heap.retain(a), -1, heap.buildData(dataHeader(0, 1))];
    heap.release(heap.build(branchHeader(3, 4), children, 0));
  },
  twice(heap, [a]) {
    const own = unary(heap, 1, heap.retain(a));
    const pair = binary(heap, 2, heap.retain(own), own);
    heap.release(heap.build(branchHeader(3, 3), [heap.retain(own), heap.retain(pair), pair], 0));
  },
  borrowing(heap, [a, b]) {
    const own = heap.make(1, [a]);
    heap.release(heap.make(2, [own, b, own]));
  },
  spilling(heap, nodes) {
    const own = nodes.map((node) => unary(heap, 1, heap.retain(node)));
    for (const node of nodes) heap.retain(heap.retain(node));
    heap.release(binary(heap, 2, own[0], nodes[1]));
    heap.release(own[1]);
  },
  /** Parks more than a lot takes, so that it is folded into a chain, and clears that. */
  folding(heap, [a]) {
    const wide = () => Array.from({ length: 5 }, (_, i) => (i === 2 ? heap.retain(a) : unary(heap, 1, 0)));
    const terms = [heap.build(branchHeader(3, 5), wide(), 0), heap.build(branchHeader(3, 5), wide(), 0)];
    for (const term of terms) heap.release(term);
    heap.collect();
  },
  closing(heap, [a]) {
    chainOf(heap, 3, heap.retain(a));
    heap.close();
  },
};

export function alone(s, move, reserveSize) {
  const play = stage(s, 1, 3, { pageBytes: 128, reserveSize });
  const [heap] = play.heaps;
  const nodes = witnesses(play, move === 'spilling' ? 4 : 2);
  play.main.collect();
  // The first cell of each stock must get a place of its own among the roots.
  heap.release(binary(heap, 2, unary(heap, 1, 0), 0));
  while (move === 'warm' && heap.roots.place(heap.stock.peek(0)) === heap.roots.place(heap.stock.peek(1))) {
    const spare = unary(heap, 1, 0);
    play.main.retain(spare);
    heap.release(spare);
    play.checks.push(() => play.main.release(spare));
  }
  s.thread('owner', () => MOVES[move](heap, nodes));
}

/** One build on its hot path, with children of its own, in a cell whose words still refer to a node that lives on. */
export function hotBuild(s, length) {
  // In a heap of this size no two roots collide.
  const play = stage(s, 1, 8, { pageBytes: 128, reserveSize: 4, reapLate: true });
  const [heap] = play.heaps;
  const [witness] = witnesses(play, 1);
  const children = Array.from({ length }, () => unary(heap, 1, 0));
  heap.release(heap.make(2, Array(length).fill(witness)));
  s.thread('owner', () => {
    if (length === 1) unary(heap, 3, children[0]);
    else if (length === 2) binary(heap, 3, ...children);
    else heap.build(branchHeader(3, length), children, 0);
  });
}

/** A data node is made in a cell whose header and words are still those of a node with children. */
export function hotData(s) {
  const play = stage(s, 1, 2, { reapLate: true });
  const [heap] = play.heaps;
  heap.release(heap.make(2, witnesses(play, 1)));
  s.thread('owner', () => heap.buildData(dataHeader(0, 1)));
}

/** What one thread does to a node of its own with this many children, which it counts plainly, parks or folds. */
const ENDINGS = {
  counting: (heap, node) => heap.retain(heap.words[node + 1]),
  releasing: (heap, node) => heap.release(node),
};

export function ending(s, move, length) {
  const play = stage(s, 1, 1, { pageBytes: 128, reapLate: true });
  const [heap] = play.heaps;
  const [witness] = witnesses(play, 1);
  const children = Array.from({ length }, () => heap.make(1, [witness]));
  const node = heap.build(branchHeader(2, length), children, 0);
  s.thread('owner', () => ENDINGS[move](heap, node));
}

/** A thread closes while the page of its stock is borrowed, and so parks those cells. */
export function closingBlocked(s) {
  const { main, heaps } = stage(s, 1, 1, { reserveSize: 2, reapLate: true });
  const [heap] = heaps;
  heap.release(unary(heap, 1, 0));
  main.space.borrow(0);
  const leaver = s.thread('leaver', () => heap.close());
  const giveBack = (t) => {
    t.join(leaver);
    main.space.giveBack();
  };
  s.thread('borrower', giveBack, { immortal: true });
}

/** Two threads give up the last references to a node in turn, and both may die before either is reaped. */
export function lastInTurn(s) {
  const { main, heaps } = stage(s, 2, 1, { reapLate: true });
  const node = unary(main, 1, 0);
  for (const heap of heaps) heap.retain(node);
  main.release(node);
  const first = s.thread('first', () => heaps[0].release(node));
  s.thread('second', (t) => {
    t.join(first);
    heaps[1].release(node);
  });
}

/** Once a guest has a private node, its maker has been told, wherever an earlier guest stopped. */
export function secondGuest(s) {
  const { heaps } = stage(s, 3, 1, { reapLate: true });
  const [first, second, maker] = heaps;
  const node = unary(maker, 1, 0);
  const accepting = s.thread('first', () => first.accept(node));
  const accept = (t) => {
    t.join(accepting);
    second.accept(node);
    assert.ok(maker.stamps.exposed(), 'the maker would go on counting plainly');
  };
  s.thread('second', accept, { immortal: true });
}

/** A thread asks whether its pin is the only reference, while another gives up the second. */
export function onlyPinned(s) {
  const { main, heaps, pins } = stage(s, 2, 1);
  pins[0] = unary(main, 1, 0);
  main.pin(pins[0]);
  heaps[1].retain(pins[0]);
  main.release(pins[0]);
  s.thread('asker', (t) => t.operation('isOnlyPinned', [], () => heaps[0].isOnlyPinned(pins[0])));
  s.thread('holder', (t) => t.operation('release', [], () => heaps[1].release(pins[0])));
  s.linearizable(() => {
    let released = false;
    return {
      isOnlyPinned: () => released,
      release() {
        released = true;
      },
    };
  });
}

/** No chunk is free for the root that `takePin` must push out. It throws, and the pin stays for a later call. */
export function noChunk(s) {
  const play = stage(s, 1, 3);
  const { main, heaps, pins } = play;
  const [heap] = heaps;
  const [node, ...others] = witnesses(play, 5);
  heap.retain(others.find((other) => heap.roots.place(other) === heap.roots.place(node)));
  main.pin(node);
  pins[0] = node;
  const { chunkOwnersStart, chunks } = main.paged;
  for (let at = chunkOwnersStart; at < chunkOwnersStart + chunks; at++) main.words[at] ||= -1;
  s.thread('taker', () => {
    try {
      heap.takePin(node);
      assert.fail('a chunk was found');
    } catch (error) {
      if (error.code !== 'ERR_HEAP_FULL') throw error;
    }
    assert.equal(heap.pinSteps(), 0, 'the pin went');
    for (let at = chunkOwnersStart; at < chunkOwnersStart + chunks; at++) main.words[at] = Math.max(0, main.words[at]);
    heap.takePin(node);
    pins[0] = 0;
  });
}

/** A thread pins a node and gives the pin up. Its count of steps must tell whether the pin is there. */
export function pinning(s, undo) {
  const play = stage(s, 1, 2);
  const { main, heaps, checks } = play;
  const [heap] = heaps;
  const steps = heap.journal.at + JOURNAL.PINS;
  checks.push(() => main.words[steps] % 2 === 1 && main.unpin(node));
  const [node] = witnesses(play, 1);
  // These leave an old count of steps in the journal.
  heap.pin(node);
  heap.unpin(node);
  s.thread('pinner', () => {
    heap.pin(node);
    heap[undo](node);
    if (undo === 'takePin') heap.release(node);
  });
}

/** Only one lane is free. A second thread counts through it after the first has died, and maybe before that is reaped. */
export function oneLane(s) {
  const play = stage(s, 2, 2);
  const { main, heaps } = play;
  const [node] = witnesses(play, 1);
  const { lanesStart } = main.lanes.layout;
  main.words.fill(-1, lanesStart, lanesStart + 3);
  const first = s.thread('first', () => heaps[0].release(heaps[0].retain(node)));
  s.thread(
    'second',
    (t) => {
      t.until(() => first.state !== 'running');
      heaps[1].retain(node);
    },
    { immortal: true },
  );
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

/** Two threads own more nodes than their hot tables take, and so compete for chunks. */
export function spills(s) {
  const play = stage(s, 2, 4, { pageBytes: 64 });
  const all = witnesses(play, 9);
  const colliding = all.filter((node) => play.heaps[0].roots.place(node) === play.heaps[0].roots.place(all[0]));
  for (const [i, heap] of play.heaps.entries()) {
    heap.retain(colliding[0]);
    s.thread(`t${i}`, () => {
      heap.retain(colliding[1]);
      heap.release(colliding[0]);
    });
  }
}

/** Repair itself is cut short, on a heap with a lost pin, a dead chain and a live node. A second one finishes. */
export function repairing(s) {
  const { main, heaps, pins, checks } = stage(s, 1, 3);
  pins[0] = chainOf(main, 1);
  main.pin(pins[0]);
  const leaked = unary(main, 2, pins[0]);
  main.pin(leaked);
  main.release(leaked);
  main.release(chainOf(main, 3));
  const repairer = s.thread('repairer', () => heaps[0].repair(pins));
  checks.push(() => repairer.state === 'done' || main.repair([]));
}
