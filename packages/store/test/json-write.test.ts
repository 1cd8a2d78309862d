import { marksweep } from '@termheap/marksweep';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Term, WriteJSONOptions } from '../dist/index.js';
import { anyValue } from './arbitraries.js';
import { numberText, RUNS } from './json-texts.js';
import { coded, collectors, testStore } from './stores.js';

const REFUSED = 'ERR_INVALID_ARGUMENT';

function textOf(term: Term, options?: WriteJSONOptions): string {
  return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(term.toJSONBytes(options));
}

/** JSON.stringify, with a bigint as its digits. */
function stringify(value: unknown): string {
  const text = JSON.stringify(value, (_, it) => (typeof it === 'bigint' ? `<bigint ${it}>` : it));
  return text.replace(/"<bigint (-?\d+)>"/g, '$1');
}

function doubled(leaf: unknown, times: number): unknown {
  return Array.from({ length: times }).reduce((below) => [below, { below }], leaf);
}

describe.each(collectors)('on $name', (collector) => {
  it('the text is that of JSON.stringify', () => {
    const store = testStore(collector);
    const property = fc.property(anyValue, (value) => {
      store.scope(() => {
        const term = store.from([value]);
        expect(textOf(term)).toBe(stringify([value]));
        expect(stringify({ term, item: store.from(value) })).toBe(stringify({ term: [value], item: value }));
      });
    });
    fc.assert(property, { numRuns: 250 * RUNS, seed: 1 });
  });

  it('so it is for every kind of value', () => {
    const store = testStore(collector);
    const values = [
      [new Date(0), new Date(Number.NaN), new Date(8e15), /a/g, new Error('e'), new Map([[1, 2]]), new Set([1])],
      [Object.assign(new TypeError('e', { cause: 1 }), { code: 'E', status: 4 })],
      [Object(1.5), Object('é'), Object(false), Object('x'.repeat(3000)), Object(Number.NaN)],
      [Float64Array.of(0.1, -0, Number.NaN), new Int8Array(0), BigInt64Array.of(-5n), new Uint16Array(30_000)],
      [new ArrayBuffer(3), new DataView(new ArrayBuffer(3))],
      [Number.NaN, -1 / 0, -0, 1e21, 1e-7, 2 ** 31, -(2 ** 31), 0.5, -(7n ** 9000n)],
      { a: undefined, b: [undefined], c: undefined, ['k'.repeat(9000)]: 1, ['d'.repeat(9000)]: undefined },
      Object.assign(new Array(100_000), { 5: 1, 70000: 2.5 }),
      Array.from({ length: 5000 }, (_, i) => i / 7),
      [`${'x'.repeat(2031)}😀`.repeat(40), '😀'.repeat(70_000), `a${'😀'.repeat(70_000)}`, '\0,'.repeat(70_000)],
    ];
    for (const value of values)
      store.scope(() => expect(textOf(store.from(value))).toBe(stringify(store.from(value).toJS())));
  });

  it('keys that `set` added come in the order of JavaScript, and removed ones are gone', () => {
    const store = testStore(collector);
    for (const count of [2, 60]) {
      store.scope(() => {
        const wide = Object.fromEntries(Array.from({ length: count }, (_, i) => [`k${i}`, i]));
        const term = store.from(wide).set(['10'], 1).set(['9'], 2).remove(['k1']);
        expect(textOf(term)).toBe(JSON.stringify(term.toJS()));
        expect(textOf(term, { exact: true })).toMatch(/^{"k0":0,.*"10":1,"9":2}$/);
      });
    }
  });

  it('a text that sharing makes endless is refused, and work follows the text', () => {
    const store = testStore(collector);
    store.scope(() => {
      const hollow = Object.fromEntries(Array.from({ length: 50_000 }, (_, i) => [`k${i}`, undefined]));
      for (const leaf of [0, hollow, { ['k'.repeat(9000)]: 1 }]) {
        const term = store.from(doubled(leaf, 80));
        expect(() => term.toJSONBytes()).toThrow(coded('ERR_LIMIT'));
        expect(() => [...term.toJSONChunks()]).toThrow(coded('ERR_LIMIT'));
      }
      expect(() => store.from(new Array(2 ** 30)).toJSONBytes()).toThrow(coded('ERR_LIMIT'));
      const value = doubled(['some text', Float32Array.of(1), [0.5, 1], Object('a'), []], 17);
      const { length } = JSON.stringify(value);
      expect(store.from(value).toJSONBytes({ maxBytes: length }).length).toBe(length);
      expect(() => store.from(value).toJSONBytes({ maxBytes: length - 1 })).toThrow(coded('ERR_LIMIT'));
    });
  });
});

