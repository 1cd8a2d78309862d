import { deepStrictEqual } from 'node:assert';
import { runInNewContext } from 'node:vm';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createStore } from '../dist/index.js';
import { anyValue } from './arbitraries.js';
import { coded, collectors, deep, roundTrip, testStore, used } from './stores.js';

const range = (length: number): number[] => Array.from({ length }, (_, i) => i);

describe.each(collectors)('from and toJS on $name', (collector) => {
  it('are exact for primitives', () => {
    const store = testStore(collector);
    const edges = [2 ** 28, 2 ** 31, 2 ** 53].flatMap((n) => [n - 1, n, -n, -n - 1]);
    const numbers = [0, -0, 1.5, Number.NaN, 1 / 0, -1 / 0, Number.MIN_VALUE, ...edges];
    for (const value of [null, undefined, true, false, ...numbers, 0n, -1n, 2n ** 64n, -(7n ** 9000n)]) {
      expect(roundTrip(store, value)).toBe(value);
    }
  });

  it('are exact for strings of every length', () => {
    const store = testStore(collector);
    const lengths = [...range(300), ...[2032, 4064, 2032 * 32].flatMap((n) => range(7).map((i) => n - 1 + i))];
    for (const length of lengths) {
      const filler = 'abcdefg'.repeat(length).slice(0, length);
      for (const odd of ['', '\0', '\x7f', 'é', '\ufeff', '\ud800', '\udc00', '😀']) {
        for (const text of [odd + filler, filler + odd]) expect(roundTrip(store, text) === text).toBe(true);
      }
    }
  });

  it.each([0, 40])('keep awkward keys and their order, beside %i others', (others) => {
    const keys = ['z', '__proto__', 'constructor', 'toJSON', '', '7', 'length', '\ud800', 'k'.repeat(5000)];
    const value = Object.fromEntries([...keys, ...range(others).map((i) => `key${i}`)].map((key) => [key, { key }]));
    const copy = roundTrip(testStore(collector), value);
    expect(Object.entries(copy)).toEqual(Object.entries(value));
    expect(Object.getPrototypeOf(copy)).toBe(Object.prototype);
  });

  it('keep arrays of every length around the size of a node', () => {
    const store = testStore(collector);
    for (const length of [...range(70), 1023, 1024, 1025, 1056, 2048, 32767, 32768, 32769, 33792]) {
      deepStrictEqual(roundTrip(store, range(length)), range(length));
      deepStrictEqual(roundTrip(store, new Array(length)), new Array(length));
    }
  });

  it('keep holes, in little room however many there are', () => {
    const store = testStore(collector, { maxBytes: 2 ** 20 });
    const sparse = Object.assign([], { 1: undefined, 40: 'forty', 1000000: {}, length: 2 ** 31 - 1 });
    const copy = roundTrip(store, sparse);
    expect([copy.length, Object.entries(copy)]).toEqual([sparse.length, Object.entries(sparse)]);
    expect(() => store.from(new Array(2 ** 31))).toThrow(coded('ERR_LIMIT'));
  });

  it('store class instances as structuredClone does', () => {
    const store = testStore(collector);
    class Point {
      x = 1;
      get y(): number {
        return 2;
      }
    }
    class Tagged extends Point {
      get [Symbol.toStringTag](): string {
        return 'Request';
      }
    }
    class Registry extends Map<string, number> {
      override readonly [Symbol.toStringTag] = 'Registry';
    }
    const values = [
      [new Point(), new Tagged(), new Registry([['a', 1]]), new (class extends Array {})(2), Object.create(null)],
      [Object.create({ inherited: 1 }), Object.defineProperty({ [Symbol('s')]: 1 }, 'hidden', { value: 1 })],
      [new Date(5), /a\/[b]/giu, new Set([1, 'a', {}]), Object(1), Object('s'), Object(false), Object(2n)],
      [new TypeError('bad', { cause: [1] }), new Error(), new (class Custom extends RangeError {})('far')],
      [Buffer.from('abc'), Float64Array.of(-0, 1.5), new ArrayBuffer(3), new DataView(new ArrayBuffer(5), 1)],
      [Uint8Array.from(range(9000)), new Uint8Array(0), BigInt64Array.of(-1n)],
      runInNewContext('[{ a: [1] }, new Map([[1, 2]]), new Date(1), /x/, new Uint8Array(2), new URIError("u")]'),
    ];
    deepStrictEqual(roundTrip(store, values), structuredClone(values));
    expect(roundTrip(store, new Date(Number.NaN)).getTime()).toBeNaN();
    const error = new Error('with a stack');
    expect(roundTrip(store, error).stack).toBe(error.stack);
  });

  it('store an object that is met twice once, and keep equal objects apart', () => {
    const store = testStore(collector);
    for (const make of [() => ({}), () => [], () => new Map(), () => new Date(0), () => new Uint8Array(1)]) {
      const shared = make();
      const [first, second, third] = roundTrip(store, [shared, shared, make()]);
      expect(first).toBe(second);
      expect(first).not.toBe(third);
    }
    let doubled: unknown[] = [];
    for (let i = 0; i < 200; i++) doubled = [doubled, doubled];
    const copy = roundTrip(store, doubled);
    expect(copy[0] === copy[1]).toBe(true);
  });

  it('keep the identity of many short arrays of numbers, alike or not', () => {
    const store = testStore(collector);
    const kinds = [(i) => [i / 7, -i], (i) => [i % 3, 0], (i) => [Number.NaN, i % 2 ? -0 : 0], (i) => [i, 'text']];
    const points = kinds.flatMap((make) => Array.from({ length: 500 }, (_, i) => make(i)));
    const [first, second] = roundTrip(store, [points, points.toReversed()]);
    expect(first).toEqual(points);
    expect(new Set(first).size).toBe(points.length);
    expect(second.toReversed().every((point, i) => point === first[i])).toBe(true);
  });

  it.each([10, 100])('store repeated strings, and shapes of %i keys, once', (keys) => {
    const store = testStore(collector);
    const row = () => Object.fromEntries(range(keys).map((i) => [`${'key'.repeat(50)}${i}`, 'value'.repeat(50)]));
    const term = store.from(range(1000).map(row));
    expect(used(store)).toBeLessThan(1000 * (keys * 5 + 100));
    term.release();
  });

  it('tell an imitation from a Date, and keep long strings of one length apart', () => {
    const store = testStore(collector);
    expect(roundTrip(store, [Object.create(Date.prototype), new Date(5)])).toStrictEqual([{}, new Date(5)]);
    const texts = ['a', 'b', 'a', 'a', 'b'].map((last) => 'x'.repeat(100_000) + last);
    const term = store.from(texts);
    expect([term.toJS().join() === texts.join(), Math.round(used(store) / 100_000)]).toEqual([true, 2]);
    term.release();
  });

  it('link a Term inside a value', () => {
    const store = testStore(collector);
    const big = store.from(range(10_000));
    const before = used(store);
    const outer = store.from({ big, again: big });
    big.release();
    expect(used(store) - before).toBeLessThan(200);
    expect(outer.get('big', 9999)).toBe(9999);
    outer.release();
  });

  it('take a Term of a primitive as that key', () => {
    const store = testStore(collector);
    const [text, list] = [store.from('a key'), store.from([1])];
    const again = list.retain();
    const set = store.from(new Set([text, 'a key', list, again]));
    expect([set.length, set.has('a key'), set.has(list)]).toEqual([2, true, true]);
    for (const term of [text, list, again, set]) term.release();
  });

  it('refuse what cannot be stored, with its path', () => {
    const store = testStore(collector);
    const detached = new Uint8Array(1);
    structuredClone(detached, { transfer: [detached.buffer] });
    const opaque = [new WeakMap(), Promise.resolve(), new SharedArrayBuffer(1), [].values(), Object(Symbol())];
    for (const bad of [() => 1, Symbol('s'), detached, ...opaque]) {
      const attempt = () => store.from({ first: 'some text', users: [0, new Map([['a b', { bad }]])] });
      expect(attempt).toThrow(coded('ERR_UNSUPPORTED_VALUE', '$.users[1]["a b"].bad'));
      expect(attempt).toThrow(expect.objectContaining({ path: ['users', 1, 'a b', 'bad'] }));
    }
    const foreign = createStore({ maxBytes: 2 ** 16 }).from([]);
    expect(() => store.from([foreign])).toThrow(coded('ERR_INVALID_ARGUMENT', 'another store'));
  });

  it('leak nothing when a getter throws, and let one use the store', () => {
    const store = testStore(collector);
    const failure = new Error('from a getter');
    const getter = (get: () => unknown) => Object.defineProperty({}, 'x', { get, enumerable: true });
    const throwing = getter(() => {
      throw failure;
    });
    expect(() => store.from([range(5000).map((i) => `text ${i}`), { deep: [throwing] }])).toThrow(failure);
    expect(roundTrip(store, ['outer', getter(() => roundTrip(store, ['inner']))])).toEqual(['outer', { x: ['inner'] }]);
  });

  it('leak nothing wherever the heap fills up', () => {
    const store = testStore(collector, { maxBytes: 2 ** 17 });
    const part = (i: number) => [
      { [`key ${i}`]: i + 0.5 },
      new Map(range(i % 50).map((j) => [`k${i} ${j}`, [j]])),
      'long'.repeat(i * 9),
      new Uint8Array(i * 20),
    ];
    for (let first = 0; first < 60; first++) {
      expect(() => store.from(range(200).map((i) => part(first + i)))).toThrow(coded('ERR_HEAP_FULL'));
      expect(used(store)).toBe(0);
    }
    expect(roundTrip(store, part(3))).toEqual(part(3));
  });

  it('round-trip any value', () => {
    const store = testStore(collector);
    fc.assert(
      fc.property(anyValue, (value) => deepStrictEqual(roundTrip(store, value), structuredClone(value))),
      { numRuns: deep ? 20_000 : 400, seed: 5 },
    );
  });
});

