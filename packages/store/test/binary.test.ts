import assert from 'node:assert';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TermheapError } from '../dist/index.js';
import { anyText, anyValue, mutated } from './arbitraries.js';
import { coded, collectors, deep, testStore } from './stores.js';
import { cycle, text, values } from './version-1.mjs';

const numRuns = deep ? 5000 : 150;
const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}-v1.bin`, import.meta.url));

/** A body with a right head and checksum. gzip's trailer has the same CRC-32. */
function sealed(body: Iterable<number>): Buffer {
  const bytes = Buffer.from([...Buffer.from('\x89TERM\r\n\x01\0\0\0\0', 'latin1'), ...body]);
  bytes.writeUInt32LE(bytes.length - 12, 8);
  return Buffer.concat([bytes, gzipSync(bytes).subarray(-8, -4)]);
}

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
    expect(() => store.fromBytes(bytes.with(7, 2))).toThrow(coded('ERR_BAD_BYTES', 'version 2'));
    expect(() => store.fromBytes(Buffer.concat([bytes, bytes]))).toThrow(coded('ERR_BAD_BYTES', 'ends after'));
    expect(() => store.fromBytes('text')).toThrow(coded('ERR_INVALID_ARGUMENT'));
    expect(store.stats().symbols).toBe(0);
  });

  it.each([
    ['exceeds the input', [9, 0xff, 0xff, 0xff, 0xff, 7, 65]],
    ['exceeds the input', [12, 0xff, 0xff, 0xff, 0xff, 7, 1]],
    ['before it appears', [7, 0]],
    ['same key twice', [15, 2, 4, 2, 5, 0, 0, 0, 0, 0, 0, 0xf0, 0x3f]],
    ['holes are out of place', [21, 1, 8, 1]],
    ['wrong kind', [17, 9, 1, 40, 9, 0]],
    ['more than one value', [1, 1]],
  ])('a right checksum does not hide that %s', (message, body) => {
    expect(() => testStore(collector).fromBytes(sealed(body))).toThrow(coded('ERR_BAD_BYTES', message));
  });

  it('a mutated body is refused, or gives a term that all operations can read', () => {
    const store = testStore(collector);
    const bodies = fc.constantFrom(...['term', 'values', 'cycle'].map((name) => fixture(name).subarray(12, -4)));
    const property = fc.property(mutated(bodies), (body) =>
      store.scope(() => {
        let term: unknown;
        try {
          term = store.fromBytes(sealed(body));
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
