import { execFileSync } from 'node:child_process';
import { marksweep } from '@termheap/marksweep';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { anyText, anyValue, mutated } from './arbitraries.js';
import { coded, collectors, deep, testStore } from './stores.js';

const numRuns = deep ? 20_000 : 500;

describe.each(collectors)('on $name', (collector) => {
  const reprint = (store, text: string) => store.scope(() => String(store.parse(text)));

  it('the whole grammar is read and printed', () => {
    const store = testStore(collector);
    const same = [
      'f(a,[1,2],[])',
      '"f"(x)',
      '""("")',
      'a-b+c*$_1',
      '()',
      '(a)',
      '<int>',
      '[a{b{c},1},1{"x"},<x>{y}]',
      '-9007199254740993',
      '9007199254740991',
      '1.0',
      '-0.0',
      '1e+300',
      '"\\n\\r\\t\\\\\\"é\u{1f600}\ud800"',
    ];
    for (const text of same) expect(reprint(store, text)).toBe(text);
    const normalised = {
      ' f ( a ,\r\n\tb ) { } ': 'f(a,b)',
      'f()': 'f',
      '"f"()': '"f"',
      '\ufeffa': 'a',
      '-12e03': '-12000.0',
      '1.23E-3': '0.00123',
      '.5': '0.5',
      '007': '7',
      '-0': '0',
      '"\\q"': '"q"',
    };
    for (const [text, printed] of Object.entries(normalised)) expect(reprint(store, text)).toBe(printed);
    store.scope(() => {
      expect(store.parse('["a",2,9007199254740992,2.5]').toJS()).toEqual(['a', 2, 2n ** 53n, 2.5]);
      expect([store.parse('1').equals(store.parse('1.0')), store.parse('f').equals(store.parse('"f"'))]).toEqual([
        false,
        false,
      ]);
    });
  });

  it.each([
    ['', 1, 1, 'a term'],
    ['f(a,\r\n  b c)', 2, 5, "',' or ')'"],
    ['[new1,]', 1, 7, 'a term'],
    ['f(new2) g', 1, 9, 'the end of the text'],
    ['a{b}{c}', 1, 5, 'the end of the text'],
    ['<a,b>', 1, 3, "'>'"],
    ['\n["open\\"', 2, 2, 'a closing quote for the string that starts here'],
    ['1e', 1, 3, 'a digit'],
    ['-x', 1, 2, 'a digit'],
  ])('%j gives line, column and what was expected, and adds no symbol', (text, line, column, expected) => {
    const store = testStore(collector);
    expect(() => store.parse(text)).toThrow(expect.objectContaining({ code: 'ERR_PARSE', line, column, expected }));
    expect(store.stats().symbols).toBe(0);
  });

  it('input past a limit is refused', () => {
    const store = testStore(collector);
    for (const text of [`f(${'1,'.repeat(1020)}1)`, 'x'.repeat(4097), '9'.repeat(1_000_001), '1e999']) {
      expect(() => store.parse(text)).toThrow(coded('ERR_LIMIT', 'line 1'));
    }
    expect(() => store.parse(Buffer.from('a'))).toThrow(coded('ERR_INVALID_ARGUMENT'));
  });

  it('a real is the double that the engine reads', () => {
    const store = testStore(collector);
    const digits = fc.stringMatching(/^[0-9]{1,20}$/);
    const property = fc.property(
      digits,
      digits,
      fc.integer({ min: -330, max: 280 }),
      fc.boolean(),
      (a, b, power, e) => {
        const text = `-${a}.${b}${e ? `e${power}` : ''}`;
        expect(store.scope(() => store.parse(`[${text},${text.slice(1)}]`).toJS())).toEqual([+text, -text]);
      },
    );
    fc.assert(property, { numRuns, seed: 4 });
  });

  it('a list of numbers may go on with anything', () => {
    const store = testStore(collector);
    for (const length of [0, 1, 30, 31, 32, 33, 1023, 1024, 2100]) {
      for (const item of [
        '1.0',
        '0.5{a}',
        '7{0.5,1}',
        'f(0.5)',
        '[0.5]',
        '"text"',
        '()',
        '<1>',
        '99999999999999999999',
      ]) {
        const text = `[${'0.25,'.repeat(length)}${item}${',-3'.repeat(length)}]`;
        expect(reprint(store, text)).toBe(text);
      }
    }
  });

  it('strings and names of any length are the ones that from and symbol make', () => {
    const store = testStore(collector);
    for (const length of [0, 1, 3, 4, 5, 2031, 2032, 2033, 2036, 4096, 2032 * 32, 70_000]) {
      for (const unit of ['a', '\0', '"', '\n', 'é', '\ud800']) {
        const string = unit.repeat(length);
        store.scope(() => {
          const items = [string, `${'b'.repeat(length)}${unit}`, string];
          const term = store.from(
            length > 4096 ? items : [...items, store.apply(store.symbol(string, 1, { quoted: true }), [1])],
          );
          expect(store.parse(String(term)).equals(term)).toBe(true);
        });
      }
    }
  });

  it('a string that comes again takes no more room', () => {
    const store = testStore(collector);
    const strings = Array.from({ length: 1000 }, (_, n) => `"${'string '.repeat(n % 400)}${n}"`).join(',');
    const size = (text: string) => store.scope(() => store.parse(text).toBytes().length);
    expect(size(`[${strings},${strings}]`) - size(`[${strings}]`)).toBeLessThanOrEqual(3 * 1000);
  });

  it('quoted constants take no symbol', () => {
    const store = testStore(collector, { maxSymbols: 1 });
    const text = JSON.stringify(Array.from({ length: 1000 }, (_, n) => `string ${n}`));
    expect(reprint(store, text)).toBe(text);
  });

  it('values that ATerm lacks print as applications', () => {
    const store = testStore(collector);
    const value = [
      { a: null },
      new Map([[true, new Set([1n])]]),
      new Date(3),
      /a/g,
      Uint8Array.of(1, 255),
      new Array(2),
      Number.NaN,
      2 ** 60,
    ];
    expect(store.scope(() => String(store.from(value)))).toBe(
      '[Object([("a",null)]),Map([(true,Set([1]))]),Date(3),RegExp("a","g"),Uint8Array("01ff"),[undefined,undefined],NaN,1.152921504606847e+18]',
    );
    expect(store.scope(() => String(store.apply(store.symbol('a,b', 1), [1])))).toBe('"a,b"(1)');
    const property = fc.property(anyValue, (any) => {
      const text = store.scope(() => String(store.from(any)));
      expect(reprint(store, text)).toBe(text);
    });
    fc.assert(property, { numRuns: numRuns / 5, seed: 1 });
  });

  it('text that would be astronomically long is refused', () => {
    const store = testStore(collector);
    const tower = Array.from({ length: 200 }).reduce((below) => [below, below], 'leaf');
    for (const value of [tower, new Array(2 ** 31 - 1), new Array(1e5).fill('x'.repeat(1e5))]) {
      expect(() => store.scope(() => String(store.from(value)))).toThrow(coded('ERR_LIMIT', '250000000'));
    }
  });

  it('text is refused as soon as the finished parts are too long', () => {
    const store = testStore(collector);
    store.scope(() => {
      const half = store.from(new Array(1500).fill('x'.repeat(1e5)));
      const cycle: unknown[] = [];
      // Printing would throw another error if it got as far as the cycle.
      if (collector.name === 'marksweep') cycle.push(cycle);
      const term = store.from([half, [half.set([0], 0), cycle]]);
      expect(() => String(term)).toThrow(coded('ERR_LIMIT', '250000000'));
    });
  });

  it('a tail too long to list is refused', () => {
    const store = testStore(collector);
    const pattern = store.pattern('[<...xs>]');
    const xs = new Array(2 ** 31 - 1);
    expect(() => store.scope(() => pattern.match(store.from(xs)))).toThrow(coded('ERR_LIMIT', 'tail'));
    expect(() => pattern.build({ xs })).toThrow(coded('ERR_LIMIT', 'tail'));
  });

  it('any term survives, and any mutation is read or refused', () => {
    const store = testStore(collector);
    fc.assert(
      fc.property(anyText, (text) => reprint(store, text) === text),
      { numRuns, seed: 2 },
    );
    const property = fc.property(mutated(anyText.map((text) => Buffer.from(text))), (bytes) => {
      let text: string;
      try {
        text = reprint(store, Buffer.from(bytes).toString('latin1'));
      } catch (error) {
        return ['ERR_PARSE', 'ERR_LIMIT'].includes(error.code);
      }
      return reprint(store, text) === text;
    });
    fc.assert(property, { numRuns: 4 * numRuns, seed: 3 });
  });
});

it('a cycle has no text, wherever it lies', () => {
  const store = testStore(marksweep);
  for (const before of [0, 200_000]) {
    const cycle: unknown[] = Array.from({ length: before }, (_, n) => n);
    cycle.push({ map: new Map([[1, cycle]]) });
    expect(() => store.scope(() => String(store.from([[cycle]])))).toThrow(coded('ERR_INVALID_ARGUMENT', 'cycle'));
  }
});

it('text is read and printed where there is no Buffer', () => {
  const script = `
    const { stdout } = process;
    delete globalThis.Buffer;
    const { createStore } = await import(${JSON.stringify(new URL('../dist/index.js', import.meta.url))});
    const text = '[' + 'f("\\ufeff\\ud800é"),'.repeat(9000) + '1]';
    stdout.write(String(String(createStore().parse(text)) === text));`;
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })).toBe('true');
});
