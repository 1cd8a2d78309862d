import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { CasTwo, cas, decrement, increment, LinkedWords, propose, Records } from '../dist/index.js';
import { sharedWords } from './scenarios/shared.mjs';

const MIN = -(2 ** 31);
const MAX = 2 ** 31 - 1;

function expectRefusal(action: () => unknown, cause: RegExp): void {
  const refusal = { code: 'ERR_INVALID_ARGUMENT', message: expect.stringMatching(cause) };
  expect(action).toThrow(expect.objectContaining(refusal));
}

describe('single words', () => {
  test('cas stores only over the expected value', () => {
    const words = sharedWords(2);
    expect([cas(words, 1, 5, 6), cas(words, 1, 0, 7), ...words]).toEqual([false, true, 0, 7]);
  });

  test('counters return the new value, and wrap', () => {
    const words = sharedWords(1).fill(MAX);
    expect([increment(words, 0), decrement(words, 0), decrement(words, 0)]).toEqual([MIN, MAX, MAX - 1]);
  });

  test('the first proposal decides', () => {
    const words = sharedWords(1);
    expect([0, -3, 4].map((value) => propose(words, 0, value))).toEqual([0, -3, -3]);
  });

  test('results agree with memory for arguments of 2^31 and more', () => {
    const words = sharedWords(1);
    expect([propose(words, 0, 2 ** 31), propose(words, 0, 1)]).toEqual([MIN, MIN]);
    expect([cas(words, 0, 2 ** 31, 1), words[0]]).toEqual([true, 1]);
  });
});

describe('LinkedWords', () => {
  function open(shape: { length: number; maxThreads: number; maxLinks?: number }): LinkedWords[] {
    const words = sharedWords(LinkedWords.size(shape));
    return Array.from({ length: shape.maxThreads }, (_, slot) => new LinkedWords(words, 0, shape, slot));
  }

  test('an SC needs a link, and uses it up', () => {
    const [a] = open({ length: 1, maxThreads: 1 });
    expect([a.validate(0), a.storeConditional(0, 1), a.loadLinked(0), a.validate(0)]).toEqual([false, false, 0, true]);
    expect([a.storeConditional(0, MIN), a.storeConditional(0, 2), a.loadLinked(0)]).toEqual([true, false, MIN]);
  });

  test('a link stays broken however often the same value is stored', () => {
    const [a, b] = open({ length: 1, maxThreads: 2 });
    a.loadLinked(0);
    for (let i = 0; i < 1000; i++)
      expect([b.storeConditional(0, b.loadLinked(0)), a.validate(0)]).toEqual([true, false]);
    expect(a.storeConditional(0, 1)).toBe(false);
  });

  test('one link too many drops the oldest', () => {
    const [a] = open({ length: 3, maxThreads: 1, maxLinks: 2 });
    for (const index of [0, 1, 0, 2]) a.loadLinked(index);
    expect([0, 1, 2].map((index) => a.validate(index))).toEqual([true, false, true]);
  });

  test('64 threads that take random turns agree with the definition', () => {
    const views = open({ length: 4, maxThreads: 64 });
    const model = Array.from({ length: 4 }, () => ({ value: 0, linked: new Set<number>() }));
    let seed = 1;
    const random = (limit: number): number => {
      seed = (seed * 48271) % MAX;
      return seed % limit;
    };
    let stores = 0;
    for (let turn = 0; turn < 200_000; turn++) {
      // Low slots run far more often, so the links of high ones grow old.
      const slot = random(1 + random(1 + random(64)));
      const index = random(4);
      const [view, variable] = [views[slot], model[index]];
      const linked = variable.linked.has(slot);
      if (view.validate(index) !== linked) expect.unreachable(`VL differs at turn ${turn}`);
      if (random(4) > 0) {
        if (view.loadLinked(index) !== variable.value) expect.unreachable(`LL differs at turn ${turn}`);
        variable.linked.add(slot);
        continue;
      }
      const value = random(2);
      if (view.storeConditional(index, value) !== linked) expect.unreachable(`SC differs at turn ${turn}`);
      if (!linked) continue;
      model[index] = { value, linked: new Set() };
      stores++;
    }
    expect(stores).toBeGreaterThan(5000);
  });

  test('it stays inside its area, in an array from any realm', () => {
    const shape = { length: 2, maxThreads: 2 };
    const length = LinkedWords.size(shape) + 2;
    const words: Int32Array = runInNewContext(`new Int32Array(new SharedArrayBuffer(${4 * length}))`);
    const view = new LinkedWords(words, 1, shape, 1);
    for (let i = 0; i < 100; i++) view.storeConditional(1, view.loadLinked(1) - 1);
    expect([words[0], view.loadLinked(1), words[length - 1]]).toEqual([0, -100, 0]);
  });

  test('bad arguments are refused, and keep the link', () => {
    const shape = { length: 2, maxThreads: 2 };
    const words = sharedWords(LinkedWords.size(shape));
    expectRefusal(() => LinkedWords.size(undefined as never), /length/);
    expectRefusal(() => LinkedWords.size({ ...shape, maxThreads: 1025 }), /maxThreads/);
    expectRefusal(() => LinkedWords.size({ ...shape, maxLinks: 0 }), /maxLinks/);
    expectRefusal(() => LinkedWords.size({ ...shape, length: 2 ** 30 }), /limit/);
    expectRefusal(() => new LinkedWords(words, 1, shape, 0), /needs/);
    expectRefusal(() => new LinkedWords(words, 0, shape, 2), /slot/);
    expectRefusal(() => new LinkedWords(words.buffer as never, 0, shape, 0), /Int32Array/);
    const view = new LinkedWords(words, 0, shape, 0);
    view.loadLinked(0);
    for (const index of [-1, 2, 0.5, Number.NaN, '0']) expectRefusal(() => view.loadLinked(index as number), /index/);
    for (const value of [2 ** 31, 0.5, undefined])
      expectRefusal(() => view.storeConditional(0, value as number), /value/);
    expect(view.storeConditional(0, MAX)).toBe(true);
  });
});

