import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Store, Term } from '../dist/index.js';
import { collectors, deep, testStore, used } from './stores.js';

const numRuns = deep ? 1000 : 40;
const EDGES = [0, -0, 0.1, Number.NaN, 1 / 0, -1 / 0, 2 ** 28, -(2 ** 31), 2 ** 31 - 1, 2 ** 31, 5e-324, 1e-9, 1e21];
const KINDS: ((i: number) => number)[] = [
  (i) => i - 7,
  (i) => 1_700_000_000 + i,
  (i) => (i * 37 - 999) / 100,
  (i) => Math.sin(i + 1) * 1000,
  (i) => (i % 3 === 0 ? i : i + 0.5),
  (i) => EDGES[i % EDGES.length],
  (i) => [0, -0, 2 ** -63, -(2 ** 64 - 2048), Math.PI * 2 ** ((i % 124) - 62)][Math.min(i % 9, 4)],
  (i) => (i % 300 === 20 ? [2 ** 64, 2 ** -63 * (1 - 2 ** -53)][(i / 300) & 1] : Math.cos(i)),
];
const anyNumber = fc.oneof(fc.double(), fc.integer(), fc.constantFrom(...EDGES));
const anyItem = fc.oneof(anyNumber, fc.constantFrom<unknown>(null, 'some text', [1.5, 2.5]));
const runLength = fc.oneof(fc.nat(6), fc.nat(70), fc.nat(2200), fc.constantFrom(31, 32, 33, 254, 507, 508, 1024));
/** Runs of numbers of one kind, with other items between them. */
const anyArray: fc.Arbitrary<unknown[]> = fc
  .array(
    fc.oneof(
      {
        weight: 3,
        arbitrary: fc.tuple(fc.constantFrom(...KINDS), runLength).map(([kind, length]) => series(length, kind)),
      },
      { weight: 1, arbitrary: fc.array(anyItem, { maxLength: 3 }) },
    ),
    { maxLength: 3 },
  )
  .map((runs) => runs.flat());

function series<T>(length: number, item: (i: number) => T): T[] {
  return Array.from({ length }, (_, i) => item(i));
}

function plain(value: unknown): unknown {
  return typeof value === 'object' && value !== null ? (value as Term).toJS() : value;
}

/** The same array, built from a Term for each item. */
function linked(store: Store, items: unknown[]): Term {
  return store.from(items.map((item) => store.from(item)));
}

