/** A cost that grew with the container, or with the square of the job, would make these tests run for hours. */
import { describe, expect, it } from 'vitest';
import { range, seeded } from './recipes.js';
import { collectors, deep, testStore, used } from './stores.js';

const LARGE = deep ? 1_000_000 : 60_000;
const DEPTH = deep ? 200_000 : 20_000;

describe.each(collectors)('on $name', (collector) => {
  it('one change to a large container copies a few nodes', () => {
    const store = testStore(collector, { maxBytes: 2 ** 29 });
    store.scope(() => {
      const ids = range(LARGE);
      const doc = store.from({
        rows: ids.map((id) => ({ id })),
        numbers: ids.map((id) => id / 7),
        byKey: Object.fromEntries(ids.map((id) => [`k${id}`, id])),
        map: new Map(ids.map((id) => [id, id])),
        set: new Set(ids),
      });
      const changes = [
        (draft) => draft.rows[50_000].id++,
        (draft) => draft.numbers[50_000]++,
        ...['rows', 'numbers'].flatMap((key) => [
          (draft) => draft[key].push(1),
          (draft) => draft[key].unshift(1),
          (draft) => draft[key].shift(),
          (draft) => draft[key].splice(33_333, 2, 1, 2, 3),
          (draft) => Object.assign(draft[key], { length: 40_000 }),
          (draft) => Object.assign(draft[key], { [2 ** 31 - 2]: 1 }),
        ]),
        (draft) => Object.assign(draft, { wrapped: { rows: draft.rows } }).rows.pop(),
        (draft) => Object.assign(draft.byKey, { k777: -1, more: 1 }),
        (draft) => delete draft.byKey.k777,
        (draft) => draft.map.set(777, -1).set('more', 1).delete(5),
        (draft) => draft.set.add({}).delete(5),
        (draft) => draft.map.clear(),
      ];
      for (const change of changes) {
        const before = used(store);
        const next = doc.edit((draft) => void change(draft));
        expect(store.raw.refOf(next)).not.toBe(store.raw.refOf(doc));
        expect(used(store) - before, String(change)).toBeLessThan(12_000);
      }
    });
  });

  it('an array or a Map that serves as a queue stays small', () => {
    const store = testStore(collector);
    let doc = store.from({ list: range(100), map: new Map(range(100).map((n) => [n, n])) });
    const random = seeded(1);
    for (let next = 100; next < DEPTH; ) {
      const old = doc;
      doc = old.edit(({ list, map }) => {
        for (let steps = random(20); steps >= 0; steps--, next++) {
          list.splice(next % 3 === 0 ? random(100) : 100, 0, next);
          list.shift();
          map.set(next, next).delete(map.keys().next().value);
        }
      });
      old.release();
    }
    expect([doc.get('list').length, doc.get('map').length]).toEqual([100, 100]);
    expect(used(store)).toBeLessThan(8192);
    doc.release();
  });

  it('depth is no limit, also where drafts and plain values take turns', () => {
    const store = testStore(collector, { maxBytes: 2 ** 27 });
    store.scope(() => {
      const chain = store.from(range(DEPTH).reduce((next) => ({ next }), { end: 0 }));
      const next = chain.edit((draft) => {
        let at = draft;
        for (let depth = 0; 'next' in at; depth++) {
          const below = at.next;
          if (depth >= DEPTH / 2) at.next = [below];
          at = below;
        }
        at.end = 1;
      });
      let [at, steps] = [next, 0];
      for (; !at.has('end'); steps++) at = at.get('next') ?? at.get(0);
      expect([steps, at.get('end')]).toEqual([1.5 * DEPTH, 1]);
    });
  });

  it('a value with many paths is walked by its objects', () => {
    const store = testStore(collector);
    store.scope(() => {
      const next = store.from({ leaf: { n: 0 } }).edit((draft) => {
        draft.leaf.n++;
        draft.tower = range(100).reduce((below) => [below, below], draft.leaf);
      });
      expect(next.get('tower', ...range(100).map((n) => n % 2), 'n')).toBe(1);
    });
  });

  it('transform and substitute work once on what versions of an array share, and keep it shared', () => {
    const store = testStore(collector, { maxBytes: 2 ** 25 });
    store.scope(() => {
      const hole = store.parse('<x>');
      const first = store.from(range(20_000).map((n) => (n % 2 === 0 ? hole : n)));
      const history = store.from(range(2000).map((n) => first.set([n * 10], 'set')));
      const before = used(store);
      const filled = history.substitute({ x: 'filled' });
      const negated = history.transform((term) => (term.kind === 'number' ? -term.toJS() : undefined));
      expect([filled.get(7, 70), filled.get(7, 72), negated.get(7, 71)]).toEqual(['set', 'filled', -71]);
      expect(used(store)).toBeLessThan(3.5 * before);
    });
  });
});
