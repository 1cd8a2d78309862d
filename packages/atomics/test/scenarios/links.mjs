import assert from 'node:assert/strict';
import { LinkedWords, Records } from '../../dist/index.js';
import { sharedWords } from './shared.mjs';

/** Section 5 of Gao, Groote and Hesselink: each variable has a set of linked threads. */
class Variables {
  values = [0, 0];
  linked = [new Set(), new Set()];
  loadLinked(self, index) {
    this.linked[index].add(self);
    return this.values[index];
  }
  storeConditional(self, index, value) {
    if (!this.linked[index].has(self)) return false;
    this.linked[index].clear();
    this.values[index] = value;
    return true;
  }
  validate(self, index) {
    return this.linked[index].has(self);
  }
}

const ll = (index) => ['loadLinked', index];
const vl = (index) => ['validate', index];
const sc = (index, value) => ['storeConditional', index, value];
const write = (index, value) => [ll(index), sc(index, value)];

const PROGRAMS = {
  /** The value comes back after two stores, and without announcements its version would after three. */
  aba: [
    [ll(0), vl(0), sc(0, 9), ll(0)],
    [...write(0, 1), ...write(0, 0), ...write(0, 0)],
  ],
  /** The shortest A-B-A. */
  returning: [write(0, 9), [...write(0, 1), ...write(0, 0)]],
  /** Each thread holds two links. */
  crossed: [
    [ll(0), ll(1), sc(0, 1), vl(1), sc(1, 1)],
    [ll(1), ll(0), sc(1, 2), sc(0, 2), ll(1)],
  ],
  three: [write(0, 1), write(0, 2), [ll(0), vl(0), ll(0)]],
  /** For kills: the second thread may replace what the first published as it died. */
  pair: [write(0, 1), [...write(0, 2), ...write(0, 3)]],
};

const linksOf = (name) => (name === 'crossed' ? 2 : 1);

/** Every version is current or a spare of one slot: none is lost, and none has two owners. */
function assertConserved(views) {
  const seen = [];
  for (const { versions } of views) {
    for (let i = 0; i < versions.spareCount; i++) {
      seen.push(versions.words[versions.spares + i] ^ (versions.firstSpare + i));
    }
  }
  for (let i = 0; i < views[0].versions.length; i++) seen.push(views[0].versions.current(i));
  assert.deepEqual(
    seen.toSorted((a, b) => a - b),
    [...seen.keys()],
  );
}

/** Starts a thread for each body, and a successor in the slot of each one that is killed. */
function cast(s, open, bodies, successor) {
  const slots = bodies.map((_, slot) => slot);
  const views = slots.map(open);
  for (const slot of slots) s.thread(`t${slot}`, (t) => bodies[slot](t, views[slot]));
  s.onKill((t, victim) => {
    slots[t.index] = slots[victim.index];
    successor(t, open(slots[t.index]));
  });
  s.finally(() => s.threads.some((t) => t.state === 'stalled') || assertConserved(views));
  return views;
}

export function linkedWords(s, name) {
  const shape = { length: 2, maxThreads: PROGRAMS[name].length, maxLinks: linksOf(name) };
  const words = sharedWords(LinkedWords.size(shape));
  const run = (program) => (t, view) => {
    for (const [name, ...args] of program) t.operation(name, [t.index, ...args], () => view[name](...args));
  };
  cast(s, (slot) => new LinkedWords(words, 0, shape, slot), PROGRAMS[name].map(run), run(write(0, 7)));
  s.linearizable(() => new Variables());
}

export function boundedLinkedWords(s, name) {
  linkedWords(s, name);
  s.bound('validate', 1);
  // Two steps to recover, a scan of the others' links, two to acknowledge, the intent, and the CAS.
  s.bound('storeConditional', 6 + (PROGRAMS[name].length - 1) * linksOf(name));
}

/** One thread acknowledges the last store of another, which meanwhile begins its next one and dies. */
export function acknowledging(s) {
  const shape = { length: 2, maxThreads: 2, maxLinks: 1 };
  const words = sharedWords(LinkedWords.size(shape));
  const store = (index) => (_, view) => view.storeConditional(index, view.loadLinked(index) + 1);
  const views = cast(s, (slot) => new LinkedWords(words, 0, shape, slot), [store(0), store(1)], store(1));
  store(0)(undefined, views[1]);
}

/** The order of two changes shows in the result, and so does a torn copy. The first field comes back to 0. */
function change(record, digit) {
  if (digit === 0 && record[0] === 0) return false;
  record[0] ^= 1;
  record[1] = 10 * record[1] + digit;
  record[2] = -record[1];
  return true;
}

class Record {
  fields = new Int32Array(3);
  update(digit) {
    return change(this.fields, digit);
  }
  read() {
    return [...this.fields];
  }
}

/** Each thread makes one update for each of its digits, and then reads. */
export function records(s, digits) {
  const shape = { length: 1, width: 3, maxThreads: digits.length };
  const words = sharedWords(Records.size(shape));
  const run = (own) => (t, view) => {
    for (const digit of own) t.operation('update', [digit], () => view.update(0, (record) => change(record, digit)));
    t.operation('read', [], () => [...view.loadLinked(0)]);
  };
  cast(s, (slot) => new Records(words, 0, shape, slot), digits.map(run), run([9]));
  s.linearizable(() => new Record());
}

/** Adds one, however often that takes. */
function add(view) {
  while (!view.storeConditional(0, view.loadLinked(0) + 1));
}

/**
 * 64 slots, of which all but `running` have stopped for ever, each linked to another version that slot 0 replaced.
 * That is the most that they can keep from it.
 */
export function crowd(s, running) {
  const shape = { length: 1, maxThreads: 64, maxLinks: 1 };
  const words = sharedWords(LinkedWords.size(shape));
  const views = Array.from({ length: 64 }, (_, slot) => new LinkedWords(words, 0, shape, slot));
  const stopped = views.slice(running);
  for (const view of stopped) {
    view.loadLinked(0);
    add(views[0]);
  }
  for (let slot = 0; slot < running; slot++) {
    s.thread(`t${slot}`, () => {
      for (let i = 0; i < (slot === 0 ? 4 : 1); i++) add(views[slot]);
    });
  }
  s.finally(() => {
    for (const view of stopped) assert.equal(view.storeConditional(0, -1), false);
    assert.equal(views[0].loadLinked(0), 64 + 3);
    assertConserved(views);
  });
}
