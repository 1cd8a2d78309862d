// For the test kit: the chunks of spilled roots, and the high-water mark that a reaper finds them by.
import assert from 'node:assert/strict';
import { JOURNAL, Journal } from '../dist/internal.js';
import { raise } from '../dist/paged/layout.js';
import { Spill } from '../dist/paged/spill.js';
import { memory } from './paged.mjs';

export function raising(s) {
  const { words, spare } = memory();
  for (const value of [1, 2]) s.thread(`to ${value}`, () => raise(words, spare, value));
  s.finally(() => assert.equal(words[spare], 2));
}

/** One thread gives its chunk up while another takes that one or the next. In the end all are free. */
export function changingHands(s) {
  const { words, layout, spare } = memory();
  const spillOf = (slot) =>
    new Spill(words, layout, new Journal(words, layout.journalsStart + slot * JOURNAL.WORDS), slot);
  const drop = (at) => {
    words[at] = 0;
  };
  const [leaver, taker] = [spillOf(0), spillOf(1)];
  const spill = (into, node) => {
    words[spare] = node;
    into.makeRoom();
    into.add(spare);
  };
  spill(leaver, 40);
  s.thread('taker', () => spill(taker, 44));
  s.thread('leaver', () => leaver.drain(drop));
  s.finally(() => {
    for (const slot of [0, 1]) spillOf(slot).drain(drop);
    const owners = words.slice(layout.chunkOwnersStart, layout.chunkOwnersStart + layout.chunks);
    assert.ok(!owners.some(Boolean), 'a chunk was lost');
  });
}
