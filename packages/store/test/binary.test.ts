import assert from 'node:assert';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TermheapError } from '../dist/index.js';
import { anyText, anyValue, mutated } from './arbitraries.js';
import { array, latin1, OP, repeat, sealed, times, utf16 } from './binary-bodies.mjs';
import { coded, collectors, deep, testStore } from './stores.js';
import { cycle, text, values } from './version-1.mjs';
import { errors } from './version-2.mjs';

const numRuns = deep ? 5000 : 150;
const fixture = (name: string, version = 1) =>
  readFileSync(new URL(`fixtures/${name}-v${version}.bin`, import.meta.url));

describe.each(collectors)('on $name', (collector) => {
  it('the files of version 1 open', () => {
    const store = testStore(collector);
    store.scope(() => {
      expect(String(store.fromBytes(fixture('term')))).toBe(text);
      const copy = store.fromBytes(fixture('values')).toJS();
      assert.deepStrictEqual(copy, values());
      expect([copy.shared[0] === copy.shared[1], copy.shared[0] === copy.shared[2]]).toEqual([true, false]);
    });
  });

  it('what the files of version 1 hold is still written as those bytes', () => {
    const store = testStore(collector);
    store.scope(() => {
      expect(Buffer.from(store.parse(text).toBytes())).toEqual(fixture('term'));
      expect(Buffer.from(store.from(values()).toBytes())).toEqual(fixture('values'));
    });
  });

  it.each([
    ['the file of version 2', () => fixture('errors', 2)],
    ['toBytes', (store) => store.from(errors()).toBytes()],
  ])('errors keep their properties through %s', (_, bytesOf) => {
    const store = testStore(collector);
    store.scope(() => {
      const bytes = bytesOf(store);
      const term = store.fromBytes(bytes);
      const { coded, aborted, several } = term.toJS();
      assert.deepStrictEqual(coded, errors().coded);
      expect([coded.code, coded.cause, coded.stack]).toEqual(['ENOENT', 1, 'stack']);
      expect(aborted).toBeInstanceOf(DOMException);
      expect([aborted.name, aborted.message, aborted.code]).toEqual(['AbortError', 'It was aborted.', 20]);
      expect(several.errors[0]).toBe(coded);
      expect([bytes[7], Buffer.compare(term.toBytes(), bytes)]).toEqual([2, 0]);
    });
  });

  it('a string has one form in the heap, however it was written', () => {
    const store = testStore(collector);
    const lengths = [0, 1, 2, 3, 4, 5, 6, 7, 2031, 2032, 2033, 2036, 4064, 2032 * 32];
    for (const length of lengths) {
      for (const last of length > 5000 ? ['✓'] : ['', 'z', '\0', 'é', '✓', '\ud800']) {
        for (const string of ['a'.repeat(length) + last, last + 'a'.repeat(length)]) {
          store.scope(() => {
            const term = store.from(string);
            const shortest = sealed(last > '\xff' ? utf16(string) : latin1(string));
            expect(store.fromBytes(sealed(utf16(string))).equals(term)).toBe(true);
            expect(store.fromBytes(shortest).equals(term)).toBe(true);
            expect(shortest.equals(term.toBytes())).toBe(true);
          });
        }
      }
    }
  });

  it('the name of a symbol may be repeated as a string, and a string as a name', () => {
    const body = array([
      [OP.APPLICATION, 0, 0, latin1('symbol')],
      repeat(2),
      repeat(2),
      latin1('string'),
      [OP.APPLICATION, 0, 0, repeat(3)],
    ]);
    const store = testStore(collector);
    expect(store.scope(() => String(store.fromBytes(sealed(body))))).toBe('[symbol,"symbol","symbol","string",string]');
  });

  it('a RegExp is read if the engine accepts it', () => {
    const store = testStore(collector);
    const properties = [
      '\\p{Lu}',
      '\\P{sc=Greek}',
      '\\p{Emoji_Keycap_Sequence}',
      '\\P{Emoji_Keycap_Sequence}',
      '\\p{No}',
      '\\p{None}',
    ];
    const part = fc.constantFrom(...properties, ...'[ [ [^ ] ] - -- && a \\ \\p { } \\q{ + (?< >)'.split(' '));
    const source = fc.array(part, { minLength: 1, maxLength: 5 }).map((parts) => parts.join(''));
    const succeeds = (work: () => unknown) => {
      try {
        return work() !== undefined;
      } catch {
        return false;
      }
    };
    const property = fc.property(source, fc.boolean(), fc.constantFrom('', 'u', 'v', 'iv'), (inner, inClass, flags) => {
      const whole = inClass ? `[${inner}]` : inner;
      const bytes = sealed([OP.REGEXP, latin1(whole), latin1(flags)]);
      return (
        succeeds(() => store.scope(() => store.fromBytes(bytes).kind)) === succeeds(() => new RegExp(whole, flags))
      );
    });
    fc.assert(property, { numRuns: 10 * numRuns, seed: 4 });
  });

  it('keys of every kind are found after reading', () => {
    const store = testStore(collector);
    const keys = [
      null,
      undefined,
      true,
      0,
      0.5,
      Number.NaN,
      10n,
      'a',
      'null',
      '✓'.repeat(9),
      'k'.repeat(5000),
      7n ** 99n,
    ];
    const map = new Map([...keys, ...times(100, (n) => `key ${n}`)].map((key, n) => [key, n]));
    store.scope(() => {
      const term = store.fromBytes(store.from(map).toBytes());
      expect([...map.keys()].map((key) => term.get(key))).toEqual([...map.values()]);
    });
  });

  it('an error with properties needs version 2, and nothing else does', () => {
    const store = testStore(collector);
    const hole = [OP.HOLES, 1];
    const shown = [OP.OBJECT, 0, 1, latin1('code'), latin1('ENOENT')];
    const error = (...last) => [OP.ERROR_WITH_PROPERTIES, latin1('Error'), latin1('gone'), hole, hole, last];
    store.scope(() => {
      const bytes = sealed(array([OP.NULL, error(shown, hole)]), 2);
      const term = store.fromBytes(bytes);
      expect(Buffer.from(term.toBytes())).toEqual(bytes);
      expect(String(term)).toBe(
        '[null,Error("Error","gone",undefined,undefined,Object([("code","ENOENT")]),undefined)]',
      );
      expect(term.set([1], null).toBytes()[7]).toBe(1);
    });
    expect(() => store.fromBytes(sealed(error(shown, hole)))).toThrow(coded('ERR_BAD_BYTES', 'no kind of value 25'));
    for (const body of [error(hole, hole), error(OP.NULL, hole), error(shown, array([]))]) {
      expect(() => store.fromBytes(sealed(body, 2))).toThrow(coded('ERR_BAD_BYTES', 'wrong kind'));
    }
  });

  it('any value and term survives, and has the same bytes in any store', () => {
    const [store, other] = [testStore(collector), testStore(carud)];
    const check = (make) =>
      store.scope(() => {
        const term = make(store);
        const bytes = term.toBytes();
        assert.deepStrictEqual(
          other.scope(() => make(other).toBytes()),
          bytes,
        );
        return store.fromBytes(bytes.buffer).equals(term);
      });
    fc.assert(
      fc.property(anyValue, (value) => check((s) => s.from(value))),
      { numRuns, seed: 1 },
    );
    fc.assert(
      fc.property(anyText, (source) => check((s) => s.parse(source))),
      { numRuns, seed: 2 },
    );
  });

  it('sharing is kept', () => {
    const store = testStore(collector, { maxBytes: 2 ** 26 });
    const { raw } = store;
    const { header } = store.symbol('f', 2);
    let node = raw.integer(0);
    for (let n = 0; n < 400_000; n++) node = raw.build2(header, node, raw.retain(node));
    store.scope(() => {
      const bytes = raw.termOf(node).toBytes();
      expect(bytes.length).toBeLessThan(7 * 400_000);
      expect(store.fromBytes(bytes).equals(raw.termOf(node))).toBe(true);
    });
    raw.release(node);
  });

  it('every truncation and every altered byte is refused', () => {
    const store = testStore(collector);
    const bytes = fixture('term');
    for (let at = 0; at < bytes.length; at++) {
      expect(() => store.fromBytes(bytes.subarray(0, at))).toThrow(coded('ERR_BAD_BYTES', at ? 'truncated' : 'magic'));
      expect(() => store.fromBytes(bytes.with(at, bytes[at] ^ 4))).toThrow(coded('ERR_BAD_BYTES'));
    }
    expect(() => store.fromBytes(bytes.with(7, 3))).toThrow(coded('ERR_BAD_BYTES', 'version 3'));
    expect(() => store.fromBytes(Buffer.concat([bytes, bytes]))).toThrow(coded('ERR_BAD_BYTES', 'ends after'));
    expect(() => store.fromBytes('text')).toThrow(coded('ERR_INVALID_ARGUMENT'));
    expect(store.stats().symbols).toBe(0);
  });

  it.each([
    ['exceeds the input', [9, 0xff, 0xff, 0xff, 0xff, 7, 65]],
    ['exceeds the input', [12, 0xff, 0xff, 0xff, 0xff, 7, 1]],
    ['before it appears', [7, 0]],
    ['same key twice', [15, 2, 4, 2, 5, 0, 0, 0, 0, 0, 0, 0xf0, 0x3f]],
    ['same key twice', [OP.SET, 2, latin1('a long key'), utf16('a long key')]],
    ['same key twice', [OP.OBJECT, 0, 2, latin1('key'), repeat(1), 1, 1]],
    ['a string is missing', [OP.OBJECT, 0, 1, repeat(0), 1]],
    ['too large', [OP.INTEGER, 0xff, 0xff, 0xff, 0xff, 0x10]],
    ['holes are out of place', [21, 1, 8, 1]],
    ['wrong kind', [17, 9, 1, 40, 9, 0]],
    ['more than one value', [1, 1]],
  ])('a right checksum does not hide that %s', (message, body) => {
    expect(() => testStore(collector).fromBytes(sealed(body))).toThrow(coded('ERR_BAD_BYTES', message));
  });

  it('a mutated body is refused, or gives a term that all operations can read', () => {
    const store = testStore(collector);
    const files = [fixture('term'), fixture('values'), fixture('cycle'), fixture('errors', 2)];
    const bodies = fc.constantFrom(...files.map((file) => file.subarray(12, -4)));
    const property = fc.property(mutated(bodies), (body) =>
      store.scope(() => {
        let term: unknown;
        try {
          term = store.fromBytes(sealed(body, 2));
        } catch (error) {
          return error instanceof TermheapError;
        }
        term.toJS();
        inspect(term);
        return store.fromBytes(term.toBytes()).equals(term);
      }),
    );
    fc.assert(property, { numRuns: 30 * numRuns, seed: 3 });
  });
});

it('a cycle opens on marksweep, and carud names the way out', () => {
  const store = testStore(marksweep);
  const copy = store.scope(() => store.fromBytes(store.fromBytes(fixture('cycle')).toBytes()).toJS());
  assert.deepStrictEqual(copy, cycle());
  expect(copy.children[0].parent).toBe(copy);
  expect(() => testStore(carud).fromBytes(fixture('cycle'))).toThrow(coded('ERR_CYCLE', 'marksweep'));
});
