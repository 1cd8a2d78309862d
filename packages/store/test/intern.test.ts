import assert from 'node:assert/strict';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Collector, Store, Term } from '../dist/index.js';
import { anyText, anyValue } from './arbitraries.js';
import { coded, collectors, deep, testStore, used } from './stores.js';

const numRuns = deep ? 3000 : 100;

function range<T>(length: number, item: (i: number) => T): T[] {
  return Array.from({ length }, (_, i) => item(i));
}

function entries(length: number): [string, number][] {
  return range(length, (i) => [`key ${i}`, i + 0.5]);
}

/** A term that was built in another way must become the same node as its plain value, and hash as it does. */
function expectOneForm(store: Store, term: Term): void {
  const plain = store.from(term.toJS());
  const hash = term.hash();
  expect(plain.hash()).toBe(hash);
  const interned = store.intern(term);
  expect(interned.is(store.intern(plain))).toBe(true);
  expect([interned.hash(), interned.equals(term)]).toEqual([hash, true]);
  expect(interned.toJS()).toStrictEqual(term.toJS());
}

describe.each(collectors)('on $name', (collector) => {
  it('any value becomes one node, and reads as before', () => {
    const store = testStore(collector);
    fc.assert(
      fc.property(anyValue, (value) => {
        store.scope(() => {
          const [plain, interned] = [store.from(value), store.intern(value)];
          assert.deepEqual(interned.toJS(), plain.toJS());
          expect([interned.equals(plain), interned.hash()]).toEqual([true, plain.hash()]);
          const again = [plain, interned, store.fromBytes(plain.toBytes()), store.fromBytes(interned.toBytes())];
          for (const term of again) expect(store.intern(term).is(interned)).toBe(true);
        });
      }),
      { numRuns },
    );
  });

  it('so does any ATerm', () => {
    const store = testStore(collector);
    fc.assert(
      fc.property(anyText, anyText, (a, b) => {
        store.scope(() => {
          const [first, second] = [a, b].map((text) => store.intern(store.parse(text)));
          expect(`${first}`).toBe(`${store.parse(a)}`);
          expect([store.intern(store.parse(a)).is(first), store.parse(a).hash()]).toEqual([true, first.hash()]);
          expect(first.is(second)).toBe(`${first}` === `${second}`);
        });
      }),
      { numRuns },
    );
  });

  it('each part is the one node too', () => {
    const store = testStore(collector);
    store.scope(() => {
      const doc = store.intern({ a: [{ n: 1 }, { n: 1 }], m: new Map([['k', { n: 1 }]]) });
      for (const part of [doc.get('a', 0), doc.get('a', 1), doc.get('m', 'k')]) {
        expect(store.intern({ n: 1 }).is(part as Term)).toBe(true);
      }
      expect(store.from({ n: 1 }).is(store.from({ n: 1 }))).toBe(false);
    });
  });

  it('what reading can tell apart stays apart', () => {
    const store = testStore(collector);
    const backwards = entries(40).reverse();
    const pairs = [
      [
        { a: 1, b: 2 },
        { b: 2, a: 1 },
      ],
      [Object.fromEntries(entries(40)), Object.fromEntries(backwards)],
      [new Map(entries(40)), new Map(backwards)],
      [new Set([1, 2]), new Set([2, 1])],
      [[0], [-0]],
      [new Array(1), [undefined]],
      [new Array(100), new Array(101)],
      [Uint8Array.of(1), Int8Array.of(1)],
      [1, 1n],
    ];
    store.scope(() => {
      for (const [a, b] of [...pairs, [store.parse('1'), store.parse('1.0')]]) {
        const [left, right] = [store.intern(a), store.intern(b)];
        expect(left.is(right)).toBe(false);
        if (left.equals(right)) expect(left.hash()).toBe(right.hash());
      }
    });
  });

  it('how an array was built does not count', () => {
    const store = testStore(collector);
    const kinds = [(i: number) => i, (i: number) => i / 4, (i: number) => Math.sin(i), (i: number) => `item ${i % 7}`];
    const step = fc.tuple(fc.constantFrom('set', 'remove', 'append', 'hole', 'grow'), fc.nat(), fc.nat(3));
    fc.assert(
      fc.property(fc.constantFrom(0, 31, 33, 700, 1024, 1100), fc.nat(3), fc.array(step), (length, kind, steps) => {
        store.scope(() => {
          let term: Term<unknown[]> = store.from(range<unknown>(length, kinds[kind]));
          for (const [what, number, other] of steps) {
            const [at, item] = [number % (term.length || 1), kinds[other](number % 100)];
            if (what === 'append' || !term.has(at)) term = term.append([], item);
            else if (what === 'set') term = term.set([at], item);
            else if (what === 'remove') term = term.remove([at]);
            else if (what === 'hole') term = term.edit((draft) => void delete draft[at]);
            else term = term.edit((draft) => void Reflect.set(draft, 'length', draft.length + (number % 2000)));
            if (other === 0) term = store.intern(term);
          }
          expectOneForm(store, term);
        });
      }),
      { numRuns },
    );
  });

  it('nor how an object or Map was', () => {
    const store = testStore(collector);
    const step = fc.tuple(fc.boolean(), fc.nat(45), fc.boolean());
    fc.assert(
      fc.property(fc.boolean(), fc.constantFrom(0, 31, 34, 100), fc.array(step), (isMap, size, steps) => {
        store.scope(() => {
          let term: Term = store.from(isMap ? new Map(entries(size)) : Object.fromEntries(entries(size)));
          for (const [removes, n, interns] of steps) {
            const path = [`key ${n}`];
            term = removes && term.has(...path) ? term.remove(path) : term.set(path, n as never);
            if (interns) term = store.intern(term);
          }
          expectOneForm(store, term);
          const backwards = [...term.entries()].reverse() as [string, number][];
          expect(store.from(isMap ? new Map(backwards) : Object.fromEntries(backwards)).hash()).toBe(term.hash());
        });
      }),
      { numRuns },
    );
  });

  it("an array of numbers and a Map's values with the same numbers keep their own forms", () => {
    const store = testStore(collector);
    store.scope(() => {
      const map = new Map(entries(70));
      expectOneForm(store, store.from([[...map.values()], map, new Set(map.values()), [...map.values()]]));
    });
  });

  it('equal objects stay distinct keys of a Map or Set', () => {
    const store = testStore(collector);
    store.scope(() => {
      const set = store.intern(new Set(range(40, () => ({}))));
      expect(set.toJS().size).toBe(40);
      expect(store.intern(set.append([], {})).is(store.intern(new Set(range(41, () => ({})))))).toBe(true);
      for (const key of set.keys()) expect(store.intern(key).is(store.intern({}))).toBe(true);
      const map = store.intern(new Map(range(3, (i) => [[0.5], i])));
      expect([...map.keys()].map((key) => map.get(key))).toEqual([0, 1, 2]);
      expectOneForm(store, map.remove([[...map.keys()][0]]));
      const few = store.intern(new Set([{}]));
      expect(store.intern(few.append([], {})).toJS().size).toBe(2);
    });
  });

  it('a tree of 2^16 equal leaves takes a few nodes', () => {
    const store = testStore(collector);
    const tree = (height: number): unknown =>
      height === 0 ? { leaf: 'the same' } : [tree(height - 1), tree(height - 1)];
    store.intern(tree(16)).use(() => expect(used(store)).toBeLessThan(1000));
  });

  it('work follows nodes, and not paths, depth or holes', () => {
    const store = testStore(collector);
    store.scope(() => {
      let [wide, long]: unknown[] = [[], null];
      for (let i = 0; i < 200; i++) wide = [wide, wide];
      for (let i = 0; i < 50_000; i++) long = [long];
      const sparse = Object.assign([], { 5: 'a', [2 ** 31 - 2]: 'b' });
      for (const value of [wide, long, sparse]) expect(store.intern(value).hash()).toBe(store.from(value).hash());
    });
  });

  it('a small change to an interned term takes only the new nodes', () => {
    const store = testStore(collector);
    const state = store.intern({ list: range(50_000, (i) => i / 8), table: new Map(entries(5000)) });
    const before = used(store);
    store.scope(() => {
      const next = store.intern(state.set(['list', 777], 0.1).set(['table', 'one more'], 1));
      expect(
        store
          .intern(next.set(['list', 777], 777 / 8))
          .get('list')
          .is(state.get('list')),
      ).toBe(true);
      expect(used(store) - before).toBeLessThan(6000);
    });
    state.release();
  });

  it('throw-away values do not pile up, though nobody collects', () => {
    const store = testStore(collector, { maxBytes: 2 ** 26 });
    const kept = range(500, (i) => store.intern({ kept: i }));
    for (let i = 0; i < 20_000; i++) store.intern({ id: i, text: `${i}`.padEnd(800) }).release();
    expect(store.stats().peakBytes).toBeLessThan(2 ** 23);
    for (const [i, term] of kept.entries()) store.intern({ kept: i }).use((again) => expect(again.is(term)).toBe(true));
    for (const term of kept) term.release();
  });

  it('a full heap takes back what only the table holds', () => {
    const store = testStore(collector, { maxBytes: 2 ** 19 });
    const rows = (name: string) => range(10_000, (i) => [`${name}${i}`]);
    store.intern(rows('first')).release();
    store.from(rows('other')).release();
    expect(() => store.intern(range(30_000, (i) => [`row ${i}`]))).toThrow(coded('ERR_HEAP_FULL'));
  });

  it('a cycle is refused with its path', () => {
    const store = testStore(collector);
    const value = { users: range(40, () => new Map<string, unknown>()) };
    value.users[37].set('owner', value);
    const refusal = coded('ERR_CYCLE', 'at $.users[37].owner, so it cannot be interned.');
    expect(() => store.intern(value)).toThrow(refusal);
    if (collector.cycles) store.from(value).use((term) => expect(() => store.intern(term)).toThrow(refusal));
  });

  it('the raw layer builds interned applications', () => {
    const store = testStore(collector);
    const { raw } = store;
    const [f, g, a] = [store.symbol('f', 2), store.symbol('g', 1), store.symbol('a', 0)].map(({ header }) => header);
    const leaf = () => raw.buildInterned(g, [raw.buildInterned(a, [], 0)], 0);
    const first = raw.buildInterned(f, [0, leaf(), leaf()], 1);
    const second = raw.buildInterned(f, [raw.build1(g, raw.build(a, [], 0)), leaf()], 0);
    expect([second, raw.words[first + 1]]).toEqual([first, raw.words[first + 2]]);
    store.scope(() => expect(raw.refOf(store.intern(store.parse('f(g(a),g(a))')))).toBe(first));
    expect(() => raw.buildInterned((g + 1) as never, [first, first], 0)).toThrow(
      coded('ERR_INVALID_ARGUMENT', 'symbol'),
    );
    raw.release(first);
    raw.release(second);
    expect(() => raw.buildInterned(g, [first], 0)).toThrow(coded('ERR_RELEASED'));
  });

  it('refuses a released term, and one of another store', () => {
    const [store, other] = [testStore(collector), testStore(collector)];
    const gone = store.intern([1]);
    gone.release();
    for (const use of [() => store.intern(gone), () => gone.hash()]) expect(use).toThrow(coded('ERR_RELEASED'));
    other.from([1]).use((foreign) => {
      expect(() => store.intern(foreign)).toThrow(coded('ERR_INVALID_ARGUMENT', 'another store'));
      store.intern([1]).use((own) => expect(() => own.is(foreign)).toThrow(coded('ERR_INVALID_ARGUMENT')));
    });
  });

  it('a store that never interns has no table', () => {
    const store = testStore(collector);
    store.from({ a: [1] }).use((term) => term.hash());
    store.collect();
    expect(store.handle.interned?.byteLength).toBe(0);
  });
});

