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
  /** The second finds its lower word marked. While it tries again, that word changes, or the higher one comes back. */
  retrying: [
    [
      ['casTwo', 0, 2, 0, 0, 0, 0],
      ['cas', 0, 0, 5],
      ['cas', 1, 1, 0],
    ],
    [UP],
  ],
  /** The owner's own mark comes late, and a third thread takes it away and writes the word. */
  overtaken: [[['casTwo', 0, 1, 0, 0, 1, 0]], [['load', 0]], [['cas', 1, 0, 5]]],
  /** The owner is about to give up, when the higher word gets the value that it wants and a helper wins. */
  disputed: [
    [['casTwo', 0, 1, 0, 5, 1, 1]],
    [
      ['cas', 1, 0, 5],
      ['load', 0],
    ],
  ],
  /** For kills: nobody else comes to the words. */
  alone: [[UP]],
  /** For kills: the second has marked its lower word, which nobody else comes to, and finds its higher word marked. */
  blocked: [[['casTwo', 1, 2, 0, 0, 0, 0]], [UP]],
  /** For kills: a third thread reads the announcements while the second helps. */
  watched: [[['casTwo', 1, 2, 0, 0, 1, 0]], [['load', 1]], [['casTwo', 0, 2, 9, 9, 9, 9]]],
};

/** With a `victim`, only that slot dies, and its successors do nothing but recover, so no later help hides a mark. */
export default function (s, name, victim) {
  const programs = PROGRAMS[name];
  const words = sharedWords(DATA_WORDS + CasTwo.size(programs.length));
  const open = (slot) => new CasTwo(words, DATA_WORDS, programs.length, slot);
  const slots = programs.map((_, slot) => slot);
  const views = slots.map(open);
  for (const slot of slots) {
    const run = (t) => {
      for (const operation of programs[slot]) call(t, views[slot], operation);
    };
    s.thread(`t${slot}`, run, { immortal: victim !== undefined && slot !== victim });
  }
  s.onKill((t, dead) => {
    slots[t.index] = slots[dead.index];
    const view = open(slots[t.index]);
    if (victim === undefined) call(t, view, DOWN);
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
