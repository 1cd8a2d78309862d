// For the test kit: a map, through the public API, on a heap of a few nodes.
import assert from 'node:assert/strict';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { createStore, openStore } from '../../dist/api/open.js';

const COLLECTORS = { carud, marksweep };
const FIRST_ID = 10;
const PAGE_BYTES = 64;

/** With a seed of 0, so that the keys have the same order in every schedule. */
function createSeeded(options) {
  const { random } = Math;
  Math.random = () => 0;
  try {
    return createStore(options);
  } finally {
    Math.random = random;
  }
}

/** A value is `[n]`. An odd one is a node of its own, and an even one lies in its entry. */
function withValue(store, n, use) {
  if (n % 2 === 0) return use([n]);
  const term = store.from([n]);
  const result = use(term);
  term.release();
  return result;
}

/** The key `t` is a Term, of which each call makes its own. */
function withKey({ store, keys }, name, use) {
  return name === 't' ? withValue(store, 1, use) : use(keys[name]);
}

/** Each notes its operation for the check of linearizability. */
const MOVES = {
  get: (t, at, name) => t.operation('get', [name], () => withKey(at, name, (key) => at.map.get(key, 0))),
  set: (t, at, name, n) =>
    t.operation('set', [name, n], () => {
      withKey(at, name, (key) => withValue(at.store, n, (value) => at.map.set(key, value)));
    }),
  add: (t, at, name, n) =>
    t.operation('add', [name, n], () =>
      withKey(at, name, (key) => withValue(at.store, n, (value) => at.map.add(key, value))),
    ),
  update: (t, at, name) =>
    t.operation('update', [name], () => at.map.update(at.keys[name], (term) => [(term?.get(0) ?? 0) + 100])),
  delete: (t, at, name) => t.operation('delete', [name], () => withKey(at, name, (key) => at.map.delete(key))),
  clear: (t, { map }) => t.operation('clear', [], () => map.clear()),
  collect: (_, { store }) => store.collect(),
  /** `name` has the keys that no thread removes. */
  keys(_, { map, keys }, name) {
    const found = [];
    const iterator = map.keys();
    for (let step = iterator.next(); !step.done; step = iterator.next()) found.push(step.value);
    assert.equal(new Set(found).size, found.length, 'a key came twice');
    for (const each of name) assert.ok(found.includes(keys[each]), 'a key was missed');
  },
};

function specification(first) {
  return {
    entries: Object.fromEntries(first),
    get(key) {
      return this.entries[key];
    },
    set(key, n) {
      this.entries[key] = n;
    },
    add(key, n) {
      if (key in this.entries) return false;
      this.entries[key] = n;
      return true;
    },
    update(key) {
      this.entries[key] = (this.entries[key] ?? 0) + 100;
    },
    delete(key) {
      return key in this.entries && delete this.entries[key];
    },
    clear() {
      this.entries = {};
    },
  };
}

/** `'set a 2, get b'` as a list of moves. */
function parse(script) {
  return script.split(', ').map((move) => move.split(' ').map((word, i) => (i === 2 ? Number(word) : word)));
}

/**
 * The map begins with `first`, such as `'a2 b1'`, and each thread runs a script. `keys` has the key for each letter. A last
 * thread then reads every key. Whoever is killed is reaped, and at the end every byte must come back.
 */
export function map(s, name, keys, first, scripts, { maxEntries, repair = false, kills = 0 } = {}) {
  const collector = COLLECTORS[name];
  const tables = { maxSymbols: 1, maxTickets: 1, maxCells: 1, maxMaps: 1 };
  const heap = { maxBytes: 20 * PAGE_BYTES, pageBytes: PAGE_BYTES, maxThreads: scripts.length + 1 + kills };
  const main = createSeeded({ collector, ...tables, ...heap });
  const place = (store) => ({ store, keys, map: store.map('m', { maxEntries }) });
  const open = (index) => openStore(main.handle, { collector, threadId: FIRST_ID + index });
  const home = place(main);
  const entries = (first.match(/\w\d+/g) ?? []).map((entry) => [entry[0], Number(entry.slice(1))]);
  for (const [key, n] of entries) withKey(home, key, (k) => withValue(main, n, (value) => home.map.set(k, value)));
  const names = new Set(entries.map(([key]) => key));
  const threads = scripts.map((script, i) => {
    const at = place(open(i));
    at.map.has(0);
    for (const [move, key] of parse(script)) if (key !== undefined && move !== 'keys') names.add(key);
    return s.thread(`${script} (${i})`, (t) => {
      for (const [move, key, n] of parse(script)) MOVES[move](t, at, key, n);
    });
  });
  if (!repair) {
    const reapers = Array.from({ length: kills }, (_, i) => open(scripts.length + i));
    const dead = [];
    s.onKill((_, victim) => {
      // A reaper that is killed is reaped first, and then its work is taken up again.
      dead.unshift(threads.includes(victim) ? victim.index : scripts.length);
      const reaper = reapers[dead.length - 1];
      for (const index of [...dead]) reaper.reap(FIRST_ID + index);
    });
  }
  if (maxEntries === undefined) {
    s.linearizable(() => specification(entries));
    const last = (t) => {
      for (const thread of threads) t.join(thread);
      for (const key of names) MOVES.get(t, home, key);
    };
    if (!repair) s.thread('last', last, { immortal: true, daemon: true });
  }
  s.finally(() => {
    const whole = threads.every((thread) => thread.state === 'done');
    main.verify();
    if (repair) main.repair();
    for (let index = scripts.length + 1; index >= 0; index--) main.reap(FIRST_ID + index);
    main.collect();
    main.verify();
    const { map } = home;
    const present = [...names].filter((key) => withKey(home, key, (k) => map.has(k)));
    assert.equal(map.size, present.length, 'the size is wrong');
    if (whole && maxEntries !== undefined) assert.ok(map.size <= maxEntries, 'a cache is too large');
    map.clear();
    main.collect();
    main.verify();
    assert.equal(main.stats().usedBytes, 0, 'something leaked');
  });
}
