import assert from 'node:assert';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { marksweep } from '@termheap/marksweep';
import { parse } from 'acorn';
import { Ajv } from 'ajv';
import { walk } from 'estree-walker';
import fc from 'fast-check';
import { enableMapSet, enablePatches, freeze, produce, produceWithPatches } from 'immer';
import _ from 'lodash';
import { describe, expect, it } from 'vitest';
import { Term } from '../dist/index.js';
import { collectors, deep, testStore, used } from './stores.js';
import { FORMS, range } from './view-forms.js';

enableMapSet();
enablePatches();

function passes(check: () => void): boolean {
  try {
    check();
    return true;
  } catch (error) {
    if (error.name !== 'AssertionError') throw error;
    return false;
  }
}

function messageOf(check: () => void): string {
  try {
    check();
  } catch (error) {
    return `${error.name}: ${error.message}`;
  }
  return 'no error';
}

const COMPARERS = Object.entries({
  deepStrictEqual: (a, b) => passes(() => assert.deepStrictEqual(a, b)),
  deepEqual: (a, b) => passes(() => assert.deepEqual(a, b)),
  isEqual: (a, b) => _.isEqual(a, b),
  toEqual: (a, b) => passes(() => expect(a).toEqual(b)),
  toStrictEqual: (a, b) => passes(() => expect(a).toStrictEqual(b)),
  toMatchObject: (a, b) => passes(() => expect({ it: a }).toMatchObject({ it: b })),
  chai: (a, b) => passes(() => expect(a).to.deep.equal(b)),
});

const LARGE = 4200;

/** Pairs that differ. Each call makes them anew. */
const pairs = () => [
  [{ a: 1 }, { b: 2 }],
  [{ a: 1, b: [2] }, { a: 2 }],
  [{ a: { b: [1, 0.5] } }, { a: { b: [1, 0.25] } }],
  [{ a: 1 }, { a: '1' }],
  [{ a: undefined }, {}],
  [[0], [-0]],
  [[undefined], new Array(1)],
  [[], {}],
  [[1], new Set([1])],
  [{ a: 1 }, new Map([['a', 1]])],
  [new Map([[1, { a: 1 }]]), new Map([[1, { a: 2 }]])],
  [new Map([[{ k: 1 }, 1]]), new Map([[{ k: 2 }, 1]])],
  [new Set([1]), new Set([2])],
  [new Set([[1]]), new Set([[2]])],
  [new Date(1), new Date(2)],
  [/a/, /b/],
  [Uint8Array.of(1), Int8Array.of(1)],
  [Uint8Array.of(1), Uint8Array.of(2)],
  [1, 2],
  [1, 1n],
  [null, undefined],
  ['one text', 'two text'],
];

const sample = () => ({
  users: range(60, (id) => ({ id, name: `user ${id}`, tags: new Set([id % 3]), at: [id / 4, 1] })),
  byName: new Map([['ada', { roles: ['admin'] }]]),
  since: new Date(5),
});

