// Scenarios for the schedule explorer. A page holds two unary nodes or one binary node, and has one mark word.
import assert from 'node:assert/strict';
import { hasBit } from '../dist/census.js';
import { branchHeader, HEADER, marksweep } from '../dist/index.js';
import { PHASE } from '../dist/rounds.js';
import { published, untilFull } from './graphs.mjs';

const PAGE_BYTES = 32;
const NODE_BYTES = 20;
const LEAF = -1;
const FIRST_ID = 10;

/** A heap, and the checks that every scenario ends with. Each node fills a page, and its tag says which node it is. */
class World {
  pins = [];

  constructor(scenario, pages) {
    this.scenario = scenario;
    this.main = marksweep.create({
      maxBytes: pages * PAGE_BYTES,
      pageBytes: PAGE_BYTES,
      maxThreads: 6,
      reserveSize: 1,
      thresholdBytes: 2 ** 20,
      privateBytes: 2 ** 20,
    });
    this.words = this.main.words;
    this.opened = [];
  }

  /** Threads are started in the order in which their views are opened. */
  open() {
    const heap = marksweep.open(this.main.handle, FIRST_ID + this.opened.length);
    this.opened.push(heap);
    return heap;
  }

  collectors(count, rounds = 1, options = {}) {
    for (let i = 0; i < count; i++) {
      const heap = this.open();
      const collect = () => {
        for (let round = 0; round < rounds; round++) heap.gCollect();
      };
      this.scenario.thread(`collector ${i + 1}`, collect, options);
    }
  }

  /** Follows first children, and checks the tags on the way. */
  expectPath(top, ...tags) {
    let node = top;
    for (const tag of tags) {
      assert.equal(this.words[node] >> HEADER.TAG_SHIFT, tag, `node ${node} was overwritten`);
      node = this.words[node + 1];
    }
  }

  /** In the end nothing reachable is free, and unless a thread was stopped, exactly `nodes` nodes are in use. */
  expectInTheEnd(nodes) {
    this.scenario.finally(() => {
      this.main.verify(this.pins);
      this.main.collect();
      this.main.verify(this.pins);
      if (this.scenario.threads.some((thread) => thread.state !== 'done')) return;
      assert.equal(this.main.stats().usedBytes, nodes * NODE_BYTES);
    });
  }

  /** In the end the dead are reaped twice, the living close, and after a repair every cell can be used again. */
  expectNothingLost() {
    this.scenario.finally(() => {
      const { main } = this;
      main.verify();
      for (const thread of this.scenario.threads) {
        if (thread.state === 'killed') main.reap(FIRST_ID + thread.index);
      }
      for (const [index, heap] of this.opened.entries()) {
        if (this.scenario.threads[index]?.state === 'killed') assert.equal(main.reap(heap.threadId), false);
        else heap.close();
      }
      main.verify();
      main.repair([]);
      main.verify();
      assert.deepEqual([main.stats().usedBytes, main.stats().threads], [0, 1]);
      assert.equal(untilFull(() => main.build1(branchHeader(0, 1), LEAF)).length * 16, main.stats().capacityBytes);
    });
  }
}

function node(heap, tag, child = LEAF) {
  return heap.build2(branchHeader(tag, 2), child, LEAF);
}

/** A public path with these tags, whose nodes are made in the order of their tags, and so lie in that order. */
function path(heap, tags, closed = false) {
  const nodes = new Map([...tags].sort().map((tag) => [tag, node(heap, tag, 0)]));
  const last = closed ? nodes.get(tags[0]) : LEAF;
  for (const [i, tag] of tags.entries()) heap.link(nodes.get(tag), 0, nodes.get(tags[i + 1]) ?? last);
  for (const tag of tags.slice(1)) heap.release(nodes.get(tag));
  return nodes.get(tags[0]);
}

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
    assert.ok(hasBit(heap.parts, heap.parts.layout.mortalStart, kept), 'a root was swept');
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
      for (const dead of nodes) assert.ok(!hasBit(heap.parts, heap.parts.layout.mortalStart, dead), 'garbage is left');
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

/** Each kind of operation, for a kill to land in. A survivor holds a part of what the victim does. */
export function everything(s, withSurvivor) {
  const world = new World(s, 6);
  const victim = world.open();
  const old = path(victim, [2, 1], true);
  s.thread('victim', () => {
    const shared = node(victim, 3, victim.retain(old));
    const top = victim.build2(branchHeader(4, 2), victim.retain(shared), 0);
    victim.release(node(victim, 5, shared));
    victim.link(top, 1, top);
    victim.send(top, victim.process);
    victim.release(top);
    victim.release(old);
    victim.gCollect();
    victim.release(victim.receive(victim.process));
    victim.collect();
    victim.close();
  });
  if (withSurvivor) {
    const survivor = world.open();
    const kept = survivor.retain(world.words[old + 1]);
    const survive = () => {
      survivor.gCollect();
      world.expectPath(kept, 1, 2, 1);
    };
    s.thread('survivor', survive, { immortal: true });
  }
  const reapers = [world.open(), world.open()];
  const first = s.threads.length;
  s.onKill((thread, dead) => reapers[thread.index - first].reap(FIRST_ID + dead.index));
  world.expectNothingLost();
}

/** A thread dies inside a publication of nodes that share a child, and is reaped while a round runs. */
export function dyingPublication(s) {
  const world = new World(s, 4);
  const [victim, survivor] = [world.open(), world.open()];
  const old = published(victim, node(victim, 1));
  const shared = node(victim, 2, old);
  const top = victim.build2(branchHeader(4, 2), node(victim, 3, victim.retain(shared)), shared);
  survivor.retain(old);
  s.thread('victim', () => published(victim, top));
  const survive = () => {
    survivor.gCollect();
    world.expectPath(old, 1);
  };
  s.thread('survivor', survive, { immortal: true });
  const reaper = world.open();
  s.onKill(() => reaper.reap(victim.threadId));
  world.expectNothingLost();
}

/** A repair, on a heap with a leaked pin and a thread that was killed at any step of a publication, is killed too. */
export function dyingRepair(s) {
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
  });
  world.expectNothingLost();
}
