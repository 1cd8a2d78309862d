// Scenarios of mutators and collectors, for the schedule explorer.
import assert from 'node:assert/strict';
import { HEADER } from '../dist/index.js';
import { PHASE } from '../dist/rounds.js';
import { published, untilFull } from './graphs.mjs';
import { isMortal, LEAF, node, path, unary, World } from './world.mjs';

/** The paper's counterexample: a child becomes a source, and its parent stops being one, behind a collector's back. */
export function handOver(s, collectors, tags) {
  const world = new World(s, 2);
  const heap = world.open();
  const parent = path(heap, tags);
  s.thread('mutator', () => {
    const child = heap.protect(world.words[parent + 1]);
    heap.unProtect(parent);
    world.expectPath(child, tags[1]);
  });
  world.collectors(collectors);
  world.expectInTheEnd(1);
}

/** Two private nodes, the only way to an old one, are published while rounds run. */
export function publication(s, collectors, rounds) {
  const world = new World(s, 3);
  const heap = world.open();
  const top = node(heap, 3, node(heap, 2, published(heap, node(heap, 1))));
  s.thread('mutator', () => world.expectPath(published(heap, top), 3, 2, 1));
  world.collectors(collectors, rounds);
  world.expectInTheEnd(3);
}

/** Collectors share the marking of a cycle that runs against the order of the pages. */
export function marking(s, collectors, tags) {
  const world = new World(s, tags.length);
  path(world.main, tags, true);
  world.collectors(collectors);
  world.expectInTheEnd(tags.length);
}

/** A collector falls behind while the mutator lets go, runs rounds itself, and builds again in the same cells. */
export function lateCollector(s, collectors, length, rounds = 1) {
  // Each collector can keep one page from being reused, by reading it or by sweeping it.
  const world = new World(s, length + collectors);
  const heap = world.open();
  const tags = [2, 1].slice(-length);
  const old = path(heap, tags);
  const mutate = () => {
    heap.release(old);
    // It takes two to free a node that the collector has reached already.
    for (let round = 0; round < rounds; round++) heap.gCollect();
    let fresh = LEAF;
    for (const tag of tags.toReversed()) fresh = node(heap, 5 + tag, fresh);
    published(heap, fresh);
    if (length > 1) heap.gCollect();
    world.expectPath(fresh, ...tags.map((tag) => 5 + tag));
  };
  s.thread('mutator', mutate, { immortal: true });
  world.collectors(collectors);
  world.expectInTheEnd(length);
}

/** A collector sleeps through so many rounds that, if there are few round numbers, its own could come back. */
export function wrapAround(s, rounds, wake = false) {
  const world = new World(s, 1);
  const heap = world.open();
  const kept = path(heap, [1]);
  world.main.gCollect();
  const late = world.open();
  const sleeper = s.thread('sleeper', () => late.gCollect());
  s.thread('busy', (thread) => {
    // Only a sleeper that has begun is of interest.
    thread.until(() => sleeper.steps > 0);
    for (let round = 0; round < rounds; round++) heap.gCollect();
    if (!wake) return;
    // The sleeper wakes, at no cost in preemptions, when one more round has begun and nothing is marked yet.
    const state = heap.parts.rounds.enter();
    if ((state & PHASE.MASK) === PHASE.IDLE) heap.parts.rounds.advance(state);
    thread.yield();
    assert.ok(isMortal(heap, kept), 'a root was swept');
    heap.gCollect();
  });
  world.expectInTheEnd(1);
}

/** Theorem 4.1: after two calls of gCollect, whatever other collectors do, a dead cycle has been swept. */
export function twoRounds(s, collectors) {
  const world = new World(s, 2);
  const heap = world.open();
  const cycle = path(heap, [1, 2], true);
  const nodes = [cycle, world.words[cycle + 1]];
  s.thread(
    'mutator',
    () => {
      heap.unProtect(cycle);
      heap.gCollect();
      heap.gCollect();
      for (const dead of nodes) assert.ok(!isMortal(heap, dead), 'garbage is left');
    },
    { immortal: true },
  );
  world.collectors(collectors);
  world.expectInTheEnd(0);
}

/** Threads add children, which nothing else keeps, to one node with room for two. */
export function adding(s, adders, collectors) {
  const world = new World(s, 1 + adders);
  const parent = published(world.main, world.main.create(9, 2));
  const tagOf = (child) => child && world.words[child] >> HEADER.TAG_SHIFT;
  for (let tag = 1; tag <= adders; tag++) {
    const heap = world.open();
    const child = heap.create(tag, 2);
    s.thread(`adder ${tag}`, (thread) => {
      thread.operation('addChild', [tag], () => heap.addChild(parent, child));
      heap.unProtect(child);
      thread.operation('getChild', [tag % 2], () => tagOf(heap.getChild(parent, tag % 2)));
    });
  }
  world.collectors(collectors);
  s.linearizable(() => {
    const children = [];
    return { addChild: (tag) => children.length < 2 && children.push(tag) > 0, getChild: (i) => children[i] ?? 0 };
  });
  world.expectInTheEnd(1 + Math.min(2, adders));
}

