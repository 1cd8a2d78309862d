import { describe, expect, it } from 'vitest';
import { collectors, roundTrip, testStore } from './stores.js';

const items = Array.from({ length: 1e6 }, (_, n) => n);
const byKey = {};
for (const n of items) byKey[`k${n}`] = n;

describe.each(collectors)('on $name, from and toJS take', (collector) => {
  it('a million levels', () => {
    let value: unknown = 'leaf';
    for (let level = 0; level < 1e6; level++) value = level % 2 ? [value] : { inner: value };
    let copy = roundTrip(testStore(collector, { maxBytes: 2 ** 27 }), value);
    let levels = 0;
    for (; typeof copy === 'object'; levels++) copy = copy[0] ?? copy.inner;
    expect([levels, copy]).toEqual([1e6, 'leaf']);
  });

  it('an array and an object of a million entries', () => {
    const copy = roundTrip(testStore(collector, { maxBytes: 2 ** 27 }), { items, byKey });
    const keys = Object.keys(copy.byKey);
    expect([copy.items.length, keys.length]).toEqual([1e6, 1e6]);
    expect(items.findIndex((n) => copy.items[n] !== n || keys[n] !== `k${n}` || copy.byKey[keys[n]] !== n)).toBe(-1);
  });

  it('a string of 50 MB', () => {
    const text = `\ufeff${'0123456789'.repeat(5e6)}\ud800`;
    expect(roundTrip(testStore(collector, { maxBytes: 2 ** 27 }), text) === text).toBe(true);
  });
});
