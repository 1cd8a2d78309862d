import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ParseError, type ParseJSONOptions, type Store, type Term } from '../dist/index.js';
import { mutated } from './arbitraries.js';
import { jsonText, numberText, outcomeOf, RUNS, taken } from './json-texts.js';
import { coded, collectors, testStore, used } from './stores.js';

function errorOf(store: Store, text: string | Uint8Array, options?: ParseJSONOptions): ParseError {
  try {
    store.parseJSON(text, options).release();
  } catch (error) {
    if (error instanceof ParseError) return error;
    throw error;
  }
  throw new Error('It was accepted.');
}

/** The same value, with its keys in the same order, in nodes that equal those of `from`. */
function expectValue(store: Store, term: Term, value: unknown): void {
  store.scope(() => expect(term.equals(store.from(value))).toBe(true));
  if (term.kind === 'object') expect([...term.keys()]).toEqual(Object.keys(value as object));
  expect(Buffer.from(term.toJSONBytes()).toString()).toBe(JSON.stringify(value));
  term.release();
}

describe.each(collectors)('on $name', (collector) => {
  it('the value is that of JSON.parse, from a string, UTF-8 and UTF-16', () => {
    const store = testStore(collector);
    const property = fc.property(jsonText, (text) => {
      const value = JSON.parse(text);
      const wide = Buffer.from(text, 'utf16le');
      for (const form of [text, `\ufeff${text}`, wide, Buffer.from(`\ufeff${text}`, 'utf16le').swap16()]) {
        expectValue(store, store.parseJSON(form), value);
      }
      const bytes = Buffer.from(`\ufeff${text}`);
      expectValue(store, store.parseJSON(bytes), JSON.parse(bytes.toString().slice(1)));
    });
    fc.assert(property, { numRuns: 150 * RUNS, seed: 1 });
  });

  it('changed bytes are refused where JSON.parse refuses them, alike in pieces of one byte', async () => {
    const store = testStore(collector);
    const texts = mutated(jsonText.filter((text) => text.length < 150).map((text) => Buffer.from(` \n${text}`)));
    const property = fc.asyncProperty(texts, fc.boolean(), async (bytes, lines) => {
      fc.pre(bytes[0] !== 0 && bytes[1] !== 0);
      const whole = await outcomeOf(() => store.parseJSON(bytes, { lines }));
      const pieces = Array.from(bytes, (byte) => Uint8Array.of(byte));
      expect(await outcomeOf(() => store.readJSON(pieces, { lines }))).toEqual(whole);
      if (lines && bytes.includes(0x0d)) return;
      let expected: object;
      try {
        const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
        const filled = text.split('\n').filter((line) => /[^ \t]/.test(line));
        expected = { value: lines ? filled.map((line) => JSON.parse(line)) : JSON.parse(text) };
      } catch {
        expected = { error: coded('ERR_PARSE') };
      }
      expect(whole).toEqual(expect.objectContaining(expected));
    });
    await fc.assert(property, { numRuns: 700 * RUNS, seed: 2 });
  });

  it('a full heap, at any point, leaves nothing behind', () => {
    const store = testStore(collector, { maxBytes: 2 ** 17 });
    const wide = Array.from({ length: 40 }, (_, i) => `"${40 - i}":${i}.5`);
    const item = (i: number): string =>
      `{"key ${i}":"value ${i}","2":[1.5,${i},"x"],"1":{${wide}},"2":"${String(i).repeat(i % 7 === 0 ? 2100 : 9)}"}`;
    for (let skip = 0; skip < 40; skip++) {
      const text = `[${'[0.5],'.repeat(skip * 7)}${Array.from({ length: 400 }, (_, i) => item(i + skip))}]`;
      expect(() => store.parseJSON(text)).toThrow(coded('ERR_HEAP_FULL'));
      expect(used(store)).toBe(0);
    }
  });

  it('it takes no more heap than `from`', () => {
    const store = testStore(collector);
    const wide = Object.fromEntries(Array.from({ length: 50 }, (_, i) => [`column ${i}`, i]));
    const long = 'é✓'.repeat(3000);
    const text = JSON.stringify(
      Array.from({ length: 200 }, (_, i) => ({ name: `name ${i % 9}`, wide, long, at: [i, 0.5] })),
    );
    const [parsed, copied] = [() => store.parseJSON(text), () => store.from(JSON.parse(text))].map((make) =>
      store.scope(() => make() && used(store)),
    );
    expect(parsed).toBeLessThanOrEqual(copied);
  });

  it('a string that only a replaced value had is still there for later', () => {
    const store = testStore(collector);
    const text = `[{"a":{"first key":"first text"},"a":0},${Array.from({ length: 999 }, (_, i) => `"other ${i}"`)},{"first key":"first text"}]`;
    expectValue(store, store.parseJSON(text), JSON.parse(text));
  });
});