describe('cycles', () => {
  it('work on marksweep, through every kind of container', () => {
    const root: Record<string, unknown> = {};
    const list: unknown[] = range(2000).map((i) => ({ i, parent: root }));
    const map = new Map<unknown, unknown>();
    const set = new Set<unknown>();
    const error = new Error('loop', { cause: root });
    const wide = Object.fromEntries(range(70).map((i) => [`k${i}`, root]));
    list.push(list);
    Object.assign(root, { root, list, map: map.set(map, root).set('me', map), set: set.add(set), error, wide });
    const copy = roundTrip(testStore(marksweep), root) as { [key: string]: never };
    const [copiedList, copiedMap, copiedSet]: [{ parent: unknown }[], typeof map, typeof set] = [
      copy.list,
      copy.map,
      copy.set,
    ];
    const back = [copy.root, copiedMap.get(copiedMap), (copy.error as Error).cause, ...Object.values(copy.wide)];
    expect([...back, ...copiedList.slice(0, -1).map((item) => item.parent)].every((item) => item === copy)).toBe(true);
    expect([copiedList[2000] === (copiedList as unknown), copiedSet.has(copiedSet)]).toEqual([true, true]);
  });

  it('leak nothing on marksweep when the value fails after one', () => {
    const root: unknown[] = [];
    root.push({ root }, () => 1);
    expect(() => testStore(marksweep).from(root)).toThrow(coded('ERR_UNSUPPORTED_VALUE'));
  });

  it('are refused on carud, with the path and the way out', () => {
    const root = { body: [{ name: 'a child', parent: {} }] };
    root.body[0].parent = root;
    expect(() => testStore(carud).from(root)).toThrow(coded('ERR_CYCLE', /\$\.body\[0\]\.parent.*marksweep/));
  });
});
