import assert from 'node:assert/strict';
import { CasTwo } from '../../dist/index.js';
import { call, sharedWords } from './shared.mjs';

const DATA_WORDS = 3;

class Words {
  values = [0, 0, 0];
  load(index) {
    return this.values[index];
  }
  cas(index, expected, next) {
    if (this.values[index] !== expected) return false;
    this.values[index] = next;
    return true;
  }
  casTwo(index1, index2, old1, old2, new1, new2) {
    if (this.values[index1] !== old1 || this.values[index2] !== old2) return false;
    this.values[index1] = new1;
    this.values[index2] = new2;
    return true;
  }
}

const UP = ['casTwo', 0, 1, 0, 0, 1, 1];
const DOWN = ['casTwo', 1, 0, 1, 1, 0, 0];
const LOOK = [
  ['load', 0],
  ['load', 1],
];

const PROGRAMS = {
  /** The same two words, named in opposite orders. */
  opposed: [
    [UP, ...LOOK],
    [['casTwo', 1, 0, 0, 0, 2, 2], ['cas', 1, 1, 3], ...LOOK],
  ],
  /** The higher word goes from 0 to 1 and back while a helper is about to mark it. */
  aba: [[UP, ['cas', 1, 1, 0], ['load', 1]], LOOK],
  /** For kills: nobody comes back to the higher word after a helper marks it late. */
  abandoned: [[['casTwo', 1, 2, 0, 0, 1, 0]], [['load', 1]]],
  /** The owner goes through all its four descriptors while a helper holds the first. */
  reuse: [[UP, DOWN, UP, DOWN, ['casTwo', 1, 2, 0, 0, 5, 5]], LOOK],
  /** Each operation wants a word of each other. */
  ring: [[UP], [['casTwo', 1, 2, 0, 0, 2, 2]], [['casTwo', 2, 0, 0, 0, 3, 3]]],
  /** Two helpers, one of which comes by way of the other's mark. */
  helpers: [[UP, ['cas', 1, 1, 0]], [['load', 0]], [['load', 1]]],
};

export default function (s, name) {
  const programs = PROGRAMS[name];
  const words = sharedWords(DATA_WORDS + CasTwo.size(programs.length));
  const open = (slot) => new CasTwo(words, DATA_WORDS, programs.length, slot);
  const slots = programs.map((_, slot) => slot);
  const views = slots.map(open);
  for (const slot of slots) {
    s.thread(`t${slot}`, (t) => {
      for (const operation of programs[slot]) call(t, views[slot], operation);
    });
  }
  s.onKill((t, victim) => {
    slots[t.index] = slots[victim.index];
    call(t, open(slots[t.index]), DOWN);
  });
  // Whoever ends last reads every word, so that a wrong final value cannot hide.
  s.thread(
    'auditor',
    (t) => {
      for (let i = 0; i < s.threads.length; i++) {
        const other = s.threads[i];
        if (other === t) continue;
        t.until(() => other.state !== 'running');
        if (other.state === 'stalled') return;
        t.join(other);
      }
      for (let index = 0; index < DATA_WORDS; index++) {
        assert.ok(words[index] >= CasTwo.MIN_VALUE, 'a mark was left behind');
        t.operation('load', [index], () => words[index]);
      }
    },
    { immortal: true },
  );
  s.linearizable(() => new Words());
}
