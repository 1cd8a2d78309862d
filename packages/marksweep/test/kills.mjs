// Scenarios for a kill to land in. In each, reaping alone must give every byte back.
import assert from 'node:assert/strict';
import { branchHeader } from '../dist/index.js';
import { published, untilFull } from './graphs.mjs';
import { LEAF, node, path, unary, World } from './world.mjs';

/** A thread that holds a part of what the victim does, and runs a round. */
function addSurvivor(s, world, ref, ...tags) {
  const heap = world.open();
  heap.retain(ref);
  const survive = () => {
    heap.gCollect();
    world.expectPath(ref, ...tags);
  };
  s.thread('survivor', survive, { immortal: true });
}

/** Each kind of operation. With a low `privateBytes`, a refill publishes; with 0, each build does. */
export function everything(s, privateBytes, withSurvivor = false) {
  const world = new World(s, 6, { privateBytes });
  const victim = world.open();
  const old = path(victim, [2, 1], true);
  s.thread('victim', () => {
    const shared = node(victim, 3, victim.retain(old));
    const top = victim.build2(branchHeader(4, 2), victim.retain(shared), 0);
    victim.release(node(victim, 5, shared));
    victim.link(top, 1, top);
    victim.send(top, victim.process);
    victim.release(top);
    victim.release(victim.make(6, [old], 2));
    victim.release(old);
    victim.release(victim.receive(victim.process));
    victim.collect();
    victim.close();
  });
  if (withSurvivor) addSurvivor(s, world, world.words[old + 1], 1, 2, 1);
  world.reapTheKilled();
  world.expectNothingLost();
}

/** A publication of nodes that share a child, which the thread also owns. */
export function publishing(s, withSurvivor = false) {
  // Three nodes to a page, so that they start at different offsets in their spots.
  const world = new World(s, 2, { pageBytes: 64, maxBytes: 128 });
  const victim = world.open();
  const old = published(victim, node(victim, 1));
  const shared = node(victim, 2, old);
  const top = victim.build2(branchHeader(4, 2), node(victim, 3, victim.retain(shared)), victim.retain(shared));
  s.thread('victim', () => victim.send(top, world.main.process));
  if (withSurvivor) addSurvivor(s, world, old, 1);
  world.reapTheKilled();
  world.expectNothingLost(() => world.main.release(world.main.receive(victim.process)));
}

/** A release that fills the stock several times, of a term with a public part and a part that stays. */
export function releasing(s, withSurvivor = false) {
  const world = new World(s, 5);
  const victim = world.open();
  const old = published(victim, unary(victim, 1));
  const stays = unary(victim, 2);
  const left = victim.build2(branchHeader(3, 2), old, victim.retain(stays));
  const top = victim.build2(branchHeader(5, 2), left, unary(victim, 4, unary(victim, 4, victim.retain(left))));
  s.thread('victim', () => victim.release(top));
  if (withSurvivor) addSurvivor(s, world, old, 1);
  world.reapTheKilled();
  world.expectNothingLost();
}

/** The same while another thread takes the cells that go back to the pages. */
export function recycling(s) {
  const world = new World(s, 3);
  const [victim, taker] = [world.open(), world.open()];
  const top = node(victim, 2, node(victim, 1));
  const first = s.thread('victim', () => victim.release(top));
  let made;
  const take = (thread) => {
    thread.join(first);
    made = node(taker, 3);
  };
  s.thread('taker', take, { immortal: true });
  world.reapTheKilled();
  s.finally(() => world.expectPath(made, 3));
  world.expectNothingLost();
}

/** Cells go from the stock to the spares and back, and at last to the pages. */
export function sparing(s) {
  const world = new World(s, 2, { reserveSize: undefined });
  const victim = world.open();
  // The share of a heap this small is less than a cell.
  victim.parts.spares.limit = () => 8;
  const top = unary(victim, 4, unary(victim, 3, unary(victim, 2, unary(victim, 1))));
  s.thread('victim', () => {
    victim.release(top);
    assert.equal(victim.parts.spares.size, 8);
    world.expectPath(unary(victim, 6, unary(victim, 5)), 6, 5);
    victim.collect();
  });
  world.reapTheKilled();
  world.expectNothingLost();
}