// What libraries see does not depend on the collector.
describe.each(deep ? collectors : collectors.slice(0, 1))('on $name', (collector) => {
  describe.each(FORMS)('a view that is $name', ({ viewOf }) => {
    it.each(COMPARERS)('gets the answers of a plain value from %s', (_name, same) => {
      const store = testStore(collector);
      const twins = pairs().flat();
      const all = [
        ...pairs(),
        ...pairs()
          .flat()
          .map((value, i) => [value, twins[i]]),
      ];
      for (const [a, b] of all) {
        store.scope(() => {
          const answers = [
            same(viewOf(store, a), b),
            same(a, viewOf(store, b)),
            same(viewOf(store, a), viewOf(store, b)),
          ];
          expect(answers, inspect([a, b])).toEqual(range(3, () => same(a, b)));
        });
      }
    });

    it('gets the message of a plain value from node:assert and vitest', () => {
      const store = testStore(collector);
      for (const [a, b] of [...pairs(), [sample(), { ...sample(), byName: new Map() }]]) {
        store.scope(() => {
          for (const check of [assert.deepStrictEqual, assert.deepEqual]) {
            expect(messageOf(() => check(viewOf(store, a), b))).toBe(messageOf(() => check(a, b)));
            expect(messageOf(() => check(b, viewOf(store, a)))).toBe(messageOf(() => check(b, a)));
          }
        });
      }
      store.scope(() => expect(() => expect(viewOf(store, { a: [1] })).toEqual({ a: [2] })).toThrow(/to deeply equal/));
    });

    it('is a real Set, also when it is large', () => {
      const store = testStore(collector);
      const set = new Set(range(LARGE, (n) => n));
      store.scope(() => {
        const fresh = () => viewOf(store, set);
        for (const copy of [fresh(), new Set(fresh()), _.cloneDeep(fresh())]) assert.deepStrictEqual(set, copy);
        assert.notDeepStrictEqual(fresh(), viewOf(store, new Set(range(LARGE, (n) => n + 1))));
        if (!('union' in set)) return;
        expect([fresh().union(new Set([-1])).size, new Set([-1]).union(fresh()).size]).toEqual([LARGE + 1, LARGE + 1]);
      });
    });

    it('works with lodash', () => {
      const store = testStore(collector);
      const uses = [
        _.cloneDeep,
        _.clone,
        _.isPlainObject,
        (value) => _.merge({ extra: 1 }, value),
        (value) => _.groupBy(value.users, ({ id }) => id % 7),
        (value) => _.sortBy(value.users, 'name'),
        (value) => [
          _.get(value, 'users[3].at[0]'),
          _.isMap(value.byName),
          _.size(value.byName),
          _.toPairs(value.byName),
        ],
      ];
      store.scope(() => {
        for (const use of uses) assert.deepStrictEqual(use(viewOf(store, sample())), use(sample()));
        const copy = _.cloneDeep(viewOf(store, sample()));
        copy.byName.get('ada').roles.push('owner');
        expect(copy.users[0].tags.add(9).size).toBe(2);
      });
    });

    it('works with immer, whose result shares the nodes that it has left alone', () => {
      const store = testStore(collector);
      const recipes = [
        () => {},
        (draft) => void draft.users[3].at.push(2),
        (draft) => void draft.users.splice(1, 2, { id: -1, friend: draft.users[9] }),
        (draft) => void draft.users[5].tags.add(7),
        (draft) => void draft.byName.get('ada').roles.pop(),
        (draft) => void draft.byName.set('alan', {}).delete('ada'),
        (draft) => void delete draft.since,
      ];
      store.scope(() => {
        for (const recipe of recipes) {
          const view = viewOf(store, sample());
          assert.deepStrictEqual(produceWithPatches(view, recipe), produceWithPatches(sample(), recipe));
          assert.deepStrictEqual(freeze(view, true), sample());
        }
        const view = viewOf(store, sample());
        const next = produce(view, (draft) => void draft.byName.clear());
        const before = used(store);
        expect(store.from(next).get('users', 59, 'name')).toBe('user 59');
        expect(used(store) - before).toBeLessThan(400);
      });
    });

    it('works with ajv', () => {
      const store = testStore(collector);
      const row = {
        type: 'object',
        required: ['id'],
        additionalProperties: false,
        properties: { id: { type: 'integer' } },
      };
      const validate = new Ajv({ allErrors: true }).compile({ type: 'array', uniqueItems: true, items: row });
      const errorsOf = (value) => (validate(value) ? [] : validate.errors);
      const rows = range(100, (id) => ({ id }));
      store.scope(() => {
        expect(errorsOf(viewOf(store, rows))).toEqual([]);
        const bad = [{ id: 0.5 }, ...rows, { id: 1, more: 2 }, [], {}, { id: 7 }];
        expect(errorsOf(bad).length).toBe(5);
        expect(errorsOf(viewOf(store, bad))).toEqual(errorsOf(bad));
      });
    });

    it('works with an ESTree walker', () => {
      const store = testStore(collector);
      const source = readFileSync(new URL('../dist/api/term.js', import.meta.url), 'utf8');
      const tree = parse(source, { ecmaVersion: 'latest', sourceType: 'module' });
      const visits = (root) => {
        const found: string[] = [];
        walk(root, { enter: (node, parent, key, index) => found.push(`${parent?.type} ${key} ${index} ${node.type}`) });
        return found;
      };
      expect(store.scope(() => visits(viewOf(store, tree)))).toEqual(visits(tree));
    });
  });

  it.each(COMPARERS)('%s finds Terms equal only if their contents are', (_name, same) => {
    const [store, other] = [testStore(collector), testStore(collector)];
    const long = (last) => `f([${range(500, (n) => `g(${n})`)},${last}])`;
    const texts = [
      ['f(a)', 'g(a)'],
      ['a', 'b'],
      ['f(1)', 'f(1.0)'],
      ['1', '1.0'],
      ['f(a)', 'f(a){b}'],
      ['<a>', '(a)'],
      [long('a'), long('b')],
    ];
    const makers = [
      ...pairs().map((pair) => pair.map((value) => (on) => on.from(value))),
      ...texts.map((pair) => pair.map((text) => (on) => on.parse(text))),
    ];
    for (const [a, b] of makers) {
      store.scope(() =>
        other.scope(() => {
          const answers = [
            same(a(store), b(store)),
            same([b(store)], [a(store)]),
            same(a(store), a(store)),
            same(b(store), b(other)),
          ];
          expect(answers, inspect([a(store), b(store)])).toEqual([false, false, true, true]);
        }),
      );
    }
  });

  it('node:assert agrees with equals on any two Terms', () => {
    const store = testStore(collector);
    const small = fc.jsonValue({ maxDepth: 2, depthSize: 'xsmall' });
    const agrees = (a, b) =>
      store.scope(
        () => store.from(a).equals(store.from(b)) === passes(() => assert.deepEqual(store.from(a), store.from(b))),
      );
    fc.assert(
      fc.property(small, small, (a, b) => agrees(a, b) && agrees(a, a)),
      { numRuns: deep ? 3000 : 200 },
    );
    store.scope(() => {
      assert.deepStrictEqual(store.from({ a: 1, b: 2 }), store.from({ b: 2, a: 1 }));
      assert.deepStrictEqual(store.from(range(40, (n) => n / 4)), store.from(range(39, (n) => n / 4)).append([], 9.75));
    });
  });

  it('the difference between Terms can be read, and a Term stays what it was', () => {
    const store = testStore(collector);
    store.scope(() => {
      const term = store.from({ a: 1 });
      const message = messageOf(() => assert.deepStrictEqual(term, store.from({ b: 2 })));
      expect(message).toMatch(/^AssertionError.*Term \{.*a: 1.*b: 2/s);
      expect(messageOf(() => assert.deepStrictEqual(store.parse('f(x)'), store.parse('f(y)')))).toMatch(
        /f\(x\).*f\(y\)/s,
      );
      expect([term.constructor, inspect(term), Object.prototype.toString.call(term)]).toEqual([
        Term,
        'Term { a: 1 }',
        '[object Object]',
      ]);
      expect(store.from([term]).toJS()).toEqual([{ a: 1 }]);
    });
  });

  it('nested applications are compared without a blow-up', () => {
    const store = testStore(collector);
    const nested = (leaf) => store.parse(`${'f(['.repeat(40)}${leaf}${'])'.repeat(40)}`);
    store.scope(() => {
      expect(nested('a')).toEqual(nested('a'));
      expect(nested('a')).not.toEqual(nested('b'));
    });
  });

  it('Terms that are released or frozen do not pass for equal', () => {
    const store = testStore(collector);
    const released = store.scope(() => [store.from([1]), store.from([2])]);
    store.scope(() => {
      const frozen = [Object.freeze(store.from([1])), Object.freeze(store.from([2]))];
      for (const [a, b] of [released, frozen]) assert.notDeepEqual(a, b);
      expect(_.isEqual(frozen[0], frozen[1])).toBe(false);
    });
  });
});

it('node:assert and lodash compare Terms that have cycles', () => {
  const store = testStore(marksweep);
  const ring = (value) => {
    const node = { value };
    return store.from(Object.assign(node, { next: node }));
  };
  store.scope(() => {
    assert.deepStrictEqual(ring(1), ring(1));
    assert.notDeepStrictEqual(ring(1), ring(2));
    expect([_.isEqual(ring(1), ring(1)), _.isEqual(ring(1), ring(2))]).toEqual([true, false]);
  });
});