describe('Records', () => {
  function open(): Records[] {
    const shape = { length: 2, width: 3, maxThreads: 2 };
    const words = sharedWords(Records.size(shape));
    return [0, 1].map((slot) => new Records(words, 0, shape, slot));
  }

  test('an update runs again on the new record if another came first', () => {
    const [a, b] = open();
    const seen: number[] = [];
    const replaced = a.update(1, (record) => {
      if (seen.push(record[0]) === 1) b.update(1, (other) => other.set([5, 6, 7]));
      record[2]++;
    });
    expect([replaced, seen, [...b.loadLinked(1)], [...b.loadLinked(0)]]).toEqual([true, [0, 5], [5, 6, 8], [0, 0, 0]]);
  });

  test('an update that declines or throws changes nothing', () => {
    const [a, b] = open();
    b.loadLinked(0);
    expect(a.update(0, (record) => record.fill(1) && false)).toBe(false);
    expect(() => a.update(0, (record) => record.fill(1).set([1], 9))).toThrow(RangeError);
    expect([b.validate(0), [...a.loadLinked(0)]]).toEqual([true, [0, 0, 0]]);
  });

  test('a nested call and a wrong record are refused', () => {
    const [a] = open();
    expectRefusal(() => a.update(0, () => a.loadLinked(1)), /must not load or store/);
    for (const record of [new Int32Array(2), Float64Array.of(0.5, 0, 0), [1, 2, 3], null]) {
      expectRefusal(() => a.storeConditional(0, record as never), /Int32Array of length 3/);
    }
    expect(a.storeConditional(0, Int32Array.of(1, 2, 3))).toBe(true);
  });
});

describe('CasTwo', () => {
  function open(): [CasTwo, Int32Array] {
    const words = sharedWords(2 + CasTwo.size(1));
    return [new CasTwo(words, 1, 1, 0), words];
  }

  test('it changes both words or neither', () => {
    const [two, words] = open();
    const last = words.length - 1;
    expect([two.casTwo(0, last, 1, 0, 5, 5), two.casTwo(0, last, 0, 1, 5, 5)]).toEqual([false, false]);
    expect(two.casTwo(last, 0, 0, 0, CasTwo.MIN_VALUE, MAX)).toBe(true);
    expect([words[0], two.load(last)]).toEqual([MAX, CasTwo.MIN_VALUE]);
    expect([two.cas(0, 0, 1), two.cas(0, MAX, 2), two.load(0)]).toEqual([false, true, 2]);
  });

  test('a call that is cut short by a stack overflow changes both words or neither', () => {
    const [two, words] = open();
    const last = words.length - 1;
    let [value, overflows] = [0, 0];
    // On the way back from the deepest call, each try has a little more stack than the one before.
    const descend = (): void => {
      try {
        descend();
      } catch {
        overflows++;
      }
      if (value > 100) return;
      value = two.load(0);
      if (!two.casTwo(0, last, value, -value, value + 1, -value - 1)) value = Number.POSITIVE_INFINITY;
    };
    descend();
    expect(overflows).toBeGreaterThan(1);
    expect([value, two.load(0) + two.load(last)]).toEqual([101, 0]);
  });

  test('bad arguments are refused before any word changes', () => {
    const [two, words] = open();
    const last = words.length - 1;
    expectRefusal(() => CasTwo.size(257), /maxThreads/);
    expectRefusal(() => new CasTwo(words, 1, 1, 1), /slot/);
    expectRefusal(() => two.casTwo(0, 0, 0, 0, 1, 1), /different/);
    expectRefusal(() => two.casTwo(0, last + 1, 0, 0, 1, 1), /index/);
    expectRefusal(() => two.casTwo(0, last - 1, 0, 0, 1, 1), /bookkeeping/);
    expectRefusal(() => two.casTwo(0, last, 0, 0, 1, CasTwo.MIN_VALUE - 1), /value/);
    expectRefusal(() => two.cas(1, 0, 1), /bookkeeping/);
    expectRefusal(() => two.cas(0, 0, 0.5), /value/);
    expectRefusal(() => two.load(0.5), /index/);
    expect(words.some((word) => word !== 0)).toBe(false);
  });
});