describe.each(collectors)('arrays of numbers on $name', (collector) => {
  test('every reader gives the numbers back', () => {
    const store = testStore(collector);
    fc.assert(
      fc.property(anyArray, (items) =>
        store.scope(() => {
          const term = store.from(items);
          const view = term.view();
          expect(term.toJS()).toEqual(items);
          expect([term.kind, term.length, term.has(items.length - 1)]).toEqual([
            'array',
            items.length,
            items.length > 0,
          ]);
          expect(items.map((_, i) => plain(term.get(i)))).toEqual(items);
          expect([...term].map(plain)).toEqual(items);
          expect([...term.entries()].map(([i, item]) => [i, plain(item)])).toEqual([...items.entries()]);
          expect(items.every((item, i) => Array.isArray(item) || Object.is(view[i], item))).toBe(true);
          expect(store.fromBytes(term.toBytes()).toJS()).toEqual(items);
          expect(`${term}`).toBe(`[${items.map((item) => store.from(item)).join(',')}]`);
          expect(term.get(0, 0, 0)).toBeUndefined();
        }),
      ),
      { numRuns },
    );
  });

  test('equality and bytes do not depend on how an array was built', () => {
    const store = testStore(collector);
    fc.assert(
      fc.property(anyArray, fc.nat(), anyNumber, (items, where, other) =>
        store.scope(() => {
          const term = store.from(items);
          const shifted = store.from<unknown[]>(['first', ...items]).remove([0]);
          for (const same of [store.from(items), linked(store, items), shifted, store.fromBytes(term.toBytes())]) {
            expect([term.equals(same), same.equals(term)]).toEqual([true, true]);
            if (items.every((item) => typeof item === 'number'))
              expect(Buffer.compare(same.toBytes(), term.toBytes())).toBe(0);
          }
          if (items.length === 0) return;
          const index = where % items.length;
          const changed = store.from(items.map((item, i) => (i === index ? other : item)));
          expect(changed.equals(term)).toBe(Object.is(items[index], other));
          expect(shifted.equals(changed)).toBe(Object.is(items[index], other));
        }),
      ),
      { numRuns },
    );
  });

  test('set, append, remove and transform do what they do to a plain array', () => {
    const store = testStore(collector);
    const edits = fc.array(fc.tuple(fc.constantFrom('set', 'append', 'remove'), fc.nat(), anyItem), {
      maxLength: 40,
      size: 'max',
    });
    fc.assert(
      fc.property(anyArray, edits, (items, list) =>
        store.scope(() => {
          const model = [...items];
          const first = store.from(items);
          let term = first;
          for (const [verb, where, item] of list) {
            const index = verb === 'append' || model.length === 0 ? model.length : where % model.length;
            if (verb === 'remove') term = term.remove([index]);
            else term = verb === 'set' ? term.set([index], item) : term.append([], item);
            model.splice(index, 1, ...(verb === 'remove' ? [] : [item]));
          }
          expect(model.map((_, i) => plain(term.get(i)))).toEqual(model);
          expect(term.equals(store.from(model))).toBe(true);
          expect(first.toJS()).toEqual(items);
          const halve = (item: unknown): unknown =>
            Array.isArray(item) ? item.map(halve) : typeof item === 'number' ? item / 2 : item;
          expect(term.transform((part) => (part.kind === 'number' ? halve(part.toJS()) : undefined)).toJS()).toEqual(
            halve(model),
          );
        }),
      ),
      { numRuns },
    );
  });

  test('a long array is a deep tree, also when another item or a hole ends its numbers', () => {
    const store = testStore(collector, { maxBytes: 2 ** 26 });
    store.scope(() => {
      for (const length of [270 * 32, 270 * 33 + 1, 280_000]) {
        const items: unknown[] = series(length, KINDS[3]);
        const holed = [...items];
        holed[length + 50] = 0.5;
        for (const each of [items, [...items, 'end'], holed]) {
          const term = store.from(each);
          const copy = store.fromBytes<unknown[]>(term.toBytes()).toJS();
          expect(copy.length === each.length && each.every((item, i) => item === copy[i] && item === term.get(i))).toBe(
            true,
          );
        }
      }
    });
  });

  test('patterns, annotations and previews see packed numbers', () => {
    const store = testStore(collector);
    store.scope(() => {
      const items = series(100, (i) => i + 0.5);
      const term = store.from(items);
      const pattern = store.pattern<{ x: number; y: Term; rest: Term[] }>('[0.5, <x:real>, <y>, <...rest>]');
      const { x, y, rest } = pattern.match(term) ?? expect.fail();
      expect([x, y.retain().toJS(), rest.map((item) => item.toJS())]).toEqual([1.5, 2.5, items.slice(3)]);
      const before = used(store);
      pattern.match(term);
      expect(used(store)).toBe(before);
      expect(pattern.build({ x, y, rest: items.slice(3) }).equals(term)).toBe(true);
      expect(store.pattern('[<x>, <x>]').match(store.from([0.5, 0.5]))).toBeDefined();
      expect(store.pattern('[<x>, <x>]').match(store.from([0.5, 0.25]))).toBeUndefined();
      expect(`${store.parse('f([1.5,2.0,3],[1.5,2]){0.5,1.5}')}`).toBe('f([1.5,2.0,3],[1.5,2]){0.5,1.5}');
      expect(store.parse('[1.5,2.0]').equals(store.from([1.5, 2]))).toBe(false);
      expect(inspect(store.from([[1.5, -0, 2]]))).toBe('Term [[1.5, -0, 2]]');
    });
  });

  test('numbers take less room than in the engine', () => {
    const store = testStore(collector);
    const length = 50_000;
    const bytesEach = (value: unknown): number => {
      const term = store.from(value);
      const bytes = term.toBytes();
      const stored = used(store);
      term.release();
      const read = store.fromBytes(bytes);
      const most = Math.max(stored, used(store));
      read.release();
      return most / length;
    };
    expect(bytesEach(series(length, KINDS[3]))).toBeLessThan(8);
    for (const kind of [0, 1, 2, 4]) expect(bytesEach(series(length, KINDS[kind]))).toBeLessThan(4.3);
    expect(bytesEach(series(length, (i) => [Math.sin(i), Math.cos(i)]))).toBeLessThan(40);
  });
});
