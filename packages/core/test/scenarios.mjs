import assert from 'node:assert/strict';
import { defaultThreadId } from '../dist/identity.js';
import { ThreadSlots } from '../dist/index.js';
import { Areas, HintSet, layoutHints } from '../dist/internal.js';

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

/** A thread lists the owners while another comes and goes. */
export function owners(s) {
  const words = new Int32Array(new SharedArrayBuffer(256));
  const lister = new ThreadSlots(words, SLOTS, 2, 1);
  s.thread('lister', () => assert.ok([undefined, 2].includes(lister.ownerOf(1))));
  s.thread('visitor', () => new ThreadSlots(words, SLOTS, 2, 2).leave());
}

/** Threads that have no id from their host, as in a browser, take one from the buffer. */
export function countedIds(s) {
  const words = new Int32Array(new SharedArrayBuffer(256));
  const ids = new Set();
  for (const name of ['first', 'second']) {
    s.thread(name, () => {
      const { getBuiltinModule } = process;
      // For one call, which comes before the thread can be paused.
      process.getBuiltinModule = () => {
        process.getBuiltinModule = getBuiltinModule;
      };
      ids.add(defaultThreadId(words));
    });
  }
  s.finally(() => assert.equal(ids.size, 2, 'two threads have one id'));
}

/** One thread takes a hint while others add some. The first leaf has `present`, and is marked in the top word even if empty. */
export function hints(s, present, added) {
  const areas = new Areas();
  const layout = layoutHints(areas, 64);
  const set = new HintSet(new Int32Array(new SharedArrayBuffer(areas.words * 4)), layout);
  set.add(0);
  set.take(0);
  for (const member of present) set.add(member);
  const taken = [];
  s.thread('taker', () => taken.push(set.take(0)));
  for (const member of added) s.thread(`adder of ${member}`, () => set.add(member));
  s.finally(() => {
    for (let member = set.take(0); member >= 0; member = set.take(0)) taken.push(member);
    assert.deepEqual(taken.filter((member) => member >= 0).sort(), [...present, ...added].sort());
  });
}
