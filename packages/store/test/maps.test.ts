import { carud } from '@termheap/carud';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { type Collector, createStore, openStore, type PathKey, type Term } from '../dist/index.js';
import { coded, collectors, deep, testStore, used } from './stores.js';

const LONG = 'k'.repeat(300);
const KEYS: PathKey[] = [
  ...[0, 1, -1, 2 ** 28, 0.5, Number.NaN, Number.POSITIVE_INFINITY, 0n, 1n, -(2n ** 70n), true, false, null, undefined],
  ...['', '0', '1', 'true', 'a\0', 'a', 'a longer key', '\ud800', 'ключ', LONG, `${LONG}!`, LONG.repeat(20)],
];

describe.each(collectors)('a map on $name', (collector) => {
  it('does what a Map does, for any primitive keys', () => {
    const map = testStore(collector).map('m');
    const move = fc.tuple(fc.constantFrom('set', 'add', 'delete'), fc.constantFrom(-0, ...KEYS), fc.jsonValue());
    fc.assert(
      fc.property(fc.array(move, { maxLength: 60, size: 'max' }), (moves) => {
        const model = new Map<PathKey, unknown>();
        for (const [name, key, value] of moves) {
          if (name === 'delete') expect(map.delete(key)).toBe(model.delete(key));
          else if (name === 'set') map.set(key, value);
          else expect(map.add(key, value)).toBe(!model.has(key));
          if (name === 'set' || (name === 'add' && !model.has(key))) model.set(key, structuredClone(value));
        }
        expect(map.size).toBe(model.size);
        expect(new Map(Array.from(map.keys(), (key) => [key, map.get(key)]))).toEqual(model);
        expect(KEYS.map((key) => map.has(key))).toEqual(KEYS.map((key) => model.has(key)));
        map.clear();
      }),
      { numRuns: deep ? 1000 : 40 },
    );
  });

  it('gives back what from would, whether a value lies in its entry or not', () => {
    const store = testStore(collector);
    const map = store.map('m');
    const twice = { n: 1 };
    const values = [
      ...KEYS,
      ...[-0, [], {}, [[[[[[[[1]]]]]]]], [1, undefined], Object.assign(new Array(3), { 1: 'b' }), new Date(5)],
      ...[{ b: 1, a: -0, 2: [0.5, { c: null }] }, JSON.parse('{"__proto__":1,"toString":2}'), { twice, again: twice }],
      ...[new Map([[1, 2]]), Uint8Array.of(1), { constructor: 1 }, { [LONG]: 1 }, { [LONG + LONG]: 1 }],
      ...Array.from({ length: 40 }, (_, n) => Object.fromEntries(Array.from({ length: n }, (_, i) => [`k${i}`, i]))),
      ...Array.from({ length: 30 }, (_, n) => [['x'.repeat(485 + n), 0.5], new Array(110 + n).fill(n)]).flat(),
    ];
    const paths = [['2', 1, 'c'], [2, '0'], ['length'], [0], [1], [-1], ['toString'], ['b', 'c'], [0, 0]];
    for (const value of values) {
      store.scope(() => {
        const term = store.from(value);
        store.cell('c').store(term);
        map.set('key', value);
        expect(map.get('key')).toEqual(term.toJS());
        expect(map.load('key')?.toBytes()).toEqual(term.toBytes());
        for (const path of paths) expect(map.get('key', ...path)).toEqual(store.cell('c').get(...path));
      });
    }
    store.cell('c').store(undefined);
    map.clear();
  });

  it('compares Terms by structure, and a Term of a primitive as that primitive', () => {
    const store = testStore(collector);
    const map = store.map('m');
    store.scope(() => {
      map.set(store.from({ x: 1, y: [2.5] }), 'point');
      map.set(store.parse('f(a)'), store.parse('a'));
      map.set(store.parse('a'), store.parse('g(b)'));
      map.set(store.from('a string'), 'string');
    });
    store.scope(() => {
      expect(map.get(store.from({ y: [2.5], x: 1 }))).toBe('point');
      expect(map.has(store.from({ y: [2.5], x: 2 }))).toBe(false);
      expect(`${map.get(store.parse('f(a)'))}, ${map.load(store.parse('a'))}`).toBe('a, g(b)');
      expect([map.get('a string'), map.has('a')]).toEqual(['string', false]);
      const keys = [...map.keys()];
      expect(keys.map((key) => map.delete(key))).toEqual([true, true, true, true]);
    });
  });

  it('links a Term, which outlives its key for whoever has loaded it', () => {
    const store = testStore(collector);
    const map = store.map<string, number[]>('m');
    const large = store.from(Array.from({ length: 10_000 }, (_, n) => n));
    const before = used(store);
    map.set('a', large).set('b', large);
    large.release();
    expect(used(store) - before).toBeLessThan(200);
    const loaded = map.load('a') as Term<number[]>;
    map.clear();
    expect([loaded.get(9999), map.load('a')]).toEqual([9999, undefined]);
    loaded.release();
  });

  it('updates again when another thread was faster, and takes undefined for no entry', () => {
    const store = testStore(collector);
    const other = openStore(store.handle, { collector, threadId: 99 });
    const map = store.map<string, { n: number }>('m');
    const seen: unknown[] = [];
    map.update('k', (term) => {
      if (seen.push(term?.get('n')) < 3) other.map('m').set('k', { n: 10 * seen.length });
      return term?.set(['n'], term.get('n') + 1) ?? { n: 0 };
    });
    expect([seen, map.get('k')]).toEqual([[undefined, 10, 20], { n: 21 }]);
    expect(() => map.update('k', () => JSON.parse('{'))).toThrow(SyntaxError);
    map.update('k', (term) => term);
    expect(map.get('k', 'n')).toBe(21);
    map.update('k', () => undefined);
    map.update('k', () => undefined);
    expect(map.size).toBe(0);
    other.close();
  });

  it('grows, and gives back every byte when it is cleared or its keys are deleted', () => {
    const store = testStore(collector);
    const map = store.map<number, { n: number }>('m');
    const count = deep ? 200_000 : 20_000;
    for (const empty of [
      () => map.clear(),
      () => Array.from(map.keys(), (key) => map.delete(key)),
      () => map.clear(),
    ]) {
      for (let n = 0; n < count; n++) map.set(n, { n });
      store.verify();
      let sum = 0;
      for (const key of map.keys()) sum += map.get(key, 'n') ?? Number.NaN;
      expect([map.size, sum]).toEqual([count, (count * (count - 1)) / 2]);
      empty();
      expect([map.size, used(store)]).toEqual([0, 0]);
    }
  });

  it('takes any number of throw-away keys in a small heap', () => {
    const map = testStore(collector, { maxBytes: 2 ** 16 }).map('m');
    for (let n = 0; n < 30_000; n++) map.set(`session ${n}`, { [`field ${n}`]: n }).delete(`session ${n - 50}`);
    expect(map.size).toBe(50);
    map.clear();
  });

  it('as a cache keeps what is in use, and what is new', () => {
    const store = testStore(collector);
    store.map('m', { maxEntries: 200 });
    const map = store.map('m');
    let misses = 0;
    for (let n = 0; n < 10_000; n++) {
      if (map.get(`hot ${n % 50}`) === undefined && map.add(`hot ${n % 50}`, n) && n >= 50) misses++;
      map.set(n, n);
      if (!map.has(n) || map.size > 200) expect.unreachable(`after ${n}`);
    }
    expect([misses, map.size]).toEqual([0, 200]);
    map.clear();
  });

  it('names itself when it fills the heap, and stays as it was', () => {
    const store = testStore(collector, { maxBytes: 2 ** 16 });
    const map = store.map('pages');
    let count = 0;
    expect(() => {
      for (; ; count++) map.set(count, 'a page');
    }).toThrow(coded('ERR_HEAP_FULL', /maps: 1 \("pages" with \d+ keys\)/));
    store.repair();
    expect([map.size, map.add(0, 'a page'), map.get(0), map.delete(1)]).toEqual([count, false, 'a page', true]);
    map.clear();
  });
});

