// Scenarios in which two threads each do one small thing, and meet at a word.
import assert from 'node:assert/strict';
import { raise } from '../dist/layout.js';
import { PHASE } from '../dist/rounds.js';
import { published } from './graphs.mjs';
import { finishPhase, runUntil } from './phases.mjs';
import { isMortal, LEAF, node, unary, World } from './world.mjs';

function addThreads(s, ...bodies) {
  for (const [i, body] of bodies.entries()) s.thread(`thread ${i + 1}`, body);
}

/** In the end a round frees nothing that is reachable. */
function expectSound(s, { main, pins }) {
  s.finally(() => {
    main.verify(pins);
    main.collect();
    main.verify(pins);
  });
}

/** Each prepares a thread that has a private node, and returns what that thread then does to the node's status. */
const DEEDS = {
  publish: (_, heap, own) => () => heap.parts.publication.publish(own),
  /** The batch starts on another page, so that the node's word is not the last one written. */
  publishTwo(_, heap, own) {
    const top = node(heap, 3, own);
    return () => heap.parts.publication.publish(top);
  },
  pin(world, heap, own) {
    heap.parts.publication.publish(own);
    world.pins.push(own);
    return () => heap.pin(own);
  },
  sweep(world, heap, own) {
    heap.release(published(heap, own));
    runUntil(heap, PHASE.SWEEP);
    return () => {
      finishPhase(heap);
      assert.equal(world.main.parts.spots.statusOf(own), 0, 'garbage is left');
    };
  },
};

/** Two threads change the status of neighbours, which lies in one word. */
export function neighbours(s, ...deeds) {
  const world = new World(s, 2);
  const heaps = deeds.map(() => world.open());
  const nodes = heaps.map((heap, i) => unary(heap, i));
  addThreads(s, ...deeds.map((deed, i) => DEEDS[deed](world, heaps[i], nodes[i])));
  expectSound(s, world);
  s.finally(() => {
    for (const [i, deed] of deeds.entries()) assert.equal(isMortal(world.main, nodes[i]), deed !== 'sweep');
  });
}

/** In the first phase, two threads let go of neighbours, and so mark them in one word. */
export function sharedMarks(s) {
  const world = new World(s, 1);
  const heaps = [world.open(), world.open()];
  const nodes = heaps.map((heap, i) => published(heap, unary(heap, i)));
  runUntil(world.main, PHASE.GREY);
  addThreads(s, ...heaps.map((heap, i) => () => heap.release(nodes[i])));
  s.finally(() => {
    world.main.gCollect();
    for (const kept of nodes) assert.ok(isMortal(world.main, kept), 'a mark was lost');
  });
}

/** Each prepares a thread, and returns what it then does to the sheets of holds, or to the slots. */
const ERRANDS = {
  hold: (_, heap, shared) => () => heap.retain(shared),
  close(_, heap, shared) {
    heap.retain(shared);
    return () => heap.close();
  },
  reap(world, heap, shared) {
    const dead = world.open();
    dead.retain(shared);
    return () => heap.reap(dead.threadId);
  },
  /** What opening the heap does to the count of slots. The kit cannot pause inside the constructor. */
  open({ words }, { parts }) {
    return () => raise(words, parts.layout.slotsUsed, parts.layout.maxThreads);
  },
  grey(_, heap) {
    runUntil(heap, PHASE.GREY);
    return () => finishPhase(heap);
  },
  /** Frees more than its stock takes, and so asks how many threads share the spares. */
  spare(_, heap) {
    const top = unary(heap, 3, unary(heap, 2));
    return () => heap.release(top);
  },
};

/** Threads take sheets or slots, give them back, or read them. */
export function errands(s, ...names) {
  const world = new World(s, 2);
  const shared = published(world.main, node(world.main, 1));
  const heaps = names.map(() => world.open());
  addThreads(s, ...names.map((name, i) => ERRANDS[name](world, heaps[i], shared)));
  expectSound(s, world);
  s.finally(() => {
    const holders = heaps.filter((_, i) => names[i] === 'hold');
    for (const heap of holders) assert.deepEqual(heap.parts.holds.nodes(), [shared]);
  });
}

/** Two threads send for the first time. Afterwards only the mailboxes keep their nodes. */
export function firstLetters(s) {
  const world = new World(s, 2);
  const { main } = world;
  const heaps = [world.open(), world.open()];
  const letters = heaps.map((heap, i) => published(heap, node(heap, i)));
  addThreads(s, ...heaps.map((heap, i) => () => heap.send(letters[i], main.process)));
  s.finally(() => {
    for (const heap of heaps) heap.close();
    main.collect();
    for (const letter of letters) assert.ok(isMortal(main, letter), 'a letter was swept');
  });
}

/** A mailbox is filled and emptied while the other side looks. */
export function polling(s) {
  const world = new World(s, 1);
  const [sender, receiver] = [world.open(), world.open()];
  const send = () => sender.send(LEAF, receiver.process) && sender.check(sender.process, receiver.process);
  addThreads(s, send, () => assert.ok([0, LEAF].includes(receiver.receive(sender.process))));
}

/** A child is linked while another thread counts the children, and then finds that it cannot link that one again. */
export function linking(s) {
  const world = new World(s, 2);
  const [linker, other] = [world.open(), world.open()];
  const parent = other.retain(published(linker, linker.create(1, 2)));
  const first = s.thread('linker', () => linker.link(parent, 0, LEAF));
  s.thread('counter', () => other.arity(parent));
  s.thread('latecomer', (thread) => {
    thread.until(() => first.state === 'done');
    try {
      world.main.link(parent, 0, LEAF);
    } catch (error) {
      if (error.code === 'ERR_INVALID_ARGUMENT') return;
      throw error;
    }
    assert.fail('a child was linked twice');
  });
}

/** Two threads draw cells, which together reach the threshold. */
export function drawing(s) {
  const world = new World(s, 8, { thresholdBytes: 40 });
  addThreads(s, ...[world.open(), world.open()].map((heap) => () => node(heap, 1)));
  s.finally(() => assert.ok(world.main.parts.supply.due(1), 'no round is due'));
}

/** A thread that has reached the threshold runs short while another ends a round. */
export function pacing(s) {
  const world = new World(s, 4, { thresholdBytes: 4 });
  const [heap, rival] = [world.open(), world.open()];
  node(world.main, 1);
  runUntil(rival, PHASE.SWEEP);
  addThreads(
    s,
    () => node(heap, 2),
    () => rival.gCollect(),
  );
  expectSound(s, world);
}