describe('numbers', () => {
  it('are rounded as the engine rounds them', () => {
    const store = testStore(collectors[0]);
    const property = fc.property(fc.array(numberText, { minLength: 100, maxLength: 100 }), (texts) => {
      expect(taken(store.parseJSON(`[${texts}]`))).toEqual(texts.map(Number));
    });
    fc.assert(property, { numRuns: 150 * RUNS, seed: 3 });
  });

  it.each([
    '-0',
    '-0.0e-0',
    '9007199254740993',
    `9007199254740993.${'0'.repeat(200_000)}1`,
    `9007199254740993${'0'.repeat(200_000)}e-200000`,
    `0.${'0'.repeat(200_000)}1e200001`,
    `1e${'0'.repeat(200_000)}2`,
    `1e${'9'.repeat(400)}`,
    `0e${'9'.repeat(400)}`,
    '2.4703282292062327e-324',
    '2.4703282292062328e-324',
    '1.7976931348623158e308',
    '1.7976931348623159e308',
    '1e23',
    '8.5e-250',
  ])('hard case %#', (text) => {
    expect(taken(testStore(collectors[0]).parseJSON(text))).toBe(JSON.parse(text));
  });

  it('`bigints` keeps whole what is no safe integer', () => {
    const store = testStore(collectors[0]);
    const text = `[1.5,9007199254740991,-9007199254740992,1e30,12345678901234567890.0,1${'0'.repeat(900)},1e999]`;
    const expected = [1.5, 2 ** 53 - 1, -(2n ** 53n), 1e30, Number('12345678901234567890'), 10n ** 900n, 1 / 0];
    expect(taken(store.parseJSON(text, { bigints: true }))).toEqual(expected);
    expect(errorOf(store, text, { exact: true })).toMatchObject({ column: text.length - 5 });
    expect(() => store.parseJSON('7'.repeat(1_000_001), { bigints: true })).toThrow(coded('ERR_LIMIT'));
  });
});

describe('large and hostile texts', () => {
  const members = (count: number, key: (i: number) => unknown): string =>
    `{${Array.from({ length: count }, (_, i) => `"${key(i)}":${i}`)}}`;

  it.each([
    ['one key, repeated', () => members(300_000, () => 'the same key')],
    ['indexes that go down', () => members(30_000, (i) => (i % 3 === 0 ? `k${i}` : 2 ** 32 - i))],
    [
      'keys that differ in top bits only',
      () => members(2 ** 14, (i) => i.toString(2).replace(/./g, (bit) => (bit === '1' ? 'aaaá' : 'aaaa'))),
    ],
    ['long keys, repeated', () => members(40, (i) => `${'k'.repeat(5000)}${i % 7}`)],
    ['numbers and then something else', () => `[${Array.from({ length: 5000 }, (_, i) => i / 8)},null,0.1]`],
    ...[31, 32, 33, 34, 64, 1024, 1025].flatMap((count) => [
      [`${count} keys`, () => members(count, (i) => `key ${i}`)] as const,
      [`${count} keys, one repeated`, () => members(count, (i) => `key ${i || 5}`)] as const,
    ]),
  ])('%s', (_, make) => {
    const store = testStore(collectors[0]);
    expectValue(store, store.parseJSON(make()), JSON.parse(make()));
  });

  it('strings of every length around a chunk and a window', () => {
    const store = testStore(collectors[0]);
    for (const around of [2032, 4064, 21_845, 65_536]) {
      for (let length = around - 5; length <= around + 5; length++) {
        for (const end of ['', 'é', '😀', '\n', '\ud83d']) {
          const value = 'x'.repeat(length) + end;
          expectValue(store, store.parseJSON(JSON.stringify(value)), value);
          expectValue(store, store.parseJSON(Buffer.from(JSON.stringify(value))), value);
        }
      }
    }
  });

  it('any depth goes in and out', () => {
    const store = testStore(collectors[0], { maxBytes: 2 ** 26 });
    const text = `${'[{"a":'.repeat(200_000)}0${'}]'.repeat(200_000)}`;
    store.scope(() => expect(Buffer.from(store.parseJSON(text).toJSONBytes()).toString() === text).toBe(true));
    expect(errorOf(store, text.slice(0, -1)).column).toBe(text.length);
  });
});

