import assert from 'node:assert';
import { inspect, types } from 'node:util';
import { marksweep } from '@termheap/marksweep';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { anyValue } from './arbitraries.js';
import { coded, collectors, deep, testStore, used } from './stores.js';
import { FORMS, range, walked } from './view-forms.js';

const numRuns = deep ? 3000 : 150;

function withMethod(prototype: object, name: string, value: unknown): void {
  if (name in prototype) return;
  Object.defineProperty(prototype, name, { value, configurable: true, writable: true });
  onTestFinished(() => void Reflect.deleteProperty(prototype, name));
}

describe.each(collectors)('on $name', (collector) => {
  describe.each(FORMS)('a view that is $name', ({ viewOf, isLazy }) => {
    it('is of that form', () => {
      const store = testStore(collector);
      store.scope(() =>
        expect([{ a: 1 }, [1]].map((value) => types.isProxy(viewOf(store, value)))).toEqual([isLazy, isLazy]),
      );
    });

    it('is what toJS gives, frozen or not, and leads back to its nodes', () => {
      const store = testStore(collector);
      const property = fc.property(anyValue, fc.boolean(), (value, freeze) => {
        store.scope(() => {
          const view = viewOf(store, { value });
          if (freeze) Object.freeze(view);
          const show = (shown) => inspect(shown, { depth: null, customInspect: false });
          expect(show(view)).toBe(show(store.from({ value }).toJS()));
          expect(store.from(view).equals(store.from({ value }))).toBe(true);
        });
      });
      fc.assert(property, { numRuns });
    });

    it('has holes, packed numbers, odd keys and the order of any object', () => {
      const store = testStore(collector);
      const odd = JSON.parse('{"b":1,"__proto__":{"x":1},"2":0,"constructor":3,"1":0,"length":4}');
      const values = [
        odd,
        { ...odd, ...Object.fromEntries(range(50, (n) => [`key ${n}`, n])) },
        Object.assign(new Array(3), { 1: 0.5 }),
        Object.assign(new Array(5000), { 7: 'a', 4000: 0.5 }),
        range(3000, (n) => (n === 2000 ? 'text' : n / 8)),
        [0.5, -0],
      ];
      store.scope(() => {
        for (const value of values) {
          const view = viewOf(store, value);
          for (const _ of ['before', 'after']) {
            expect(Reflect.ownKeys(view)).toEqual(Reflect.ownKeys(value));
            const backwards = Object.keys(value).reverse();
            expect(backwards.map((key) => view[key])).toEqual(backwards.map((key) => value[key]));
            expect([view['01'], view[''], view[-1], view[2 ** 32]]).toEqual(range(4, () => undefined));
            if (Array.isArray(value)) expect([...view]).toEqual([...value]);
            assert.deepStrictEqual(view, value);
            expect(Object.isFrozen(view)).toBe(true);
          }
        }
      });
    });

    it('throws at every write, also once it has been frozen', () => {
      const store = testStore(collector);
      const value = { list: [2, 1], object: { a: 1 }, map: new Map([[1, 1]]), set: new Set([1]) };
      store.scope(() => {
        const view = viewOf(store, value);
        const { list, object, map, set } = view;
        const writes = [
          () => list.push(1),
          () => list.sort(),
          () => Object.assign(list, { length: 0 }),
          () => Object.assign(object, { a: 2 }),
          () => Object.assign(object, { b: 2 }),
          () => delete object.a,
          () => Object.defineProperty(object, 'a', { value: 2 }),
          () => Object.defineProperty(object, 'b', {}),
          () => Object.setPrototypeOf(object, null),
          () => Object.assign(map, { extra: 1 }),
          () => map.set(1, 2),
          () => map.delete(1),
          () => map.clear(),
          () => set.add(2),
          () => set.delete(1),
          () => set.clear(),
        ];
        for (const write of writes) expect(write).toThrow(TypeError);
        for (const part of [view, list, object, map, set]) expect(Object.freeze(part)).toBe(part);
        for (const write of writes) expect(write).toThrow(TypeError);
        assert.deepStrictEqual(view, value);
      });
    });

    it('knows a write to a Map from a read, also among methods that are yet to come', () => {
      const store = testStore(collector);
      function put(this: Map<unknown, unknown>, key: unknown, value: unknown): void {
        Map.prototype.set.call(this, key, value);
      }
      withMethod(Map.prototype, 'getOrInsert', put);
      withMethod(Map.prototype, 'futureWrite', put);
      withMethod(Map.prototype, 'futureRead', function (this: Map<unknown, unknown>) {
        return [...Map.prototype.values.call(this)];
      });
      store.scope(() => {
        const map = viewOf(store, new Map([[1, 2]]));
        for (const write of [() => map.getOrInsert(3, 4), () => map.futureWrite(3, 4), () => map.futureWrite(1, 4)]) {
          expect(write).toThrow(/read-only/);
        }
        expect(map.futureRead()).toEqual([2]);
      });
    });

    it('never shows memory that has been used again', () => {
      const store = testStore(collector);
      const value = {
        rows: range(40, (n) => ({ text: `row number ${n}`, at: [n / 3, 1] })),
      };
      const { view, items } = store.scope(() => {
        const view = viewOf(store, value);
        return { view, items: view.rows[Symbol.iterator]() };
      });
      expect(used(store)).toBe(0);
      store.scope(() => {
        store.from(range(2000, (n) => ({ other: `something else ${n}` })));
        const reads = [() => JSON.stringify(view.rows), () => JSON.stringify([...items])];
        for (const read of reads) {
          if (isLazy) expect(read).toThrow(coded('ERR_RELEASED'));
          else expect(read()).toBe(JSON.stringify(value.rows));
        }
        expect(() => store.from({ view })).toThrow(coded('ERR_RELEASED'));
        expect(inspect(view, { customInspect: false, depth: null })).not.toMatch(/something/);
      });
    });

    it('is cloned rightly by structuredClone, or refused', () => {
      const store = testStore(collector);
      store.scope(() => {
        for (const value of [{ a: [1] }, [1], new Map([[1, { a: 2 }]]), new Set(range(5000, (n) => n))]) {
          const view = viewOf(store, value);
          if (isLazy) expect(() => structuredClone(view)).toThrow(/could not be cloned/);
          else assert.deepStrictEqual(structuredClone(view), value);
        }
      });
    });
  });

  it('a node has one view, however it is reached', () => {
    const store = testStore(collector);
    const shared = { name: 'shared' };
    store.scope(() => {
      const term = store.from(range(500, (n) => ({ n, shared, own: [n] })));
      const early = term.get(400, 'own').view();
      const rows = walked(term.view());
      expect(types.isProxy(rows[400])).toBe(false);
      expect(rows[400].own).toBe(early);
      expect(term.get(450, 'own').view()).toBe(rows[450].own);
      expect(new Set(rows.map((row) => row.shared)).size).toBe(1);
    });
  });

  it('a part that is a copy is linked like any other', () => {
    const store = testStore(collector);
    store.scope(() => {
      const term = store.from(range(200, (n) => ({ list: range(20, (i) => `text ${n} ${i}`) })));
      const row = walked(term.view())[199];
      expect(types.isProxy(row)).toBe(false);
      const before = used(store);
      const derived = store.from({ row }).set(['list'], row.list);
      expect([derived.get('row', 'list', 3), derived.get('list', 4)]).toEqual(['text 199 3', 'text 199 4']);
      expect(used(store) - before).toBeLessThan(200);
    });
  });

  it('a few reads, or a list of keys, copy nothing large', () => {
    const store = testStore(collector);
    store.scope(() => {
      const parts = Object.fromEntries(range(100, (n) => [`part ${n}`, range(300, (i) => ({ i }))]));
      const view = store.from(parts).view();
      expect(Object.keys(view).length).toBe(100);
      expect(Object.values(view).filter((part) => !types.isProxy(part))).toEqual([]);
    });
  });

  it('depth and sharing are no limit', () => {
    const store = testStore(collector);
    store.scope(() => {
      const tower = range(30_000, (n) => n).reduce((below) => [below, below], 'floor');
      let view = store.from(tower).view();
      let depth = 0;
      for (; typeof view !== 'string' && view[0] === view[1]; depth++) view = view[0];
      expect([depth, view]).toEqual([30_000, 'floor']);
    });
  });

  it('an array that has grown out of another is copied no deeper than any', () => {
    const store = testStore(collector);
    store.scope(() => {
      const chain = range(30_000, (n) => n).reduce((below) => [below], 'end');
      const full = store.from(range(32, (n) => (n === 0 ? chain : n)));
      const view = store.from({ full, grown: full.append([], 'more'), filler: range(500, (n) => [n]) }).view();
      expect(view.full.length).toBe(32);
      walked(view.filler);
      expect(view.grown[0] === view.full[0]).toBe(true);
    });
  });

  it('a key of another store, or a released one, is in no Map', () => {
    const [store, other] = [testStore(collector), testStore(collector)];
    const [released] = store.scope(() => [store.from({}).view()]);
    store.scope(() => {
      const map = store.from(new Map([[{}, 1]])).view();
      expect([map.has(released), other.scope(() => map.has(other.from({}).view()))]).toEqual([false, false]);
    });
  });
});

it('cycles close in a long walk', () => {
  const store = testStore(marksweep);
  const root = { children: [] };
  root.children = range(300, (n) => {
    const child = { parent: root, leaves: [], map: new Map() };
    child.leaves.push({ parent: child, at: [n] });
    child.map.set('self', child.map);
    return child;
  });
  store.scope(() => {
    const view = store.from(root).view();
    for (const child of view.children) {
      expect([child.parent === view, child.leaves[0].parent === child]).toEqual([true, true]);
      expect(child.map.get('self')).toBe(child.map);
    }
    assert.deepStrictEqual(view, root);
  });
});
