import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Term } from '../dist/index.js';
import { coded, collectors, testStore } from './stores.js';

const anyIndex = fc.oneof(fc.integer({ min: -6000, max: 6000 }), fc.integer({ min: -40, max: 40 }), fc.double());
const numbers = Array.from({ length: 5000 }, (_, i) => Math.sin(i) * 1e5);
const sparse: unknown[] = [1.5, { a: [1] }];
sparse[3000] = 'far';
sparse.length = 4000;
const SEQUENCES = [
  [],
  [1.5, 2.5],
  numbers,
  numbers.map((n) => ({ n })),
  sparse,
  'abc',
  'ordinary text',
  `${'ä'.repeat(2500)}${'😀'.repeat(782)}yz`,
  ...[Int8Array, Uint8ClampedArray, Uint16Array, Int32Array, Float32Array, Float64Array].map(
    (type) => new type(numbers),
  ),
  BigInt64Array.from(numbers, (n) => BigInt(Math.round(n)) << 40n),
];

describe.each(collectors)('size, at and slice on $name', (collector) => {
  test('give what the value itself gives', () => {
    const store = testStore(collector);
    for (const value of SEQUENCES) {
      const term: Term = store.from(value);
      expect(term.size).toBe(value.length);
      fc.assert(
        fc.property(anyIndex, fc.option(anyIndex, { nil: undefined }), (start, end) => {
          const element = term.at(start);
          expect(typeof element === 'object' ? element?.toJS() : element).toEqual(value.at(start));
          expect(term.slice(start, end)).toStrictEqual(value.slice(start, end));
        }),
        { numRuns: 15 },
      );
      expect(term.slice()).toStrictEqual(value);
      term.release();
    }
  });

  test('length and get count the bytes of a typed array', () => {
    const store = testStore(collector);
    store.scope(() => {
      const term = store.from(Float64Array.of(1, 2, 3));
      expect([term.length, term.size, term.get(7), term.at(1)]).toEqual([24, 3, 0x3f, 2]);
      const { buffer } = Uint8Array.of(5, 6, 7);
      expect([store.from(buffer).size, store.from(new DataView(buffer)).at(-1)]).toEqual([3, 7]);
      expect(store.from(buffer).slice(1)).toStrictEqual(buffer.slice(1));
    });
  });

  test('a slice keeps sharing, and reads no more of a vast array than it must', () => {
    const store = testStore(collector);
    store.scope(() => {
      const shared = {};
      const [a, b] = store.from([0, shared, shared]).slice(1);
      expect(a).toBe(b);
      const vast: number[] = [];
      vast[2 ** 31 - 2] = 0.5;
      expect(store.from(vast).slice(-1)).toEqual([0.5]);
      expect(store.parse('f(1,"two",3)').slice(1)).toEqual(['two', 3]);
      expect(store.parse('f').slice()).toEqual([]);
    });
  });

  test('refuse what has no elements, and an index that is no number', () => {
    const store = testStore(collector);
    store.scope(() => {
      expect(store.from(new Set([1, 2])).size).toBe(2);
      expect(() => store.from({ a: 1 }).at(0)).toThrow(coded('ERR_INVALID_ARGUMENT', 'kind object'));
      expect(() => store.from([1]).slice('1' as never)).toThrow(coded('ERR_INVALID_ARGUMENT', 'as a number'));
    });
  });
});
