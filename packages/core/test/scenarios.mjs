import assert from 'node:assert/strict';
import { ThreadSlots } from '../dist/index.js';

const SLOTS = 32;
const STATE = 48;

/**
 * More threads than slots. Each writes its id plainly into its slot's state, which is a race unless it has the slot to
 * itself. Each kill starts two reapers, which compete, and can be killed in turn.
 */
export function slots(s, count, spare) {
  const words = new Int32Array(new SharedArrayBuffer(256));
  const reapers = s.channel();
  const maxThreads = count - 1 + spare;
  for (let i = 0; i < spare; i++) reapers.send(new ThreadSlots(words, SLOTS, maxThreads, 100 + i));
  const ids = new Map();
  const clean = (slot) => {
    words[STATE + slot] = 0;
  };
  for (let i = 0; i < count; i++) {
    s.thread(`t${i}`, (t) => {
      ids.set(t, 1 + i);
      let mine;
      try {
        mine = t.operation('open', [], () => new ThreadSlots(words, SLOTS, maxThreads, 1 + i));
      } catch (error) {
        assert.equal(error.code, 'ERR_TOO_MANY_THREADS');
        return;
      }
      assert.equal(words[STATE + mine.slot], 0, 'the slot was not clean');
      words[STATE + mine.slot] = 1 + i;
      t.step();
      clean(mine.slot);
      mine.leave();
    });
  }
  s.onKill(
    (_, victim) => {
      for (const name of ['first', 'second']) {
        const reaper = reapers.poll();
        const thread = s.thread(`${name} reaper`, () => reaper.reap(ids.get(victim) ?? 99, clean));
        ids.set(thread, reaper.threadId);
      }
    },
    { immortal: true },
  );
  s.bound('open', maxThreads + 1);
  s.finally(() => {
    const taken = words.slice(SLOTS, SLOTS + maxThreads);
    assert.ok(
      taken.slice(spare).every((owner) => owner === 0),
      'a slot was lost',
    );
  });
}
