import { describe, expect, it } from 'vitest';
import { CollectorBusyError, createHeap, HeapFullError, openHeap, type Ref } from '../dist/index.js';
import { randomBelow } from './random.mjs';
import { bytesOf, churn, expectCode, fill, STORES, small } from './support.js';

describe.each(STORES)('with store: %s', (store) => {
  it('creates, fetches and stores', () => {
    const heap = small({ store });
    const leaf = heap.create([7]);
    const object = heap.create([1, leaf]);
    expect(heap.length(object)).toBe(2);
    expect(heap.fetch(object, 0)).toBe(1);
    expect(heap.same(heap.fetch(object, 1), leaf)).toBe(true);
    heap.store(object, 0, object);
    heap.store(object, 1, -5);
    expect(heap.same(heap.fetch(object, 0), object)).toBe(true);
    expect(heap.fetch(object, 1)).toBe(-5);
    expect(heap.fetch(heap.create(3), 2)).toBe(0);
    expect(heap.length(heap.create([]))).toBe(0);
    heap.verify();
  });

  it('makes a version for a store only if it was asked to', () => {
    const heap = small({ store });
    const object = heap.create(1);
    const before = heap.findCurrent(object);
    heap.store(object, 0, 1);
    expect(heap.findCurrent(object) === before).toBe(store === 'in-place');
  });

  it('keeps every number exactly, while it moves', () => {
    const numbers = [0, -0, 2 ** 30 - 1, 2 ** 30, -(2 ** 30), -(2 ** 30) - 1, -(2 ** 31), 2 ** 53, 0.1, 5e-324];
    numbers.push(Number.NaN, Number.NEGATIVE_INFINITY, Number.MAX_VALUE);
    const heap = small({ store });
    const created = heap.create(numbers);
    const stored = heap.create(numbers.length);
    for (const [i, number] of numbers.entries()) {
      heap.store(stored, i, number);
      heap.storeShared(i, number);
    }
    churn(heap, 2);
    expect(numbers.map((_, i) => heap.fetch(created, i))).toEqual(numbers);
    expect(numbers.map((_, i) => heap.fetch(stored, i))).toEqual(numbers);
    expect(numbers.map((_, i) => heap.loadShared(i))).toEqual(numbers);
  });

  it.each([64, 65, 4096, 4097, 300_000])('has objects of %i slots', (length) => {
    const heap = createHeap({ store, maxBytes: 2 ** 23 });
    const object = heap.create(Array.from({ length }, (_, i) => i));
    const touched = [0, length >> 1, length - 1];
    heap.flip();
    for (const index of touched) heap.store(object, index, object);
    heap.verify();
    expect(heap.collect()).toBe(true);
    expect(heap.length(object)).toBe(length);
    const holds = (i: number) => heap.same(heap.fetch(object, i), touched.includes(i) ? object : i);
    expect(Array.from({ length }, (_, i) => holds(i))).not.toContain(false);
  });

  it('keeps handles and identity while objects move', () => {
    const heap = small({ store });
    const [one, twin] = [heap.create([1]), heap.create([1])];
    const again = heap.retain(one);
    const before = heap.findCurrent(one);
    heap.flip();
    heap.store(one, 0, 2);
    expect(heap.findCurrent(one)).not.toBe(before);
    expect([heap.same(one, again), heap.same(one, twin), heap.same(one, 1)]).toEqual([true, false, false]);
    expect([heap.same(Number.NaN, Number.NaN), heap.same(0, -0)]).toEqual([true, false]);
    heap.release(one);
    churn(heap, 3);
    expect(heap.fetch(again, 0)).toBe(2);
  });

  it('frees cycles and obsolete versions, and nothing else', () => {
    const heap = small({ store });
    const [first, second] = [heap.create(1), heap.create(2)];
    heap.store(first, 0, second);
    heap.store(second, 0, first);
    heap.storeShared(0, first);
    heap.release(first);
    heap.release(second);
    heap.collect();
    expect(heap.stats().usedBytes).toBe(bytesOf(1) + bytesOf(2));
    heap.storeShared(0, 0);
    heap.collect();
    expect(heap.stats().usedBytes).toBe(0);
  });

  it('throws when it is full, loses nothing, and works again after a release', () => {
    const heap = small({ store });
    const held = fill(heap);
    expect(held.length * bytesOf(2)).toBeGreaterThan(0.9 * heap.stats().capacityBytes);
    expect(() => heap.create(2)).toThrow(HeapFullError);
    expect(() => heap.create(2)).not.toThrow(CollectorBusyError);
    expectCode('ERR_HEAP_FULL', () => heap.store(held[0], 0, 0.5));
    expectCode('ERR_HEAP_FULL', () => heap.create(1000));
    heap.verify();
    expect(held.map((object) => heap.fetch(object, 0))).toEqual([...held.keys()]);
    for (const object of held) heap.release(object);
    expect(fill(heap).length).toBe(held.length);
  });

  it.each([32, 64, 1024])('can move a full heap of mixed sizes in blocks of %i bytes', (blockBytes) => {
    const heap = small({ store, blockBytes, maxThreads: 1 });
    const held = fill(heap, (index) => 1 + ((index * 37) % 70));
    expect([heap.collect(), heap.collect()]).toEqual([true, true]);
    heap.verify();
    expect(held.map((object) => heap.fetch(object, 0))).toEqual([...held.keys()]);
  });

  it.each([1, 2, 3])('agrees with plain arrays under random operations of three threads, from seed %i', (seed) => {
    const below = randomBelow(seed);
    type Model = (number | Model)[];
    const main = small({ store, blockBytes: 64, sharedRoots: 2 });
    const roots: Model = [0, 0];
    const threads = [11, 12, 13].map((id) => ({ heap: openHeap(main.handle, id), held: [] as [Ref, Model][] }));
    for (let step = 0; step < 5000; step++) {
      const { heap, held } = threads[below(3)];
      const pick = (): [Ref | number, Model | number] => held[below(held.length + 1)] ?? [step, step];
      const take = (value: Ref | number, model: Model | number) => {
        if (typeof model === 'number') expect(value).toBe(model);
        else held.push([value as Ref, model]);
      };
      const [[object, model], [value, modelValue], root, action] = [pick(), pick(), below(2), below(10)];
      if (action === 0) take(heap.loadShared(root), roots[root]);
      else if (action === 1) {
        heap.storeShared(root, value);
        roots[root] = modelValue;
      } else if (action === 2) [() => heap.flip(), () => heap.stepOut(), () => heap.verify()][below(3)]();
      else if (action === 3) heap.scan(1 + below(30));
      else if (action === 4 || typeof model === 'number') {
        const values = Array.from({ length: 1 + below(10) }, pick);
        take(
          heap.create(values.map(([real]) => real)),
          values.map(([, modelled]) => modelled),
        );
      } else if (action < 7) {
        const index = below(model.length);
        heap.store(object as Ref, index, value);
        model[index] = modelValue;
      } else {
        const index = below(model.length);
        take(heap.fetch(object as Ref, index), model[index]);
        expect(heap.same(object, value)).toBe(model === modelValue);
      }
      if (held.length > 4) heap.release(held.splice(below(5), 1)[0][0]);
    }
    expect(main.stats().flips).toBeGreaterThan(10);
  });
});

