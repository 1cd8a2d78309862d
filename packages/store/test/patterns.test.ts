import { describe, expect, it } from 'vitest';
import { coded, collectors, testStore, used } from './stores.js';

describe.each(collectors)('on $name', (collector) => {
  it.each([
    ['f(<x>, <n:int>, <s:str>, <r:real>)', 'f(g(1),2,"three",4.0)', { x: 'g(1)', n: '2', s: 'three', r: '4' }],
    ['[<first>, <...rest>]', '[1,2,a]', { first: '1', rest: '2,a' }],
    ['[<_>, <..._>]', '[]', undefined],
    ['eq(<x>, <x>)', 'eq(f([1]),f([1]))', { x: 'f([1])' }],
    ['eq(<x>, <x>)', 'eq(f([1]),f([2]))', undefined],
    ['([<...xs>], [0, <...xs>])', '([a,b],[0,a,b])', { xs: 'a,b' }],
    ['([<...xs>], [0, <...xs>])', '([a,b],[0,a])', undefined],
    ['(<_>, <_>)', '(1,2)', {}],
    ['(<_>, <_>)', '(1,2,3)', undefined],
    ['<n:int>', '1.0', undefined],
    ['<n:int>', '99999999999999999999', { n: '99999999999999999999' }],
    ['(<a:appl>, <l:list>, <t:tuple>)', '(c,[],())', { a: 'c', l: '[]', t: '()' }],
    ['<a:appl>', '"quoted"', undefined],
    ['f(1, 2.0, "s")', 'f(1,2.0,"s")', {}],
    ['f(1, 2.0, "s")', 'f(1,2,"s")', undefined],
    ['f(<x>)', 'f(a{inner}){outer}', { x: 'a{inner}' }],
    ['f{pos(<n:int>), <...more>}', 'f{pos(3),b}', { n: '3', more: 'b' }],
    ['<x>{<...all>}', 'a', { x: 'a', all: '' }],
    ['a{b}', 'a', undefined],
    ['f(<__proto__>)', 'f(a)', JSON.parse('{"__proto__":"a"}')],
  ])('%s against %s', (text, subject, expected) => {
    const store = testStore(collector);
    store.scope(() => {
      const [pattern, term] = [store.pattern(text), store.parse(subject)];
      const found = pattern.match(term);
      expect(found && Object.entries(found).map(([name, value]) => [name, String(value)])).toEqual(
        expected && Object.entries(expected),
      );
      if (found && !text.includes('<_') && !subject.includes('outer'))
        expect(String(pattern.build(found))).toBe(subject);
    });
  });

  it('a value in a hole is never parsed', () => {
    const store = testStore(collector);
    const built = store.pattern('say(<what>, [<...rest>])').build({ what: '"),evil(<x>', rest: ['f(a)', 1] });
    expect(String(built)).toBe('say("\\"),evil(<x>",["f(a)",1])');
    built.release();
  });

  it('a bad pattern or value is refused by name', () => {
    const store = testStore(collector);
    const bad = {
      'f(<x:float>)': 'one of term',
      '[<...a>, b]': 'the end of the list',
      'f(<...a>)': 'the name',
      '[<a>, <...a>]': 'only for tails',
    };
    for (const [text, message] of Object.entries(bad))
      expect(() => store.pattern(text)).toThrow(coded('ERR_PARSE', message));
    expect(store.stats().symbols).toBe(0);
    const pattern = store.pattern('f(<text>, <n:int>, <toString>)');
    expect(() => pattern.build({ text: 'some text', n: '1' })).toThrow(
      coded('ERR_INVALID_ARGUMENT', '<n> takes a value of type int'),
    );
    expect(() => pattern.build({ text: 'some text', n: 1 })).toThrow(
      coded('ERR_INVALID_ARGUMENT', '<toString> needs a value'),
    );
  });

  it('substitute fills the placeholders that it has values for', () => {
    const store = testStore(collector);
    const values = { x: ['<y>'], y: 2 };
    expect(store.scope(() => String(store.parse('f(<x>,<z>,<toString>,[<x>{<y>}])').substitute(values)))).toBe(
      'f(["<y>"],<z>,<toString>,[["<y>"]{2}])',
    );
  });

  it('transform works from the leaves up', () => {
    const store = testStore(collector);
    const sum = store.pattern('add(<a:int>, <b:int>)');
    const evaluate = (term) => {
      const found = sum.match(term);
      return found && found.a + found.b;
    };
    store.scope(() => {
      expect(String(store.parse('[add(add(1,2),4),add(x,add(1,1))]').transform(evaluate))).toBe('[7,add(x,2)]');
      const wide = (n) => Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`k${i}`, n]));
      const value = (n) => ({
        n,
        wide: wide(n),
        sparse: Object.assign(new Array(99), { 50: n }),
        map: new Map([[1, n]]),
      });
      expect(
        store
          .from(value(1))
          .transform((term) => (term.kind === 'number' ? 2 : undefined))
          .toJS(),
      ).toStrictEqual(value(2));
      expect(
        String(store.parse('a{b}').transform((term) => (String(term) === 'a' ? store.parse('c{d}') : undefined))),
      ).toBe('c{d,b}');
      expect(() =>
        store.parse('f(g("some text"))').transform((term) => (term.length === 1 ? Symbol() : 'other text')),
      ).toThrow(coded('ERR_UNSUPPORTED_VALUE'));
    });
  });

  it('transform visits a shared subterm once, and shares what it leaves', () => {
    const store = testStore(collector);
    store.scope(() => {
      const tower = Array.from({ length: 1000 }).reduce((below) => [below, below], 0);
      const term = store.from([tower, 'old']);
      const before = used(store);
      let visits = 0;
      const next = term.transform((part) => (++visits && part.kind === 'string' ? 'new' : undefined));
      expect([visits, next.get(1)]).toEqual([1003, 'new']);
      expect(used(store) - before).toBeLessThan(100);
    });
  });

  it('far more levels than the call stack has go through every operation', () => {
    const levels = process.env.TERMHEAP_DEEP ? 1e6 : 1e5;
    const store = testStore(collector, { maxBytes: 2 ** 28 });
    const nested = (leaf: string) => `${'s('.repeat(levels)}${leaf}${')'.repeat(levels)}`;
    store.scope(() => {
      const term = store.parse(nested('1'));
      expect(store.pattern(nested('<n:int>')).match(term)).toEqual({ n: 1 });
      const changed = term.transform((part) => (part.kind === 'number' ? 2 : undefined));
      expect(String(store.fromBytes(changed.toBytes())) === nested('2')).toBe(true);
      expect(term.set(new Array(levels).fill(0), 2).equals(changed)).toBe(true);
    });
  });
});