it('takes a limit later, but only one', () => {
  const store = testStore(carud);
  for (let n = 0; n < 100; n++) store.map('m').set(n, n);
  expect(store.map('m', { maxEntries: 1 }).size).toBe(1);
  expect([...store.map('m', { maxEntries: 1 }).set('last', 0).keys()]).toEqual(['last']);
  expect(() => store.map('m', { maxEntries: 2 })).toThrow(coded('ERR_INVALID_ARGUMENT', 'has maxEntries 1'));
  expect(() => store.map('n', { maxEntries: 0 })).toThrow(coded('ERR_INVALID_ARGUMENT', 'maxEntries'));
  store.map('m').clear();
});

it('gives each key once, wherever the last iterator began', () => {
  const map = testStore(carud).map<number, number>('m');
  const left = new Set(Array.from({ length: 200 }, (_, n) => n));
  for (const key of left) map.set(key, key);
  for (let turn = 0; map.size > 0; turn++) {
    const [first] = map.keys();
    expect([map.delete(first), left.delete(first)]).toEqual([true, true]);
    if (turn < 100) left.add(-1 - turn);
    if (turn < 100) map.set(-1 - turn, 0);
    expect([...map.keys()].sort()).toEqual([...left].sort());
  }
});

it('lets a getter of a value use the map', () => {
  const map = testStore(carud).map('m');
  const inner = () => map.set('inner', { b: 'inner value' }).get('inner', 'b');
  map.set('outer', ['first item', Object.defineProperty({}, 'a', { get: inner, enumerable: true })]);
  expect([map.get('outer'), map.get('inner')]).toEqual([['first item', { a: 'inner value' }], { b: 'inner value' }]);
  map.clear();
});