it('moves a list that is 300,000 objects deep, in steps', () => {
  const heap = createHeap({ maxBytes: 2 ** 24 });
  let list = heap.create(1);
  for (let i = 1; i < 300_000; i++) {
    const tail = list;
    list = heap.create([tail]);
    heap.release(tail);
  }
  heap.collect();
  expect([heap.flip(), heap.flip()]).toEqual([true, false]);
  let steps = 0;
  while (heap.scan(3000)) steps++;
  expect(steps).toBeGreaterThanOrEqual(299);
  expect(heap.stats().usedBytes).toBe(300_000 * bytesOf(1));
  heap.verify();
});

it('goes on when the epoch wraps, and forgets the region of a slot that was idle all that time', () => {
  const idle = small();
  const words = new Int32Array(idle.handle.buffer);
  const { control, spacesStart } = idle.layout;
  idle.create(9);
  const heap = openHeap(idle.handle, 77);
  idle.close();
  expect([heap.collect(), heap.collect(), heap.collect(), heap.collect()]).not.toContain(false);
  // From epoch 4 to four before the wrap. The spaces know only its last two bits, which stay the same.
  expect(words[spacesStart] >>> 30).toBe(0);
  words[control] = (2 ** 27 - 4) << 3;
  const object = heap.create([heap.create([7])]);
  const flips = Array.from({ length: 6 }, () => {
    heap.collect();
    heap.verify();
    expect(heap.stats().usedBytes).toBe(2 * bytesOf(1));
    return heap.stats().flips;
  });
  expect(flips).toEqual([2 ** 27 - 3, 2 ** 27 - 2, 2 ** 27 - 1, 0, 1, 2]);
  expect(heap.fetch(heap.fetch(object, 0) as Ref, 0)).toBe(7);
});

it('reports and draws its spaces', () => {
  const heap = small();
  const picture = () => {
    const { states, cells } = heap.inspect(32);
    return [states[cells[0]], states[cells[16]], states[cells[31]]];
  };
  heap.create(2);
  expect(picture()).toEqual(['to', 'untouched', 'untouched']);
  heap.flip();
  expect(picture()).toEqual(['from', 'untouched', 'untouched']);
  expect(heap.stats()).toMatchObject({ collecting: true, waitingFor: [heap.threadId] });
  expect(heap.scan()).toBe(false);
  expect(picture()).toEqual(['free', 'to', 'untouched']);
  expect(heap.stats()).toEqual({
    usedBytes: bytesOf(2),
    capacityBytes: 2 ** 14,
    peakBytes: 1024,
    threads: 1,
    maxThreads: 4,
    flips: 1,
    collecting: false,
    waitingFor: [],
  });
});

it.each([
  ['H1', 0, 100_000_000],
  ['H2', 2, 2 ** 30 + 1],
  ['H3', 1, 5],
])('verify finds %s broken', (invariant, offset, word) => {
  const heap = small();
  new Int32Array(heap.handle.buffer)[heap.findCurrent(heap.create(1)) + offset] = invariant === 'H1' ? -word : word;
  expectCode('ERR_HEAP_CORRUPT', () => heap.verify(), new RegExp(invariant));
});
