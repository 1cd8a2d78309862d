import { describe, expect, it } from 'vitest';
import { collectors, roundTrip, testStore } from './stores.js';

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
    const items = Array.from({ length: 1e6 }, (_, n) => n);
    const value = { items, byKey: Object.fromEntries(items.map((n) => [`k${n}`, n])) };
    const copy = roundTrip(testStore(collector, { maxBytes: 2 ** 27 }), value);
    expect(JSON.stringify(copy) === JSON.stringify(value)).toBe(true);
  });

  it('a string of 50 MB', () => {
    const text = `\ufeff${'0123456789'.repeat(5e6)}\ud800`;
    expect(roundTrip(testStore(collector, { maxBytes: 2 ** 27 }), text) === text).toBe(true);
  });
});