/** A node travels through a mailbox, which for a while is all that keeps it. */
export function mailing(s) {
  const world = new World(s, 2);
  const [sender, receiver] = [world.open(), world.open()];
  const letter = node(sender, 2, node(sender, 1));
  s.thread('sender', () => {
    assert.ok(sender.send(letter, receiver.process));
    sender.unProtect(letter);
  });
  s.thread('receiver', (thread) => {
    thread.until(() => s.threads[0].state !== 'running');
    const got = receiver.receive(sender.process);
    if (got !== 0) world.expectPath(got, 2, 1);
  });
  world.collectors(1);
  world.expectInTheEnd(2);
}

/** Mutators with no collector thread run short, and each joins the collection to get a cell. */
export function shortage(s, mutators) {
  const world = new World(s, mutators + 1);
  for (const garbage of untilFull(() => published(world.main, node(world.main, 9)))) world.main.release(garbage);
  for (let tag = 1; tag <= mutators; tag++) {
    const heap = world.open();
    s.thread(`mutator ${tag}`, () => world.expectPath(published(heap, node(heap, tag)), tag));
  }
  world.expectInTheEnd(mutators);
}

/** The same hand-over from a pin to a pin on an earlier page, or from a mailbox to a hold. */
export function lastSource(s, kind) {
  const world = new World(s, 2);
  const heap = world.open();
  const parent = path(heap, [2, 1]);
  if (kind === 'pin') heap.pin(parent);
  else heap.send(parent, heap.process);
  heap.release(parent);
  const mutate = () => {
    if (kind === 'pin') {
      heap.pin(world.words[parent + 1]);
      world.pins.push(world.words[parent + 1]);
      heap.unpin(parent);
    } else world.expectPath(heap.receive(heap.process), 2, 1);
  };
  s.thread('mutator', mutate);
  s.thread('collector', () => world.main.gCollect(), { immortal: true });
  world.expectInTheEnd(kind === 'pin' ? 1 : 2);
}

/** A hold turns into a pin behind a collector's back. */
export function holdToPin(s) {
  const world = new World(s, 1);
  const heap = world.open();
  const kept = path(heap, [1]);
  s.thread('mutator', () => {
    heap.pin(kept);
    world.pins.push(kept);
    heap.release(kept);
  });
  world.collectors(1);
  world.expectInTheEnd(1);
}

/** A thread that holds little gives sheets back, and so moves a hold to a sheet that the collector has passed. */
export function shrinking(s) {
  const world = new World(s, 4);
  const heap = world.open();
  const nodes = Array.from({ length: 7 }, (_, i) => published(heap, unary(heap, i)));
  for (const old of nodes.slice(0, 5)) heap.release(old);
  heap.collect();
  s.thread('mutator', () => heap.release(nodes[5]));
  s.thread('collector', () => world.main.gCollect(), { immortal: true });
  s.finally(() => {
    world.main.verify();
    if (s.threads[0].state === 'done') assert.equal(heap.parts.holds.sheets.length, 2);
  });
  world.expectNothingLost();
}

/** A heap with room is not full: threads make and drop private and public nodes of two sizes, with a page to spare. */
export function roomy(s, publish) {
  const world = new World(s, 3);
  for (const garbage of untilFull(() => published(world.main, unary(world.main, 9)))) world.main.release(garbage);
  for (const make of [unary, node]) {
    const heap = world.open();
    s.thread(make.name, () => {
      const made = make(heap, 1);
      world.expectPath(publish ? published(heap, made) : made, 1);
      heap.release(made);
    });
  }
  world.expectInTheEnd(0);
}

/** A survey beside an ordinary round: it finds a node that has only a weak pin, or nothing, and no node is freed. */
export function surveying(s) {
  const world = new World(s, 2);
  const [asker, other] = [world.open(), world.open()];
  const [lone, used] = [node(other, 1), node(other, 2)];
  world.pins.push(lone, used);
  for (const ref of world.pins) other.pin(ref);
  other.release(lone);
  for (const heap of [asker, other]) heap.isWeaklyPinned = () => true;
  s.thread('asker', () => assert.equal(asker.survey()(used), false, 'a node in use was not reached'));
  s.thread('collector', () => other.gCollect());
  s.finally(() => {
    world.main.isWeaklyPinned = () => true;
    assert.deepEqual(world.pins.map(world.main.survey()), [true, false]);
  });
  world.expectInTheEnd(2);
}
