// Scenarios for what follows a kill or a stack overflow: rounds that run before the reaper does, or beside it.
import assert from 'node:assert/strict';
import { overflowAt } from '../../core/test/overflow.mjs';
import { branchHeader } from '../dist/index.js';
import { ENTRY } from '../dist/layout.js';
import { PHASE } from '../dist/rounds.js';
import { published, untilFull } from './graphs.mjs';
import { finishPhase, runUntil } from './phases.mjs';
import { isMortal, LEAF, node, unary, World } from './world.mjs';

/** For a heap in which only this thread may still have a sheet. */
function expectNoHolds({ parts: { words, layout, holds } }) {
  holds.close();
  const isEmpty = (start, length) => words.subarray(start, start + length).every((word) => word === 0);
  assert.ok(isEmpty(layout.sheetOwnersStart, layout.sheets), 'a sheet is lost');
  assert.ok(isEmpty(layout.sheetsStart, layout.sheets * layout.chunkWords), 'a hold is left');
}

/** As `expectNothingLost`, and the slots that are given up leave no sheet, hold or publication to the next thread. */
function expectNothingLeft(world, last) {
  world.expectNothingLost(last);
  world.scenario.finally(() => {
    expectNoHolds(world.main);
    for (const heap of world.opened) assert.equal(world.words[heap.parts.journal.at + ENTRY.PUBLISHING], 0);
  });
}

/** Before anybody reaps, all garbage is freed and its cells get new nodes. Reaping must leave those alone. */
function reapLate(world, letGo) {
  const { main, scenario } = world;
  let made;
  scenario.finally(() => {
    letGo();
    main.collect();
    made = untilFull(() => node(main, 9));
  });
  expectNothingLeft(world, () => {
    for (const each of made) {
      world.expectPath(each, 9);
      main.release(each);
    }
  });
}

/** A thread takes and gives up a hold on a node that another thread has pinned. */
export function holding(s) {
  const world = new World(s, 1);
  const { main } = world;
  const victim = world.open();
  const shared = node(main, 1);
  main.pin(shared);
  main.release(shared);
  s.thread('victim', () => victim.release(victim.retain(shared)));
  reapLate(world, () => main.unpin(shared));
}

/** A release was cut short before its hold went. The reaper takes the hold off the sheet. */
export function staleHold(s) {
  const world = new World(s, 1);
  const [reaper, dead] = [world.open(), world.open()];
  const old = published(dead, node(dead, 1));
  overflowAt(dead.parts.holds, 'remove', () => dead.release(old));
  s.thread('reaper', () => reaper.reap(dead.threadId));
  s.finally(() => expectNoHolds(world.main));
}

/** A thread pins a node. Its reaper removes the pin if the count of steps says that it took effect. */
export function pinningOnce(s) {
  const world = new World(s, 1);
  const victim = world.open();
  const own = published(victim, node(victim, 1));
  world.takesTurnsPinning(own, victim);
  s.thread('victim', () => {
    victim.pin(own);
    victim.unpin(own);
  });
  world.reapTheKilled(1);
  expectNothingLeft(world);
}

/** A thread publishes a node that starts at an offset in its spot, and a child that it also owns. */
export function sealing(s) {
  const world = new World(s, 1, { pageBytes: 64, maxBytes: 64 });
  const victim = world.open();
  const top = node(victim, 2, victim.retain(node(victim, 1)));
  s.thread('victim', () => victim.parts.publication.publish(top));
  expectNothingLeft(world);
}

/** A release was cut short after a run, whose cell is in the stock and still in the chain. The thread goes on. */
export function rerunning(s) {
  const world = new World(s, 1);
  const heap = world.open();
  const { nursery } = heap.parts;
  const own = node(heap, 1);
  const runFirst = () => Object.getPrototypeOf(nursery).run.call(nursery, own);
  overflowAt(nursery, 'run', () => heap.release(own), runFirst);
  s.thread('mutator', () => world.expectPath(node(heap, 2), 2));
  expectNothingLeft(world);
}

/** A collector turns one dead node into a gap. */
export function freeing(s) {
  const world = new World(s, 1);
  const victim = world.open();
  victim.release(published(victim, node(victim, 1)));
  runUntil(victim, PHASE.SWEEP);
  s.thread('victim', () => finishPhase(victim));
  expectNothingLeft(world);
}

/** A thread sends for the first time. A letter that is in the mailbox outlives it. */
export function sending(s) {
  const world = new World(s, 1);
  const { main } = world;
  const victim = world.open();
  const letter = published(victim, node(victim, 1));
  s.thread('victim', () => victim.send(letter, main.process));
  expectNothingLeft(world, () => {
    main.collect();
    if (main.check(victim.process, main.process)) return;
    assert.ok(isMortal(main, letter), 'a letter was swept');
    main.release(main.receive(victim.process));
  });
}

