// For the test kit: threads add names to a table that has room for exactly these, whoever is killed or loses a race.
import assert from 'node:assert/strict';
import { createStore, openStore } from '../dist/index.js';

const FIRST_ID = 10;
/** A table for three names allows 124 characters on average, so these take all its room. */
const NAMES = { a: 'aaaa', b: 'bbbb', c: 'c'.repeat(364) };

export function room(s, letters) {
  const maxThreads = letters.length + 2;
  const main = createStore({ maxSymbols: 3, maxTickets: 1, maxCells: 1, maxBytes: 1024, pageBytes: 32, maxThreads });
  const open = (index) => openStore(main.handle, { threadId: FIRST_ID + index });
  const reaper = open(letters.length);
  const seen = [];
  for (const [i, letter] of letters.entries()) {
    const store = open(i);
    s.thread(`t${i}`, () => void seen.push([letter, store.symbol(NAMES[letter], 1).header]));
  }
  s.onKill((_, victim) => reaper.reap(FIRST_ID + victim.index));
  s.finally(() => {
    for (const thread of s.threads) main.reap(FIRST_ID + thread.index);
    // It gets the slot of the first thread, and whatever that had half written.
    const heir = open(maxThreads);
    for (const letter of 'cba') seen.push([letter, heir.symbol(NAMES[letter], 1).header]);
    for (const [letter, header] of seen) assert.equal(main.symbol(NAMES[letter], 1).header, header);
    main.verify();
  });
}
