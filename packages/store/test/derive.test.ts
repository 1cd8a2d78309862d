import assert from 'node:assert';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { anyPrimitive, anyString } from './arbitraries.js';
import { coded, collectors, deep, testStore, used } from './stores.js';

const numRuns = deep ? 1000 : 60;
const range = (length: number) => Array.from({ length }, (_, i) => i);

/** Applies each change to a term and to a plain model, and compares them at the end. */
function follow(store, model, changes) {
  let term = store.from(model);
  for (const change of changes) {
    const next = change(term, model);
    term.release();
    term = next;
  }
  const fresh = store.from(model);
  assert.deepStrictEqual(term.toJS(), model);
  expect([term.length, term.equals(fresh), fresh.equals(term)]).toEqual([fresh.length, true, true]);
  const copy = store.fromBytes(term.toBytes());
  assert.deepStrictEqual(copy.toJS(), model);
  for (const each of [fresh, copy]) each.release();
  return term;
}

describe.each(collectors)('on $name', (collector) => {
  it('set, remove and append leave the original as it was', () => {
    const store = testStore(collector);
    store.scope(() => {
      const value = { users: [{ name: 'Ann' }, { name: 'Bo' }], tags: new Set(['a']), by: new Map([[1, 'x']]) };
      const doc = store.from(value);
      expect(doc.set(['users', 1, 'name'], 'Ada').get('users', 1, 'name')).toBe('Ada');
      expect(doc.set(['users', 2], { name: 'Cy' }).get('users')?.length).toBe(3);
      expect(doc.set(['by', -0], 'zero').toJS().by).toEqual(new Map([...value.by, [0, 'zero']]));
      expect(doc.set(['__proto__'], 1).view()).toHaveProperty(['__proto__'], 1);
      expect(doc.set([], 5).toJS()).toBe(5);
      expect(doc.remove(['users', 0]).toJS().users).toEqual([{ name: 'Bo' }]);
      expect(doc.remove(['nothing']).equals(doc)).toBe(true);
      expect([...doc.append(['tags'], 'b').append(['tags'], 'a').toJS().tags]).toEqual(['a', 'b']);
      expect(String(store.parse('f(a,(b,c)){x}').set([0, 1, 0], [1]))).toBe('f(a,([1],c)){x}');
      expect(String(store.parse('a{x}').remove([1, 0]))).toBe('a');
      expect(doc.toJS()).toEqual(value);
    });
  });

  it('a path that cannot be changed is named', () => {
    const store = testStore(collector);
    store.scope(() => {
      const doc = store.from({ a: [1], text: 'abc' });
      const refused = (message: string) => coded('ERR_INVALID_ARGUMENT', message);
      expect(() => doc.set(['b', 'c'], 1)).toThrow(refused('$.b does not exist'));
      expect(() => doc.set(['a', 5], 1)).toThrow(refused('$.a has 1 members'));
      expect(() => doc.set(['text', 0], 1)).toThrow(refused('$.text is of kind string'));
      expect(() => doc.set([null], 1)).toThrow(refused('keys are strings'));
      expect(() => doc.set('a', 1)).toThrow(refused('an array of keys'));
      expect(() => doc.append([], 1)).toThrow(refused('$ is of kind object'));
      expect(() => doc.remove([])).toThrow(refused('at least one key'));
      expect(() => doc.set(['a'], [() => {}])).toThrow(coded('ERR_UNSUPPORTED_VALUE'));
    });
  });

  it('an array follows its model through any changes', () => {
    const store = testStore(collector);
    const change = fc.tuple(fc.nat(2), fc.nat(), anyPrimitive, fc.nat(40));
    const start = fc.oneof(
      fc.constantFrom(0, 1, 31, 32, 33, 1023, 1024, 1025).map(range),
      fc.sparseArray(fc.integer(), { maxLength: 5000, maxNumElements: 4, size: 'max' }),
    );
    const toChanges = ([kind, at, item, times]) =>
      range(times).map(() => (term, model) => {
        const index = at % model.length;
        if (kind === 0 || model.length === 0) return model.push(item) && term.append([], item);
        if (kind === 1) return model.splice(index, 1) && term.remove([index]);
        model[index] = item;
        return term.set([index], item);
      });
    const property = fc.property(start, fc.array(change), (items, changes) => {
      follow(store, items.slice(), changes.flatMap(toChanges)).release();
    });
    fc.assert(property, { numRuns });
  });

  it.each(['object', 'Map', 'Set'])('a %s follows its model through any changes', (kind) => {
    const store = testStore(collector);
    const key = fc.oneof(
      kind === 'object' ? anyString : anyPrimitive,
      fc.nat(60).map((n) => `key ${n}`),
    );
    const changes = fc.array(fc.tuple(fc.boolean(), key, fc.integer()), { maxLength: 120, size: 'max' });
    const toChange =
      ([isRemoval, name, value]) =>
      (term, model) => {
        if (isRemoval) {
          if (kind === 'object') delete model[name];
          else model.delete(name);
          return term.remove([name]);
        }
        if (kind === 'Set') return model.add(name) && term.append([], name);
        if (kind === 'Map') model.set(name, value);
        else Object.defineProperty(model, name, { value, enumerable: true, configurable: true, writable: true });
        return term.set([name], value);
      };
    const property = fc.property(fc.nat(50), changes, (size, list) => {
      const entries = range(size).map((n) => [`key ${n}`, n]);
      const makers = { object: Object.fromEntries, Map: (e) => new Map(e), Set: (e) => new Set(e.map(([k]) => k)) };
      const model = makers[kind](entries);
      const term = follow(store, model, list.map(toChange));
      const keys = (value) => (kind === 'object' ? Object.keys(value) : [...value.keys()]);
      expect(keys(term.view())).toEqual(keys(model));
      for (const name of keys(model)) expect(term.has(name)).toBe(true);
      term.release();
    });
    fc.assert(property, { numRuns });
  });

  it('a change to a large container copies a few nodes', () => {
    const store = testStore(collector, { maxBytes: 2 ** 27 });
    store.scope(() => {
      const items = range(100_000);
      const doc = store.from({ items, byKey: Object.fromEntries(items.map((n) => [`k${n}`, n])) });
      const changes = [
        () => doc.set(['items', 50_000], -1),
        () => doc.remove(['items', 3]),
        () => doc.append(['items'], -1),
        () => doc.set(['byKey', 'k777'], -1),
        () => doc.set(['byKey', 'new'], -1),
        () => doc.remove(['byKey', 'k777']),
      ];
      for (const change of changes) {
        const before = used(store);
        expect(change().equals(doc)).toBe(false);
        expect(used(store) - before).toBeLessThan(4096);
      }
      expect(doc.get('byKey', 'k99999')).toBe(99_999);
    });
  });

  it('a queue and a changing set of keys stay small', () => {
    const store = testStore(collector);
    const changes = range(5000).flatMap((n) => [
      (term, model) => model.queue.push(n) && term.append(['queue'], n),
      (term, model) => model.queue.splice(0, 1) && term.remove(['queue', 0]),
      (term, model) => model.map.set(n, n) && term.set(['map', n], n),
      (term, model) => model.map.delete(n) && term.remove(['map', n]),
    ]);
    const term = follow(store, { queue: range(40), map: new Map([['stays', 0]]) }, changes);
    expect(used(store)).toBeLessThan(4096);
    term.release();
  });

  it('a change that finds the heap full leaks nothing', () => {
    const store = testStore(collector, { maxBytes: 2 ** 17 });
    store.scope(() => {
      let term = store.from(range(2000));
      expect(() => {
        for (;;) term = term.set([1000], `${term.get(1000)}!`);
      }).toThrow(coded('ERR_HEAP_FULL'));
    });
  });
});