it('doubles get the digits that the engine gives them', () => {
  const store = testStore(collectors[0]);
  const scaled = fc
    .tuple(fc.noBias(fc.bigInt(1n, 2n ** 53n)), fc.nat(75))
    .map(([bits, shift]) => Number(bits) / 2 ** shift);
  const nearTen = fc.tuple(fc.integer({ min: -8, max: 22 }), fc.integer({ min: -9, max: 9 }));
  const number = fc.oneof(
    scaled,
    numberText.map(Number),
    nearTen.map(([power, steps]) => 10 ** power * (1 + steps * 2 ** -53)),
  );
  const property = fc.property(fc.array(number, { minLength: 100, maxLength: 100 }), (values) => {
    store.scope(() => expect(textOf(store.from(values))).toBe(JSON.stringify(values)));
  });
  fc.assert(property, { numRuns: 200 * RUNS, seed: 2 });
});

it('a cycle is refused with its path', () => {
  const store = testStore(marksweep);
  const list: unknown[] = Array.from({ length: 100 }, () => 'item');
  list[70] = { back: list };
  const late: unknown[] = [doubled(0, 19)];
  late.push(late);
  store.scope(() => {
    expect(() => store.from({ list }).toJSONBytes()).toThrow(coded(REFUSED, 'cycle at $.list[70].back has'));
    expect(() => store.from(late).toJSONBytes()).toThrow(coded(REFUSED, 'cycle'));
    expect(() => JSON.stringify(store.from(list))).toThrow(TypeError);
  });
});

it('ATerms are written where they spell JSON, and refused where they do not', () => {
  const store = testStore(collectors[0]);
  store.scope(() => {
    const json = '{"1":[true,false,null,1.5],"__proto__":{},"a":"b"}';
    const term = store.parse(String(store.parseJSON(json)));
    expect([textOf(term), JSON.stringify(term)]).toEqual([json, json]);
    expect(() => store.parse('[1,f(a)]').toJSONBytes()).toThrow(coded(REFUSED, 'application of f at $[1]'));
    expect(() => store.parse('Object([("k",(1,2))])').toJSONBytes()).toThrow(coded(REFUSED, 'tuple at $.k'));
    expect(JSON.stringify({ term: store.parse('[1,f(a)]') })).toBe('{"term":[1,"f(a)"]}');
    expect(() => store.from(undefined).toJSONBytes()).toThrow(coded(REFUSED, 'undefined'));
  });
});

it.each([
  [{ a: { b: undefined } }, 'undefined at $.a.b '],
  [[0.5, Number.NaN], 'NaN at $[1] '],
  [{ a: Array.from({ length: 2000 }, (_, i) => (i === 1500 ? 1 / 0 : 0.5)) }, 'Infinity at $.a[1500] '],
  [Object.assign(new Array(64).fill('a'), { length: 5000 }), 'undefined at $[64] '],
  [{ ...new Array(40).fill(0), when: new Date(0) }, 'kind date at $.when '],
])('`exact` refuses what would be lost: %#', (value, message) => {
  const store = testStore(collectors[0]);
  store.scope(() => expect(() => store.from(value).toJSONBytes({ exact: true })).toThrow(coded(REFUSED, message)));
});

it('`lines` writes each item on a line', () => {
  const store = testStore(collectors[0]);
  const lines = { lines: true };
  store.scope(() => {
    expect(textOf(store.from([{ a: '\n' }, undefined, []]), lines)).toBe('{"a":"\\n"}\nnull\n[]\n');
    expect(textOf(store.from([0.5, -0]), { lines: true, exact: true })).toBe('0.5\n-0\n');
    expect(textOf(store.from([]), lines)).toBe('');
    expect(() => store.from({}).toJSONChunks(lines)).toThrow(coded(REFUSED, 'array'));
  });
});

it('chunks are small, end with whole characters, and need their term', () => {
  const store = testStore(collectors[0]);
  const values = ['✓😀', 'é'].map((text) =>
    Array.from({ length: 9000 }, (_, id) => ({ id, text: text.repeat(id % 20) })),
  );
  const terms = values.map((value) => store.from(value));
  const writers = terms.map((term) => term.toJSONChunks());
  const chunks: Uint8Array[][] = [[], []];
  for (let turn = 0; turn < 100; turn++) {
    const { value } = writers[turn % 2].next();
    if (value !== undefined) chunks[turn % 2].push(value);
  }
  const texts = chunks.map((list) => list.map((chunk) => Buffer.from(chunk).toString()).join(''));
  expect(texts).toEqual(values.map((value) => JSON.stringify(value)));
  expect(Math.max(...chunks.flat().map((chunk) => chunk.length))).toBeLessThan(2 ** 17);
  const late = terms[0].toJSONChunks();
  late.next();
  for (const term of terms) term.release();
  expect(() => late.next()).toThrow(coded('ERR_RELEASED'));
});