/** A private node is linked to a public one that the thread owns. */
export function linkingPrivate(s) {
  const world = new World(s, 2);
  const victim = world.open();
  const [parent, child] = [node(victim, 2, 0), published(victim, node(victim, 1))];
  const thread = s.thread('victim', () => victim.link(parent, 0, child));
  s.finally(() => {
    if (thread.state !== 'done') return;
    victim.release(parent);
    world.main.collect();
    assert.ok(isMortal(victim, child), 'a root was swept');
  });
  expectNothingLeft(world);
}

/** The release of a wide node leaves several dead nodes in the chain, since the stock takes only one. */
export function unchaining(s) {
  const world = new World(s, 3);
  const victim = world.open();
  const children = [1, 2, 3].map((tag) => unary(victim, tag));
  const top = victim.build(branchHeader(4, 3), children, 0);
  s.thread('victim', () => victim.release(top));
  expectNothingLeft(world);
}

/** A thread takes spares into a stock whose words still name cells that it has published. */
export function restocking(s) {
  const world = new World(s, 2, { reserveSize: undefined });
  const victim = world.open();
  victim.parts.spares.limit = () => 8;
  victim.release(unary(victim, 3, unary(victim, 2, unary(victim, 1))));
  const kept = world.main.retain(published(victim, unary(victim, 4)));
  victim.release(kept);
  s.thread('victim', () => unary(victim, 5));
  expectNothingLeft(world, () => world.main.release(kept));
}

/** A thread closes. Its cells are free at once, unless their page is borrowed: then a round gets them. */
export function closing(s, borrowed) {
  const world = new World(s, 2);
  const { main } = world;
  const victim = world.open();
  // The freed node still refers to one that stays.
  const kept = main.retain(published(victim, unary(victim, 1)));
  const child = node(victim, 2);
  victim.release(unary(victim, 3, victim.retain(child)));
  if (borrowed) assert.ok(main.parts.space.borrow(0));
  const thread = s.thread('victim', () => victim.close());
  s.finally(() => {
    if (borrowed) main.parts.space.giveBack();
    else if (thread.state === 'done') assert.equal(main.stats().usedBytes, 16, 'cells wait for a round');
  });
  expectNothingLeft(world, () => main.release(kept));
}

/** An unpin was cut short, and its reaper is killed too. */
export function unpinning(s) {
  const world = new World(s, 1);
  const [reaper, dead] = [world.open(), world.open()];
  const pinned = node(dead, 1);
  dead.pin(pinned);
  overflowAt(dead.parts.pins, 'uncount', () => dead.unpin(pinned));
  s.thread('reaper', () => reaper.reap(dead.threadId));
  s.finally(() => {
    world.main.reap(reaper.threadId);
    world.main.reap(dead.threadId);
    world.main.collect();
    assert.equal(world.main.stats().usedBytes, 0, 'a pin leaked');
  });
}

/** A thread publishes too late for the running round to find the node. It still has the node when it is reaped. */
export function publishingLate(s) {
  const world = new World(s, 1);
  const { main } = world;
  const victim = world.open();
  const top = node(victim, 1);
  runUntil(main, PHASE.SWEEP);
  s.thread('victim', () => victim.parts.publication.publish(top));
  world.settle = () => {
    main.gCollect();
    assert.ok(main.parts.space.isUsed(top), 'a root was swept');
  };
  expectNothingLeft(world);
}

/** A publication was cut short before its offsets were written. Its thread finishes it while another runs a round. */
export function republishing(s) {
  const world = new World(s, 1, { pageBytes: 64, maxBytes: 64 });
  const heap = world.open();
  // The second node starts at an offset in its spot.
  const top = node(heap, 2, node(heap, 1));
  overflowAt(heap.parts.publication, 'setStatus', () => heap.pin(top));
  s.thread('mutator', () => heap.parts.publication.recover());
  world.collectors(1);
  s.finally(() => {
    heap.verify();
    assert.ok(isMortal(heap, top), 'a root was swept');
  });
}

/** A thread that was cut short while it left a cell to the rounds leaves more. No mark falls on a cell that is free. */
export function abandoningAgain(s) {
  const world = new World(s, 1, { pageBytes: 64, maxBytes: 64 });
  const { main } = world;
  const heap = world.open();
  const top = unary(heap, 3, unary(heap, 2, unary(heap, 1)));
  assert.ok(main.parts.space.borrow(0));
  overflowAt(heap.parts.publication, 'handOver', () => heap.release(top));
  s.thread('mutator', () => heap.release(LEAF));
  s.thread('collector', () => {
    main.parts.space.giveBack();
    main.gCollect();
    finishPhase(main);
  });
  s.finally(() => {
    const { marks, spots, rounds } = main.parts;
    const reached = marks.read(0, rounds.peek()) & (1 << spots.of(top));
    assert.ok(reached === 0 || isMortal(main, top), 'a free cell is marked');
  });
}
