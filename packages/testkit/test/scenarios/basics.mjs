import assert from 'node:assert/strict';
import { echo } from './scratch.mjs';
import { echo as ownEcho } from './scratch.mjs?copy=own';

const ints = (length) => new Int32Array(new SharedArrayBuffer(4 * length));

export function interleavings(scenario, threads, steps) {
  const words = ints(1);
  for (let i = 0; i < threads; i++) {
    scenario.thread(`t${i}`, () => {
      for (let step = 0; step < steps; step++) Atomics.add(words, 0, 1);
    });
  }
}

/** Fails only if `second` runs between both pairs of steps of `first`: three preemptions. */
export function deep(scenario) {
  const words = ints(1);
  const seen = [];
  for (const name of ['first', 'second']) {
    scenario.thread(name, () => {
      for (let i = 0; i < 3; i++) seen[Atomics.add(words, 0, 1)] = name[0];
    });
  }
  scenario.finally(() => seen.join('') !== 'fsfssf');
}

/** Peterson's lock, whose invariant speaks of private program counters. */
export function peterson(scenario, yieldsTurn) {
  const words = ints(3);
  const inside = [false, false];
  for (const me of [0, 1]) {
    scenario.thread(`p${me}`, (thread) => {
      Atomics.store(words, me, 1);
      Atomics.store(words, 2, yieldsTurn ? 1 - me : me);
      while (Atomics.load(words, 1 - me) === 1 && Atomics.load(words, 2) !== me) thread.yield();
      inside[me] = true;
      Atomics.store(words, me, 0);
      inside[me] = false;
    });
  }
  scenario.invariant('mutual exclusion', () => !(inside[0] && inside[1]));
}

export function maximum(scenario, careful) {
  const words = ints(1);
  for (const value of [1, 2]) {
    scenario.thread(`offers ${value}`, () => {
      for (let seen = Atomics.load(words, 0); seen < value; seen = Atomics.load(words, 0)) {
        if (careful) Atomics.compareExchange(words, 0, seen, value);
        else Atomics.store(words, 0, value);
      }
    });
  }
  scenario.transition(
    'never falls',
    () => words[0],
    (before, after) => after >= before,
  );
}

export function observed(scenario, report) {
  interleavings(scenario, 2, 2);
  let order = '';
  scenario.afterStep((thread) => {
    order += thread.index;
  });
  scenario.finally(() => void report(order));
}

export function moduleState(scenario, separate) {
  const words = ints(1);
  scenario.thread('a', (thread) => {
    thread.step();
    assert.equal(echo(words, 1), 1);
  });
  scenario.thread('b', () => assert.equal((separate ? ownEcho : echo)(words, 2), 2));
}

let runs = 0;
export function forgetful(scenario) {
  interleavings(scenario, 2, runs++ === 0 ? 3 : 1);
}

export function asynchronous(scenario) {
  scenario.thread('a', async () => {});
}

export function idle() {}