describe('errors', () => {
  it.each([
    ['', 1, 1, 'a value, but found the end of the text'],
    ['\ufeff[1,]', 1, 4, "a value, but found ']'"],
    ['{\r\n "é😀": tru}', 2, 9, "a value, but found only 'tru' of 'true'"],
    ['[1\r\r2]', 3, 1, "',' or ']', but found '2'"],
    ['{"a" 1}', 1, 6, "':'"],
    ['{"a":1,}', 1, 8, 'a key in double quotes'],
    ["{'a':1}", 1, 2, "a key in double quotes or '}'"],
    ['1 2', 1, 3, 'the end of the text'],
    ['1,2', 1, 2, 'the end of the text'],
    ['01', 1, 2, 'the end of the text'],
    ['[1.e3]', 1, 4, 'a digit'],
    ['-', 1, 2, 'a digit'],
    ['"a\nb"', 1, 3, 'but found the end of the line'],
    ['"✓\\x"', 1, 4, 'an escape'],
    ['"\\u12g4"', 1, 6, 'a hexadecimal digit'],
    ['"abc', 1, 5, 'the end of the text'],
    ['[\u00a0]', 1, 2, 'U+00A0'],
    ['\ufeff\ufeff1', 1, 1, 'U+FEFF'],
  ])('%j is refused at %i:%i', (text, line, column, message) => {
    const store = testStore(collectors[0]);
    for (const form of [text, Buffer.from(text), Buffer.from(text, 'utf16le')]) {
      expect(errorOf(store, form)).toMatchObject({ line, column, message: expect.stringContaining(message) });
    }
  });

  it.each([
    [[0xe9]],
    [[0xc0, 0x80]],
    [[0xe0, 0x80, 0x80]],
    [[0xed, 0xa0, 0x80]],
    [[0xf4, 0x90, 0x80, 0x80]],
    [[0xf0, 0x9f]],
  ])('the bytes %j are not taken for text', (bytes) => {
    const error = errorOf(testStore(collectors[0]), Uint8Array.of(0x22, 0x61, ...bytes, 0x22));
    expect([error.column, error.message]).toEqual([3, expect.stringContaining('not UTF-8')]);
  });

  it('half a code unit, and arguments of other types, are refused', () => {
    const store = testStore(collectors[0]);
    expect(errorOf(store, Buffer.from('12', 'utf16le').subarray(0, 3)).message).toContain('UTF-16');
    for (const [text, options] of [[7], [null], [['1']], ['1', () => 0], ['1', null], ['1', { lines: 'yes' }]]) {
      expect(() => store.parseJSON(text as never, options as never)).toThrow(coded('ERR_INVALID_ARGUMENT'));
    }
  });
});

it('`lines` reads one value from each line that is not empty', () => {
  const store = testStore(collectors[0]);
  const lines = { lines: true };
  expect(taken(store.parseJSON('\n1\r\n \t\r\n{"a": [2]} \n\n"b"\r3', lines))).toEqual([1, { a: [2] }, 'b', 3]);
  expect(taken(store.parseJSON('', lines))).toEqual([]);
  expect(errorOf(store, '1\n2 3', lines)).toMatchObject({ line: 2, column: 3, expected: 'the end of the line' });
  expect(errorOf(store, '1\n{"a":\n2}', lines)).toMatchObject({ line: 2, column: 6 });
  expect(errorOf(store, '1\n,2', lines)).toMatchObject({ line: 2, column: 1 });
});

it('any kind of bytes will do, shared ones too', () => {
  const store = testStore(collectors[0]);
  const shared = new Uint8Array(new SharedArrayBuffer(8));
  shared.set(Buffer.from('  [12]  '));
  for (const bytes of [shared, shared.buffer, shared.slice().buffer, new DataView(shared.buffer, 2, 4)]) {
    expect(taken(store.parseJSON(bytes))).toEqual([12]);
  }
});