it('hashes spread', () => {
  const store = testStore(carud);
  const values = range(3000, (i) => [[i], { a: i % 60, b: Math.floor(i / 60) }, `text ${i}`, i + 0.5]).flat();
  const hashes = values.map((value) => store.from(value).use((term) => term.hash()));
  expect(new Set(hashes).size).toBeGreaterThan(values.length - 10);
  expect(new Set(hashes.map((hash) => hash & 255)).size).toBe(256);
});

it('a cycle hashes the same however it is unrolled', () => {
  const store = testStore(marksweep);
  const short: Record<string, unknown> = { name: 'a ring' };
  const long: Record<string, unknown> = { next: { name: 'a ring', next: short }, name: 'a ring' };
  short.next = short;
  store.scope(() => {
    const [a, b] = [store.from(short), store.from(long)];
    expect([a.equals(b), a.hash()]).toEqual([true, b.hash()]);
  });
});

it('a collector with only the contract of a heap works, but for interning', () => {
  const calls = 'build build1 build2 buildData retain release pin unpin collect stats verify repair reap close';
  const plainly = (heap) => ({
    ...Object.fromEntries(calls.split(' ').map((name) => [name, heap[name].bind(heap)])),
    words: heap.words,
    handle: heap.handle,
    threadId: heap.threadId,
  });
  const store = testStore({ ...carud, create: (options) => plainly(carud.create(options)) } as Collector);
  expect(() => store.intern([1])).toThrow(coded('ERR_INVALID_ARGUMENT', 'cannot intern'));
  store.scope(() => expect(store.from({ a: 1, b: 2 }).hash()).toBe(store.from({ b: 2, a: 1 }).hash()));
});