/** Builds from a stock that is not empty, with more roots than the hot table has places. */
export function building(s) {
  const world = new World(s, 3, { pageBytes: 64, maxBytes: 192, reserveSize: 4 });
  const victim = world.open();
  const roots = Array.from({ length: 5 }, (_, i) => unary(victim, i));
  victim.release(node(victim, 5));
  s.thread('victim', () => {
    victim.release(roots[0]);
    const pair = victim.build2(branchHeader(6, 2), roots[1], victim.retain(roots[2]));
    victim.build(branchHeader(7, 2), [unary(victim, 8, pair), roots[3]], 0);
  });
  world.reapTheKilled();
  world.expectNothingLost();
}

/** Threads pin and unpin a node that one of them is the last to refer to, while its cell is wanted for another. */
export function pinning(s, count) {
  const world = new World(s, 2);
  const heaps = Array.from({ length: count }, () => world.open());
  const shared = published(heaps[0], node(heaps[0], 1));
  for (const heap of heaps.slice(1)) heap.retain(shared);
  world.takesTurnsPinning(shared, ...heaps);
  for (const [i, heap] of heaps.entries()) {
    s.thread(`pinner ${i}`, () => {
      heap.pin(shared);
      heap.release(shared);
      if (i > 0) heap.takePin(shared);
      else heap.unpin(shared);
    });
  }
  const filler = world.open();
  // Whatever is garbage is overwritten before the reaper looks.
  s.finally(() => {
    world.main.collect();
    let last = LEAF;
    untilFull(() => {
      last = filler.make(2, [last], 2);
    });
  });
  world.expectNothingLost();
}

/** A thread frees nodes and closes while another has borrowed their page, so that a round must get its cells. */
export function abandoning(s, withCollector = false) {
  const world = new World(s, 1);
  const victim = world.open();
  const top = unary(victim, 2, unary(victim, 1));
  assert.ok(world.main.parts.space.borrow(0));
  s.thread('victim', () => {
    victim.release(top);
    victim.close();
  });
  if (withCollector) world.collectors(1, 1, { immortal: true });
  world.reapTheKilled();
  s.finally(() => world.main.parts.space.giveBack());
  world.expectNothingLost();
}

/** A collector sweeps pages on which garbage lies beside a live node, while a mutator takes the gaps. */
export function sweeping(s, withMutator = false) {
  const world = new World(s, 3);
  const { main } = world;
  const nodes = Array.from({ length: 4 }, (_, i) => published(main, unary(main, i)));
  for (const garbage of nodes.slice(1)) main.release(garbage);
  world.collectors(1);
  if (withMutator) {
    const heap = world.open();
    s.thread('mutator', () => world.expectPath(unary(heap, 7, unary(heap, 6)), 7, 6), { immortal: true });
  }
  world.reapTheKilled();
  world.expectNothingLost(() => {
    world.expectPath(nodes[0], 0);
    main.release(nodes[0]);
  });
}

/** A repair, on a heap with a pin that nobody knows of and a thread that was killed at any step of it, is killed too. */
export function repairing(s) {
  const world = new World(s, 3);
  const [victim, mender] = [world.open(), world.open()];
  const top = node(victim, 3, node(victim, 2, published(victim, node(victim, 1))));
  const first = s.thread('victim', () => victim.pin(top));
  s.thread('mender', (thread) => {
    thread.join(first);
    mender.repair([]);
  });
  s.finally(() => {
    world.main.collect();
    world.expectPath(top, 3, 2, 1);
    if (s.threads[1].state === 'killed') world.main.repair([]);
  });
  world.expectNothingLost();
}
