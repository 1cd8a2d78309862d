import assert from 'node:assert';
import { readFileSync } from 'node:fs';
import { inspect, isDeepStrictEqual } from 'node:util';
import { marksweep } from '@termheap/marksweep';
import { parse } from 'acorn';
import { fullAncestor } from 'acorn-walk';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { anyValue } from './arbitraries.js';
import { coded, collectors, deep, testStore, used } from './stores.js';

const numRuns = deep ? 3000 : 200;

describe.each(collectors)('on $name', (collector) => {
  it('get, length, keys and iteration take no room', () => {
    const store = testStore(collector);
    const doc = store.from({
      list: [1, { a: 'text' }],
      map: new Map([[1n, 2]]),
      bytes: Uint8Array.of(7),
      no: undefined,
    });
    const before = used(store);
    expect([doc.get('list', 1, 'a'), doc.get('list', '0'), doc.get('map', 1n), doc.get('bytes', 0)]).toEqual([
      'text',
      1,
      2,
      7,
    ]);
    expect([doc.get('list', 2), doc.get('toString'), doc.get('no', 'deeper')]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
    expect([doc.has('no'), doc.has('none'), doc.length, doc.kind]).toEqual([true, false, 4, 'object']);
    expect([...doc.keys()]).toEqual(['list', 'map', 'bytes', 'no']);
    expect([...doc.get('map')]).toEqual([[1n, 2]]);
    expect([...doc.get('list')].map((item) => item.kind ?? item)).toEqual([1, 'object']);
    expect(used(store)).toBe(before);
    doc.release();
  });

  it('unchanged code runs on a view', () => {
    const store = testStore(collector);
    const value = { list: [3, 1, [2]], 7: null, at: new Date(5), map: new Map([['k', { v: 1 }]]), set: new Set([1]) };
    const term = store.from(value);
    const view = term.view();
    expect([Array.isArray(view.list), Array.isArray(view), view.list === term.view().list]).toEqual([
      true,
      false,
      true,
    ]);
    expect(view.list.flat().toSorted()).toEqual([1, 2, 3]);
    expect([].concat(view.list, ...view.list).length).toBe(6);
    expect(Object.entries({ ...view }).map(([key]) => key)).toEqual(Object.keys(value));
    expect(JSON.stringify(view)).toBe(JSON.stringify(value));
    expect(['list' in view, 'x' in view, 'length' in view.list, Object.hasOwn(view, 'toString')]).toEqual([
      true,
      false,
      true,
      false,
    ]);
    expect([view.map instanceof Map, view.map.get('k').v, view.map.size, view.set.has(1)]).toEqual([true, 1, 1, true]);
    expect(new Map(view.map)).toEqual(value.map);
    expect(view.at.getTime()).toBe(5);
    term.release();
  });

  it('an ESTree walker finds the same in a view', () => {
    const store = testStore(collector);
    const tree = parse(readFileSync(new URL('../dist/api/term.js', import.meta.url), 'utf8'), {
      ecmaVersion: 'latest',
      sourceType: 'module',
    });
    const visits = (root) => {
      const found: string[] = [];
      fullAncestor(root, (node, _, ancestors) => found.push(`${node.type} ${node.name} ${ancestors.indexOf(node)}`));
      return found;
    };
    expect(store.scope(() => visits(store.from(tree).view()))).toEqual(visits(tree));
  });

  it('a view finds the keys of a Map that are objects', () => {
    const store = testStore(collector);
    store.scope(() => {
      const map = store
        .from(
          new Map([
            [{}, 1],
            [new Date(0), 2],
          ]),
        )
        .view();
      expect([...map.keys(), {}, Symbol()].map((key) => map.get(key))).toEqual([1, 2, undefined, undefined]);
    });
  });

  it('a view refuses changes, and use after release', () => {
    const store = testStore(collector);
    const term = store.from({
      list: [2, 1],
      map: new Map([
        [1, 1],
        [2, 2],
      ]),
      set: new Set(),
    });
    const { list, map, set } = term.view();
    const changes = [
      () => list.push(1),
      () => list.sort(),
      () => delete list[0],
      () => map.set(1, 2),
      () => set.add(1),
    ];
    for (const change of changes) expect(change).toThrow(/read-only/);
    const entries = map.entries();
    entries.next();
    term.release();
    for (const use of [() => list[0], () => Object.keys(list), () => map.size, () => entries.next()]) {
      expect(use).toThrow(coded('ERR_RELEASED'));
    }
    expect(inspect([term, list, map])).toBe('[ Term <released>, <released>, <released> ]');
  });

  it('a view inside a value is linked', () => {
    const store = testStore(collector);
    store.scope(() => {
      const view = store.from({ big: Array.from({ length: 10_000 }, (_, n) => [n]) }).view();
      const before = used(store);
      expect(store.from({ ...view, more: 1 }).get('big', 9999, 0)).toBe(9999);
      expect(used(store) - before).toBeLessThan(200);
    });
  });

  it('a view of any JSON value is deeply equal to it', () => {
    const store = testStore(collector);
    const property = fc.property(fc.json(), (text) => {
      const value = JSON.parse(text);
      store.scope(() => assert.deepStrictEqual(store.from(value).view(), value));
    });
    fc.assert(property, { numRuns });
  });

  it('equals agrees with deep equality', () => {
    const store = testStore(collector);
    const small = fc.jsonValue({ maxDepth: 2, depthSize: 'xsmall' }).map((value) => JSON.parse(JSON.stringify(value)));
    const equals = (a, b) => store.scope(() => store.from(a).equals(store.from(b)));
    fc.assert(
      fc.property(anyValue, (value) => equals(value, value)),
      { numRuns },
    );
    fc.assert(
      fc.property(small, small, (a, b) => equals(a, b) === isDeepStrictEqual(a, b)),
      { numRuns },
    );
    expect(equals({ a: 1, b: [2] }, { b: [2], a: 1 })).toBe(true);
    const unequal = [
      [0, -0],
      [1, 1n],
      [[undefined], new Array(1)],
      [{ a: undefined }, { b: undefined }],
      [[], {}],
      [new Set([1]), new Set([2])],
      [new Map([[[1], 1]]), new Map([[[2], 1]])],
      [new Set([[1]]), new Set([1])],
      [`${'x'.repeat(9000)}a`, `${'x'.repeat(9000)}b`],
      [Uint8Array.of(1), Int8Array.of(1)],
    ];
    for (const [a, b] of unequal) expect([equals(a, b), equals(b, a)], inspect([a, b])).toEqual([false, false]);
  });

  it('equals takes a step for each node, not each path', () => {
    const store = testStore(collector);
    const tower = (leaf) => Array.from({ length: 5000 }).reduce((below) => [below, { below }], leaf);
    store.scope(() => {
      expect(store.from(tower(1)).equals(store.from(tower(1)))).toBe(true);
      expect(store.from(tower(1)).equals(store.from(tower(2)))).toBe(false);
    });
  });

  it('util.inspect is useful and bounded', () => {
    const store = testStore(collector);
    store.scope(() => {
      const term = store.from({
        a: [1, -0, 2n],
        'b c': new Map([[1, new Set(['x'])]]),
        t: store.parse('f(1.0,<x>){y}'),
      });
      expect(inspect(term, { depth: 3 })).toBe(
        'Term { a: [1, -0, 2n], "b c": Map { 1 => Set { "x" } }, t: f(1.0, <x>){y} }',
      );
      expect(inspect(term.view().a)).toBe('[1, -0, 2n]');
      const huge = Array.from({ length: 50 }).reduce((below) => new Array(100).fill(below), 'x'.repeat(1e6));
      expect(inspect(store.from(huge), { depth: null }).length).toBeLessThan(3000);
      expect(inspect(store.from('x'.repeat(1e6)))).toMatch(/^Term "x{80}"\.\.\. 999920 more characters$/);
    });
  });
});

it('cycles are read, compared and shown', () => {
  const store = testStore(marksweep);
  const ring = (length, odd = -1) => {
    const nodes = Array.from({ length }, (_, i) => ({ value: i === odd }));
    for (const [i, node] of nodes.entries()) Object.assign(node, { next: nodes[(i + 1) % length] });
    return store.from(nodes[0]);
  };
  store.scope(() => {
    const view = ring(2).view();
    expect(view.next.next).toBe(view);
    expect([ring(2).equals(ring(3)), ring(2).equals(ring(3, 2))]).toEqual([true, false]);
    expect(inspect(ring(1), { depth: 0 })).toBe('Term { value: false, next: { ... 2 more } }');
    expect(() => String(ring(2))).toThrow(coded('ERR_INVALID_ARGUMENT', 'cycle'));
    expect(() => ring(2).transform(() => {})).toThrow(coded('ERR_INVALID_ARGUMENT', 'cycle'));
  });
});
