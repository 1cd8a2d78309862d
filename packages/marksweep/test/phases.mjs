// Scenarios that start in the middle of a round, so that a short search gets to the point.
import { PHASE } from '../dist/rounds.js';
import { published } from './graphs.mjs';
import { node, path, World } from './world.mjs';

/** Takes part in the running phase until it is over, or starts a round. */
export function finishPhase(heap) {
  const { rounds, collection } = heap.parts;
  const state = rounds.enter();
  const done = (state & PHASE.MASK) === PHASE.IDLE || collection.work(state);
  rounds.leave();
  if (done) rounds.advance(state);
}

export function runUntil(heap, phase) {
  while ((heap.parts.rounds.peek() & PHASE.MASK) !== phase) finishPhase(heap);
}

/** A thread that has entered the running phase, and does its share of that one only. */
function addCollector(s, world, name) {
  const { rounds, collection } = world.open().parts;
  const state = rounds.enter();
  s.thread(name, () => {
    if (collection.work(state)) rounds.advance(state);
    rounds.leave();
  });
}

/** Two collectors trace a path. Whoever ends the phase has left no node of it unmarked. */
export function tracing(s, tags) {
  const world = new World(s, tags.length);
  const { main } = world;
  const top = path(main, tags);
  runUntil(main, PHASE.MARK);
  addCollector(s, world, 'first');
  addCollector(s, world, 'second');
  s.finally(() => {
    main.gCollect();
    main.verify();
    world.expectPath(top, ...tags);
  });
}

/** A collector falls behind in this phase, while the mutator lets go, runs rounds, and builds in the same cell. */
export function overtaken(s, phase, rounds) {
  const world = new World(s, 2);
  const heap = world.open();
  const old = path(heap, [1]);
  if (rounds === 1) heap.release(old);
  runUntil(heap, PHASE[phase]);
  if (rounds > 1) heap.release(old);
  addCollector(s, world, 'collector');
  s.thread('mutator', () => {
    for (let round = 0; round < rounds; round++) heap.gCollect();
    published(heap, node(heap, 2));
  });
  world.expectInTheEnd(1);
}
