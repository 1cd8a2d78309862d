import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Areas, HeapFullError, layoutRoots, ReleasedError, RootTable } from '../dist/index.js';

function tables(maxNodes) {
  const areas = new Areas();
  const layout = layoutRoots(areas, 2, maxNodes);
  const words = new Int32Array(new SharedArrayBuffer(areas.words * 4));
  return (slot) => new RootTable(words, layout, slot);
}

function hold(table, ref) {
  if (table.holdOrMakeRoom(ref)) return false;
  table.add(ref);
  return true;
}

const ascending = (refs) => refs.toSorted((a, b) => a - b);

test('a table is a multiset, and a reaper finds one entry for each reference that was counted', () => {
  const ref = fc.integer({ min: 1, max: 6 }).map((n) => n * 4);
  const step = fc.tuple(
    fc.constantFrom('hold', 'hold', 'remove', 'check'),
    fc.array(ref, { minLength: 1, maxLength: 4 }),
  );
  const property = fc.property(fc.array(step, { maxLength: 80, size: 'max' }), (steps) => {
    const open = tables(60);
    const table = open(0);
    const owned = [];
    const counted = [];
    const times = (refs, one) => refs.filter((other) => other === one).length;
    for (const [action, refs] of steps) {
      const [first] = refs;
      if (action === 'hold') {
        owned.push(first);
        if (hold(table, first)) counted.push(first);
      } else if (action === 'check') {
        const check = () => table.checkOwned(refs, 0, refs.length);
        if (refs.every((one) => times(refs, one) <= times(owned, one))) check();
        else expect(check).toThrow(ReleasedError);
      } else if (owned.includes(first)) {
        owned.splice(owned.indexOf(first), 1);
        if (table.remove(first)) counted.splice(counted.indexOf(first), 1);
      } else expect(() => table.remove(first)).toThrow(ReleasedError);
      expect(new Set(counted)).toEqual(new Set(owned));
    }
    const drained = [];
    open(0).drain((one) => drained.push(one));
    expect(ascending(drained)).toEqual(ascending(counted));
    expect(open(0).entries()).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a full overflow refuses a root, and what one thread gives back another can use', () => {
  const open = tables(5000);
  const [first, second] = [open(0), open(1)];
  let held = 0;
  expect(() => {
    for (; ; held++) hold(first, 4 + held * 4);
  }).toThrow(HeapFullError);
  expect(first.entries().length).toBe(held);
  for (let i = 0; i < held; i++) first.remove(4 + i * 4);
  for (let i = 0; i < 5000; i++) hold(second, 4 + i * 4);
  expect(second.entries().length).toBe(5000);
});

test('a thread that keeps a few scattered roots withholds no more of the pool than they need', () => {
  const nodes = 100_000;
  const open = tables(nodes);
  const [first, second] = [open(0), open(1)];
  for (let i = 1; i <= nodes; i++) hold(first, i * 4);
  for (let i = 1; i <= nodes; i++) if (i % 200 !== 0) first.remove(i * 4);
  for (let i = 1; i <= nodes - 500; i++) hold(second, i * 4);
  expect([first.entries().length, second.entries().length]).toEqual([500, nodes - 500]);
});

test('two nodes that share a place take one entry each, however often they are held', () => {
  const table = tables(5000)(0);
  for (let i = 0; i < 1000; i++) hold(table, 4 + (i % 2) * 2 * (table.mask + 2));
  expect(table.entries().length).toBe(2);
});

test('checkOwned writes nothing, so that a stack overflow inside it loses nothing', () => {
  const areas = new Areas();
  const layout = layoutRoots(areas, 1, 60);
  let writes = 0;
  const words = new Proxy(new Int32Array(areas.words), {
    set: (all, at, value) => ++writes && Reflect.set(all, at, value),
  });
  const table = new RootTable(words, layout, 0);
  hold(table, 4);
  hold(table, 4);
  const before = writes;
  table.checkOwned([4, 4], 0, 2);
  expect([before > 0, writes]).toEqual([true, before]);
});
