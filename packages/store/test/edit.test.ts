import assert from 'node:assert';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import lodash from 'lodash';
import { describe, expect, it } from 'vitest';
import type { Store, Term } from '../dist/index.js';
import { range } from './recipes.js';
import { coded, collectors, testStore, used } from './stores.js';

const wide = () => Object.fromEntries(range(100).map((n) => [`key ${n}`, n]));
const sample = () => ({
  title: 'a title of some length',
  users: [{ name: 'Ann' }, { name: 'Bo' }],
  numbers: range(2000).map((n) => n / 7),
  words: range(1024).map((n) => `word ${n}`),
  wide: wide(),
  map: new Map<unknown, unknown>([
    ['a', { n: 1 }],
    [2, 2n ** 70n],
  ]),
  set: new Set<unknown>(['a', { n: 1 }]),
  when: new Date(5),
  bytes: Uint8Array.of(1, 2, 3),
  pattern: /a/g,
  error: new RangeError('failed', { cause: { n: 1 } }),
});

describe.each(collectors)('on $name', (collector) => {
  function test(name: string, body: (store: Store, doc: Term, same: (a: Term, b: Term) => boolean) => void): void {
    it(name, () => {
      const store = testStore(collector);
      store.scope(() => body(store, store.from(sample()), (a, b) => store.raw.refOf(a) === store.raw.refOf(b)));
    });
  }

  test('all that a recipe does not change stays shared', (_, doc, same) => {
    const next = doc.edit((draft) => {
      JSON.stringify([draft.users, draft.wide, [...draft.set]]);
      draft.users[1].name = 'Ada';
      draft.moved = draft.map;
      draft.later = draft.when;
    });
    expect([doc.get('users', 1, 'name'), next.get('users', 1, 'name')]).toEqual(['Bo', 'Ada']);
    for (const path of [['users', 0], ['wide'], ['set'], ['when']])
      expect(same(next.get(...path), doc.get(...path))).toBe(true);
    expect([same(next.get('moved'), doc.get('map')), same(next.get('later'), doc.get('when'))]).toEqual([true, true]);
  });

  test('an edit that changes nothing returns the same node', (store, doc, same) => {
    const recipes = [
      () => {},
      (draft) => draft,
      () => doc,
      (draft) => void inspect(draft, { depth: null }),
      (draft) => void Object.assign(draft, { title: sample().title, users: doc.get('users') }),
      (draft) => void Object.assign(draft, { title: store.from(sample().title) }),
      (draft) => void Object.assign(draft, { ...draft }),
      (draft) => void Object.assign(draft.wide, wide()),
      (draft) => void Object.assign(draft.numbers, sample().numbers),
      (draft) => void [draft.words.push('more'), draft.words.pop()],
      (draft) => void draft.words.splice(500, 0, ...draft.words.splice(500, 70)),
      (draft) => void draft.numbers.reverse().sort((a, b) => a - b),
      (draft) => void [draft.map.set(2, 2n ** 70n).delete('none'), draft.set.add('a'), delete draft.none],
      (draft) => void [draft.map.set(3, 3).delete(3), Object.assign(draft, { more: 1 }), delete draft.more],
      (draft) => void draft.set.add([...doc.view().set][1]),
      (draft) => void Object.assign(draft.users[0], { name: 'another' }, { name: 'Ann' }),
    ];
    for (const recipe of recipes) expect(same(doc.edit(recipe), doc), String(recipe)).toBe(true);
    const zeros = store.from([0, Number.NaN, undefined]);
    expect(
      same(
        zeros.edit((draft) => void draft.splice(0, 3, 0, Number.NaN, undefined)),
        zeros,
      ),
    ).toBe(true);
    expect(zeros.edit((draft) => void draft.fill(-0, 0, 1)).get(0)).toBe(-0);
    expect(
      store
        .from(new Array(1))
        .edit((draft) => void draft.fill(undefined))
        .has(0),
    ).toBe(true);
  });

  test('so do set, remove, append and transform', (store, doc, same) => {
    const long = store.from({ text: 'x'.repeat(9000) });
    expect(same(long.set(['text'], 'x'.repeat(9000)), long)).toBe(true);
    expect(same(long.set(['text'], `${'x'.repeat(8999)}y`), long)).toBe(false);
    const results = [
      doc.set(['title'], sample().title),
      doc.set(['users'], doc.get('users')),
      doc.set(['numbers', 1000], 1000 / 7),
      doc.set(['wide', 'key 7'], 7),
      doc.set(['map', 2], 2n ** 70n),
      doc.set([], doc),
      doc.remove(['users', 5]),
      doc.append(['set'], 'a'),
      doc.append(['set'], [...doc.get('set')][1]),
      doc.transform((term) => (term.kind === 'string' || term.kind === 'number' ? term.toJS() : undefined)),
      doc.substitute({ x: 1 }),
    ];
    expect(results.map((result) => same(result, doc))).not.toContain(false);
  });

  test('a draft may be moved, put in two places, and wrapped', (_, doc, same) => {
    const next = doc.edit((draft) => {
      const ann = draft.users.shift();
      const plain = { list: [ann], map: new Map([[1, new Set([ann])]]) };
      Object.assign(draft, { owner: ann, first: plain, second: plain });
      draft.first.list.push(2);
      ann.name = 'Anna';
    });
    expect(next.toJS().first).toEqual({
      list: [{ name: 'Anna' }, 2],
      map: new Map([[1, new Set([{ name: 'Anna' }])]]),
    });
    expect(same(next.get('owner'), next.get('first', 'list', 0))).toBe(true);
    expect(same(next.get('first'), next.get('second'))).toBe(true);
  });

  test('a node that two paths share changes only on the path that was written', (store) => {
    const shared = { n: 1 };
    const next = store.from({ a: shared, b: shared }).edit((draft) => void draft.a.n++);
    expect(next.toJS()).toEqual({ a: { n: 2 }, b: { n: 1 } });
  });

  test('Terms and views are linked, may be changed further, and may be released at once', (store, doc, same) => {
    const next = doc.edit((draft, draftOf) => {
      const other = store.from({ list: ['a long item'] });
      draft.a = other;
      draft.b = { inner: draftOf(other.view()) };
      other.release();
      store.collect();
      draft.a.list.push(1);
      draft.b.inner.list.push(2);
      draft.c = doc.view().users;
      draft.d = store.parse('f(x)');
    });
    expect([next.toJS().a.list, next.toJS().b.inner.list]).toEqual([
      ['a long item', 1],
      ['a long item', 2],
    ]);
    expect([same(next.get('c'), doc.get('users')), String(next.get('d'))]).toEqual([true, 'f(x)']);
    const foreign = testStore(collector).from([1]);
    expect(() => doc.edit((draft) => void draft.users.push(foreign))).toThrow(
      coded('ERR_INVALID_ARGUMENT', 'another store'),
    );
    foreign.release();
  });

  test('a recipe may return a replacement, unless it changed the draft', (store, doc, same) => {
    expect(
      same(
        doc.edit((draft) => draft.users),
        doc.get('users'),
      ),
    ).toBe(true);
    expect(doc.edit((draft) => ({ at: draft.when, users: draft.users.slice(1) })).toJS()).toEqual({
      at: new Date(5),
      users: [{ name: 'Bo' }],
    });
    expect(
      store
        .from(1)
        .edit((n) => n + 0.5)
        .toJS(),
    ).toBe(1.5);
    expect(doc.edit(() => null).toJS()).toBe(null);
    expect(String(store.parse('f(a)').edit((term) => term.set([0], 1)))).toBe('f(1)');
    expect(String(store.parse('[2.0,f(a),1.0]').edit((list) => void list.reverse()))).toBe('[1.0,f(a),2.0]');
    expect(() => doc.edit((draft) => draft.users.push(1))).toThrow(coded('ERR_INVALID_ARGUMENT', 'did both'));
  });

  test('changes to a Date, a typed array or an error count', (_, doc) => {
    const next = doc.edit((draft) => {
      draft.when.setTime(6);
      draft.bytes[1] = 9;
      draft.error.cause.n++;
    });
    const { when, bytes, error } = next.toJS();
    expect([when, bytes, error.cause]).toEqual([new Date(6), Uint8Array.of(1, 9, 3), { n: 2 }]);
    expect(doc.toJS().when).toEqual(new Date(5));
  });

  test('Maps and Sets behave as real ones, also with objects as keys', (store) => {
    const make = () => {
      const key = { id: 1 };
      return {
        key,
        map: new Map<unknown, unknown>([
          [key, [1]],
          [new Date(1), []],
          [0, []],
        ]),
        set: new Set<unknown>([{ n: 1 }, 5]),
      };
    };
    const recipe = ({ map, set }) => {
      const fresh = {};
      for (const key of map.keys()) map.get(key).push(map.has(key));
      map
        .set(fresh, 1)
        .set(fresh, 2)
        .set(-0, 'zero')
        .set(Number.NaN, 3)
        .set(undefined, 4)
        .delete([...map.keys()][1]);
      for (const member of set) {
        if (typeof member === 'object') member.n += Number(set.has(member));
        else if (member < 8 && set.delete(member)) set.add(member + 1);
      }
      const seen = new Map();
      map.forEach((_, key) => {
        seen.set(key, map.size);
        if (key !== 0) return;
        const entries = [...map];
        map.clear();
        for (const [each, value] of entries) if (each !== 0) map.set(each, value);
      });
      set.add([...seen.values()].join());
    };
    const model = make();
    recipe(model);
    const result = store.from(make()).edit(recipe).toJS();
    expect([[...result.map], [...result.set]]).toEqual([[...model.map], [...model.set]]);
    const doc = store.from(make());
    const next = doc.edit((draft) => {
      expect(() => Object.assign([...draft.map.keys()][0], { id: 2 })).toThrow(TypeError);
      draft.map.get(doc.get('key')).push(2);
      draft.map.getOrInsert('new', []).push(3);
      draft.set.add(draft.key).add(doc.get('key'));
    });
    expect([next.get('map', doc.get('key')).toJS(), next.get('map', 'new').toJS(), next.get('set').length]).toEqual([
      [1, 2],
      [3],
      3,
    ]);
  });

  test('objects keep the order of keys, take any name, and may grow large', (store) => {
    for (const start of [() => ({ b: 1, a: 2 }), wide]) {
      const recipe = (draft) => {
        for (const key of ['z', '7', 'constructor', '3', 'b']) draft[key] = key;
        delete draft.b;
        Object.defineProperty(draft, '__proto__', { value: 1, enumerable: true, writable: true, configurable: true });
        Object.assign(draft, wide(), { b: Object.keys(draft).join() });
      };
      const model = start();
      recipe(model);
      expect(Object.entries(store.from(start()).edit(recipe).toJS())).toEqual(Object.entries(model));
    }
  });

  test('other code takes a draft for a plain value', (store, doc) => {
    const other = testStore(collector);
    doc.edit((draft) => {
      const model = sample();
      for (const each of [draft, model]) {
        lodash.merge(each, { users: [{ age: 3 }] });
        lodash.remove(each.words, (word: string) => word.endsWith('7'));
        each.map.get('a').n++;
      }
      for (const key of ['users', 'words', 'wide', 'map', 'set']) {
        assert.deepStrictEqual(lodash.cloneDeep(draft[key]), model[key]);
        assert.deepStrictEqual(store.from(draft[key]).toJS(), model[key]);
        assert.deepStrictEqual(
          other.scope(() => other.from(draft[key]).toJS()),
          model[key],
        );
        expect(inspect(draft[key])).toBe(inspect(model[key]));
      }
      assert.deepStrictEqual(draft.users, model.users);
      expect(draft.users.indexOf(draft.users.find(({ name }) => name === 'Bo'))).toBe(1);
      const inner = doc.edit((second) => void Object.assign(second, { users: draft.users, map: draft.map }));
      expect([inner.get('users', 0, 'age'), inner.get('map', 'a', 'n')]).toEqual([3, 2]);
    });
  });

  test('a recipe that fails changes nothing and leaks nothing', (store, doc) => {
    const before = used(store);
    const failing = (last) => () =>
      doc.edit((draft) => {
        draft.users.push(store.from({ text: 'a term of its own' }), { text: 'a plain value' });
        draft.wide.more = 'some more text';
        last(draft);
      });
    expect(failing(() => assert.fail('mine'))).toThrow('mine');
    const unsupported = (path: string) => coded('ERR_UNSUPPORTED_VALUE', path);
    expect(failing((draft) => Object.assign(draft.users[1], { on: [() => {}] }))).toThrow(
      unsupported('$.users[1].on[0]'),
    );
    expect(failing((draft) => draft.map.set('b', Symbol()))).toThrow(unsupported('$.map.b'));
    expect(failing((draft) => draft.words.push('x'.repeat(2 ** 25)))).toThrow(coded('ERR_HEAP_FULL'));
    expect(failing((draft) => Object.assign(draft.users, { length: -1 }))).toThrow(RangeError);
    expect(failing((draft) => Object.assign(draft.users, { length: 2 ** 31 }))).toThrow(coded('ERR_LIMIT'));
    expect(failing((draft) => Object.assign(draft.users, { name: 1 }))).toThrow('no property "name"');
    expect(failing((draft) => Object.assign(draft, { [Symbol()]: 1 }))).toThrow('symbol');
    expect(failing(Object.freeze)).toThrow('frozen');
    const late = (draft) =>
      draft.users.push({
        get n() {
          return draft.users.pop();
        },
      });
    expect(failing(late)).toThrow(coded('ERR_INVALID_ARGUMENT', 'after its recipe has returned'));
    expect(() => doc.edit({})).toThrow(coded('ERR_INVALID_ARGUMENT', 'takes a function'));
    expect([used(store), doc.get('users').length]).toEqual([before, 2]);
  });

  test('a draft that escapes throws on any use', (store, doc) => {
    let [object, array, large, map, set, iterator, push] = [];
    doc.edit((draft) => {
      [object, array, large, map, set] = [draft, draft.users, draft.wide, draft.map, draft.set];
      [iterator, push] = [map.keys(), array.push];
    });
    const uses = [
      ...[object, array, large].flatMap((each) => [
        () => each[0],
        () => Object.assign(each, [1]),
        () => Object.keys(each),
        () => 0 in each,
        () => delete each[0],
      ]),
      ...[map, set].flatMap((each) => [() => each.size, () => each.has(1), () => [...each], () => each.clear()]),
      ...[object, array, map, set].flatMap((each) => [() => store.from([each]), () => doc.edit(() => each)]),
      () => iterator.next(),
      () => push.call(array, 1),
    ];
    for (const use of uses) expect(use, String(use)).toThrow(coded('ERR_RELEASED', 'after its edit has ended'));
    expect(inspect(array)).toContain('has ended');
  });

  it('an async recipe is refused', async () => {
    const store = testStore(collector);
    const doc = store.from({ n: 1 });
    const recipe = async (draft) => {
      await null;
      draft.n++;
    };
    for (const each of [recipe, (draft) => recipe(draft)])
      expect(() => doc.edit(each)).toThrow(coded('ERR_INVALID_ARGUMENT', 'async'));
    // A rejection that nobody handles would fail the run.
    await new Promise((resolve) => setImmediate(resolve));
    doc.release();
  });

  test('a recipe may release the term that it edits', (store) => {
    const doc = store.from({ list: ['a long item'] });
    const next = doc.edit((draft) => {
      doc.release();
      store.collect();
      store.from(wide());
      draft.list.push(draft.list[0]);
    });
    expect(next.toJS()).toEqual({ list: ['a long item', 'a long item'] });
  });

  test('a new cycle is closed or refused, as the collector allows', (_, doc) => {
    const tie = () =>
      doc.edit((draft) => {
        draft.users[0].friends = [draft.users[0]];
        draft.users[1].all = draft.users;
      });
    if (!collector.cycles) {
      expect(tie).toThrow(coded('ERR_CYCLE', '$.users[0].friends[0]'));
      return;
    }
    const { users } = tie().toJS();
    expect([users[0].friends[0] === users[0], users[1].all === users]).toEqual([true, true]);
  });
});

it('the samples in docs/edit.md print what they say', () => {
  const page = readFileSync(new URL('../../../docs/edit.md', import.meta.url), 'utf8');
  const samples = Array.from(page.matchAll(/^```js\n(.*?)^```$/gms), ([, code]) => code);
  expect(samples).not.toHaveLength(0);
  for (const input of samples) {
    const options = { input, cwd: new URL('..', import.meta.url), env: { NO_COLOR: '1' }, encoding: 'utf8' } as const;
    const printed = execFileSync(process.execPath, ['--input-type=module'], options);
    expect(printed.trim().split('\n')).toEqual(Array.from(input.matchAll(/; \/\/ (.*)$/gm), ([, line]) => line));
  }
});