it('refuses what it cannot take, and takes a name only when it is written', () => {
  const store = createStore({ maxMaps: 1 });
  const map = store.map('m');
  expect(() => map.get({} as never)).toThrow(coded('ERR_INVALID_ARGUMENT', 'store.from()'));
  expect(() => map.set(Symbol() as never, new Date())).toThrow(coded('ERR_INVALID_ARGUMENT', 'not a symbol'));
  expect(() => map.set('k', { run() {} })).toThrow(coded('ERR_UNSUPPORTED_VALUE', 'run'));
  expect(() => map.has(createStore().from([]))).toThrow(coded('ERR_INVALID_ARGUMENT', 'another store'));
  expect([map.size, [...map.keys()], map.delete(1), store.stats().maps, used(store)]).toEqual([0, [], false, 0, 0]);
  store.map('m').add(1);
  expect([map.has(1), map.get(1), store.stats().maps]).toEqual([true, undefined, 1]);
  expect(() => store.map('n').add(1)).toThrow(coded('ERR_LIMIT', 'maxMaps'));
  store.close();
  for (const use of [() => map.get(1), () => map.add(2), () => map.size]) expect(use).toThrow(coded('ERR_CLOSED'));
});

it('works on a collector that has only the Heap contract', () => {
  const hide = (heap: ReturnType<Collector['create']>) =>
    new Proxy(heap, { has: (target, key) => key !== 'pinSteps' && key in target });
  const create: Collector['create'] = (options) => hide(carud.create(options));
  const store = testStore({ ...carud, create });
  const map = store.map('m', { maxEntries: 10 });
  for (let n = 0; n < 100; n++) map.set(BigInt(n), new Date(n));
  expect([map.size, map.get(99n)]).toEqual([10, new Date(99)]);
  map.clear();
});
