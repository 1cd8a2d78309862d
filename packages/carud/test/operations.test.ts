import { describe, expect, test } from 'vitest';
import { branchHeader, carud, dataHeader, ReleasedError, TermheapError } from '../dist/index.js';
import { BINARY, chain, checkTree, tree, UNARY, usedBytes } from './terms.mjs';

const coded = (code) => expect.objectContaining({ code });
const small = () => carud.create({ maxBytes: 2 ** 20 });

describe("the paper's operations", () => {
  //  k = b(0, j, 0)
  //           |
  //  j = a(0, 0, 0)
  test('a subterm that one thread accepts outlives the term that another deletes', () => {
    const p0 = small();
    const p1 = carud.open(p0.handle, 100);
    const j = p0.make(10, [0, 0, 0]);
    const k = p0.make(11, [0, j, 0]);
    p0.delete(j);
    expect(p0.read(k)).toEqual({ data: 11, children: [0, j, 0] });
    p1.accept(j);
    p0.delete(k);
    expect(usedBytes(p0)).toBe(24);
    expect(p1.read(j)).toEqual({ data: 10, children: [0, 0, 0] });
    p1.delete(j);
    expect(usedBytes(p0)).toBe(0);
  });

  test('serve and browse clear the garbage of others, a bounded part at a time', () => {
    const heap = small();
    const helper = carud.open(heap.handle, 100);
    heap.release(chain(heap, 10_000));
    const before = heap.stats().usedBytes;
    helper.serve();
    expect(heap.stats().usedBytes).toBeLessThan(before);
    expect(heap.stats().usedBytes).toBeGreaterThan(before * 0.9);
    while (helper.browse());
    expect(heap.stats().usedBytes).toBe(0);
  });

  test.each([{ listLength: 0 }, { reserveSize: 1 }, { shareEvery: 0 }, { shareEvery: 1 }])(
    'work with %o',
    (options) => {
      const heap = carud.create({ maxBytes: 2 ** 16, ...options });
      for (let seed = 0; seed < 2000; seed++) {
        const made = tree(heap, 5, seed);
        checkTree(heap.words, made, seed);
        heap.release(made);
      }
      expect(usedBytes(heap)).toBe(0);
    },
  );
});

describe('ownership', () => {
  test('a node that is owned twice takes two releases, and a third throws', () => {
    const heap = small();
    const node = heap.retain(chain(heap, 3));
    heap.release(node);
    expect(usedBytes(heap)).toBe(48);
    heap.release(node);
    expect(() => heap.release(node)).toThrow(ReleasedError);
    expect(usedBytes(heap)).toBe(0);
  });

  test('releasing what is only borrowed, or is not a reference at all, damages nothing', () => {
    const heap = small();
    const other = carud.open(heap.handle, 100);
    const node = tree(heap, 3, 7);
    const before = usedBytes(heap);
    expect(() => other.release(node)).toThrow(ReleasedError);
    for (const bad of [heap.words[node + 1], node + 1, node + 0.5, 2 ** 40]) {
      expect(() => heap.release(bad)).toThrow(ReleasedError);
    }
    expect(usedBytes(heap)).toBe(before);
    checkTree(heap.words, node, 7);
  });

  test.each([2, 3, 100])('a node of %i children needs one owned reference for each', (length) => {
    const heap = small();
    const child = chain(heap, 1);
    const children = Array(length).fill(child);
    const build = () =>
      length === 2 ? heap.build2(BINARY, child, child) : heap.build(branchHeader(0, length), children, 0);
    for (let i = 2; i < length; i++) heap.retain(child);
    expect(build).toThrow(ReleasedError);
    heap.retain(child);
    const parent = build();
    expect(() => heap.release(child)).toThrow(ReleasedError);
    expect(usedBytes(heap)).toBeGreaterThan(16);
    heap.release(parent);
    expect(usedBytes(heap)).toBe(0);
  });

  test('a build that fails on its second child leaves the first one owned', () => {
    const heap = small();
    const first = chain(heap, 2);
    expect(() => heap.build2(BINARY, first, heap.words[first + 1])).toThrow(ReleasedError);
    heap.release(first);
    expect(usedBytes(heap)).toBe(0);
  });

  test('a pin outlives its maker', () => {
    const heap = small();
    const other = carud.open(heap.handle, 100);
    const node = tree(other, 3, 5);
    other.pin(node);
    other.close();
    expect(usedBytes(heap, [node])).toBeGreaterThan(0);
    checkTree(heap.words, node, 5);
    heap.unpin(node);
    expect(usedBytes(heap)).toBe(0);
  });

  test('the words of a data node are not references', () => {
    const heap = small();
    const kept = chain(heap, 1);
    const data = heap.buildData(dataHeader(0, 4));
    heap.words.fill(kept, data + 1, data + 5);
    heap.release(data);
    expect(usedBytes(heap)).toBe(16);
  });
});

describe('bad use', () => {
  test('every operation throws after close, which is itself harmless twice', () => {
    const heap = small();
    const node = chain(heap, 2);
    heap.close();
    heap.close();
    const calls = [
      () => heap.build1(UNARY, 0),
      () => heap.build2(BINARY, 0, 0),
      () => heap.make(0),
      () => heap.retain(node),
      () => heap.release(node),
      () => heap.stats(),
    ];
    for (const call of calls) expect(call).toThrow(coded('ERR_CLOSED'));
    expect(usedBytes(carud.open(heap.handle))).toBe(0);
  });

  test('a header of the wrong kind or size is refused', () => {
    const heap = small();
    expect(() => heap.build1(BINARY, 0)).toThrow(coded('ERR_INVALID_ARGUMENT'));
    expect(() => heap.buildData(BINARY)).toThrow(coded('ERR_INVALID_ARGUMENT'));
    expect(() => heap.build(dataHeader(0, 1), [0], 0)).toThrow(coded('ERR_INVALID_ARGUMENT'));
    expect(() => heap.make(0, Array(1021).fill(0))).toThrow(coded('ERR_LIMIT'));
    expect(() => heap.make(-1)).toThrow(/data/);
  });

  test('a number that cannot be a node, or a list that is too short, is refused and damages nothing', () => {
    const heap = small();
    const node = chain(heap, 1);
    const wrapped = node - 2 ** 32;
    const calls = [
      () => heap.build1(UNARY, wrapped),
      () => heap.build2(BINARY, 0, undefined),
      () => heap.build(UNARY, [wrapped], 0),
      () => heap.build(UNARY, [node]),
      () => heap.build(BINARY, [node], 0),
      () => heap.make(0, [2]),
      () => heap.make(0, [wrapped]),
      () => heap.retain(2),
      () => heap.pin(2 ** 30),
      () => heap.unpin(node + 0.5),
      () => heap.read(2),
    ];
    for (const call of calls) expect(call).toThrow(TermheapError);
    heap.release(node);
    expect(usedBytes(carud.open(heap.handle, 100))).toBe(0);
  });

  test('a number outside the pages is refused even if the word before it looks like the stamp of a node', () => {
    const heap = carud.create({ maxBytes: 2 ** 16, maxThreads: 8 });
    const stamp = heap.words[chain(heap, 1) - 1];
    const { cellsStart, top } = heap.paged;
    const lookalikes = Array.from(heap.words.keys()).filter(
      (ref) => heap.words[ref - 1] === stamp && (ref < cellsStart || ref >= top),
    );
    expect(lookalikes.length).toBeGreaterThan(1);
    for (const ref of lookalikes) expect(() => heap.retain(ref)).toThrow(coded('ERR_INVALID_ARGUMENT'));
  });

  test.each([{ maxBytes: 100 }, { maxBytes: 2 ** 33 }, { maxThreads: 0 }, { reserveSize: '8' }, { pageBytes: 48 }])(
    'the option in %o is refused by name',
    (options) => expect(() => carud.create(options)).toThrow(Object.keys(options)[0]),
  );
});

describe('verify', () => {
  test.each([
    ['C1', 'a count that is too low', (heap, node) => heap.words[heap.retain(heap.words[node + 1]) - 2]--],
    ['C2', 'an edge to a free node', (heap, node) => heap.unpin(heap.words[node + 1])],
    ['C3', 'an edge into a node', (heap, node) => heap.words[node + 1]++],
    ['C3', 'a header that outgrew its cell', (heap, node) => (heap.words[node] += 50)],
  ])('reports %s for %s', (invariant, _, damage) => {
    const heap = small();
    damage(heap, chain(heap, 3));
    expect(() => heap.verify()).toThrow(invariant);
  });
});

test('inspect shows each state', () => {
  const heap = carud.create({ maxBytes: 2 ** 16 });
  heap.pin(chain(heap, 10));
  heap.release(chain(heap, 1000));
  const { states, cells } = heap.inspect(2 ** 12);
  expect(new Set(Array.from(cells, (cell) => states[cell]))).toEqual(new Set(states));
});
