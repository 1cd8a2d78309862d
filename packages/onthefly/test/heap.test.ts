import { describe, expect, it } from 'vitest';
import {
  createHeap,
  HeapFullError,
  type OnTheFlyHeap,
  type OnTheFlyOptions,
  openHeap,
  type Root,
} from '../dist/index.js';
import { randomBelow } from './random.mjs';

const NODE_BYTES = 12;
const heapOf = (nodes: number, options: OnTheFlyOptions = {}) =>
  createHeap({ maxBytes: nodes * NODE_BYTES, maxThreads: 4, ...options });
const used = (heap: OnTheFlyHeap) => heap.stats().usedBytes / NODE_BYTES;
const code = (name: string) => expect.objectContaining({ code: name });

/** Each node points at the one before, which is against the order of a pass. */
function list(heap: OnTheFlyHeap, length: number): Root {
  let head = heap.allocate(0);
  for (let i = 1; i < length; i++) {
    const next = heap.allocate(i, [head]);
    heap.release(head);
    head = next;
  }
  return head;
}

describe('nodes', () => {
  it('keep their data and edges', () => {
    const heap = createHeap({ maxBytes: 4096, edges: 3, dataWords: 2 });
    const leaf = heap.allocate(-(2 ** 31));
    const node = heap.allocate(7, [null, leaf]);
    heap.setData(node, 1, 2 ** 31 - 1);
    expect([heap.getData(node), heap.getData(node, 1)]).toEqual([7, 2 ** 31 - 1]);
    expect([heap.follow(node, 0), heap.follow(node, 2)]).toEqual([null, null]);
    const found = heap.follow(node, 1) as Root;
    expect(found).not.toBe(leaf);
    expect(heap.nodeId(found)).toBe(heap.nodeId(leaf));
    expect(heap.getData(found)).toBe(-(2 ** 31));
  });

  it('keep nothing from an earlier life', () => {
    const heap = createHeap({ maxBytes: 16, dataWords: 2 });
    const first = heap.allocate(1);
    heap.redirect(first, 1, first);
    heap.setData(first, 1, 5);
    heap.release(first);
    const second = heap.allocate();
    expect([heap.getData(second), heap.getData(second, 1), heap.follow(second, 1)]).toEqual([0, 0, null]);
  });

  it('are compared by identity', () => {
    const heap = heapOf(4);
    const [a, b] = [heap.allocate(1), heap.allocate(1)];
    expect(heap.compareAndRedirect(a, 0, b, a)).toBe(false);
    expect(heap.compareAndRedirect(a, 0, null, b)).toBe(true);
    expect(heap.compareAndRedirect(a, 0, heap.retain(b), null)).toBe(true);
    expect(heap.compareAndStoreShared(0, null, a)).toBe(true);
    expect(heap.compareAndStoreShared(0, b, null)).toBe(false);
    expect(heap.nodeId(heap.loadShared(0) as Root)).toBe(heap.nodeId(a));
  });
});

describe('bad input', () => {
  it.each([
    { maxBytes: 11 },
    { edges: 0 },
    { dataWords: 257 },
    { sharedRoots: 1.5 },
    { maxRoots: 0 },
    { markStack: -1 },
    { assist: 1 },
  ])('names the option in %o', (options) => {
    expect(() => createHeap(options as OnTheFlyOptions)).toThrow(Object.keys(options)[0]);
  });

  it('is refused, and changes nothing', () => {
    const heap = heapOf(4);
    const node = heap.allocate(3);
    const calls = [
      () => heap.allocate(0.5),
      () => heap.allocate(2 ** 31),
      () => heap.allocate(0, [node, node, node]),
      () => heap.allocate(0, node as never),
      () => heap.follow(node, 2),
      () => heap.follow(null as never, 0),
      () => heap.redirect(node, -1, node),
      () => heap.redirect(node, 0, undefined as never),
      () => heap.getData(node, 1),
      () => heap.setData(node, 0, '1' as never),
      () => heap.loadShared(16),
      () => heap.storeShared(Number.NaN, node),
      () => heap.step(0),
      () => heap.inspect(0),
      () => heap.reap(heap.threadId),
    ];
    for (const call of calls) expect(call).toThrow(code('ERR_INVALID_ARGUMENT'));
    expect([used(heap), heap.getData(node), heap.follow(node, 0)]).toEqual([1, 3, null]);
    expect(() => openHeap({} as never)).toThrow(code('ERR_BAD_HANDLE'));
  });

  it('includes a released root, even after its place is reused', () => {
    const heap = heapOf(4);
    const stale = heap.allocate();
    heap.release(stale);
    expect(() => heap.release(stale)).toThrow(code('ERR_RELEASED'));
    heap.allocate();
    for (const root of [stale, 0, -1, 0.5] as Root[]) expect(() => heap.getData(root)).toThrow(code('ERR_RELEASED'));
  });

  it("includes another thread's root", () => {
    const heap = heapOf(4);
    const other = openHeap(heap.handle, 2);
    other.allocate();
    expect(() => other.getData(heap.allocate())).toThrow(code('ERR_RELEASED'));
  });

  it('includes one root or one thread too many', () => {
    const heap = heapOf(8, { maxRoots: 3, maxThreads: 1 });
    const [first] = [heap.allocate(), heap.allocate(), heap.allocate()];
    expect(() => heap.allocate()).toThrow(/maxRoots/);
    expect(used(heap)).toBe(3);
    heap.release(first);
    expect(heap.getData(heap.allocate(9))).toBe(9);
    expect(() => openHeap(heap.handle, 2)).toThrow(code('ERR_TOO_MANY_THREADS'));
  });
});

describe('a full heap', () => {
  it.each([1, 31, 32, 33, 513, 1100])('of %i nodes throws only when all are live, and recovers', (nodes) => {
    const heap = heapOf(nodes);
    const other = openHeap(heap.handle, 2);
    other.release(other.allocate());
    const head = list(heap, nodes);
    expect(() => heap.allocate()).toThrow(HeapFullError);
    heap.verify();
    heap.release(head);
    list(other, nodes);
    expect(used(heap)).toBe(nodes);
  });

  it('stays full without assist, until the collector has run', () => {
    const heap = heapOf(2, { assist: false });
    heap.release(list(heap, 2));
    expect(() => heap.allocate()).toThrow(/Run the collector/);
    expect(heap.progress().due).toBe(true);
    heap.collect();
    expect(heap.getData(list(heap, 2))).toBe(1);
  });
});

describe('the collector', () => {
  it.each([
    [1, 2],
    [2, 4],
    [3, 5],
  ])('with %i mutators marks in %i passes: one that blackens, and the unchanged ones', (mutators, passes) => {
    const heap = heapOf(8, { assist: false });
    for (let id = 0; id < mutators; id++) openHeap(heap.handle, 2 + id).allocate();
    heap.collect();
    expect(heap.progress()).toMatchObject({ phase: 'idle', cycles: 1, mutators, passes });
  });

  it('needs a pass for each level of a deep graph, unless it has a mark stack', () => {
    const passes = [0, 1].map((markStack) => {
      const heap = heapOf(100, { markStack });
      list(heap, 100);
      heap.collect();
      return heap.progress().passes;
    });
    expect(passes).toEqual([100, 2]);
  });

  it('keeps a list of a million nodes, and frees it once it is a lost cycle', () => {
    const heap = heapOf(1_000_001);
    const tail = heap.allocate();
    heap.storeShared(0, tail);
    for (let i = 0; i < 1_000_000; i++) {
      const head = heap.loadShared(0);
      const next = heap.allocate(i, [head]);
      heap.storeShared(0, next);
      heap.release(head);
      heap.release(next);
    }
    const head = heap.loadShared(0);
    heap.redirect(tail, 0, head);
    heap.release(head);
    heap.storeShared(0, null);
    heap.collect();
    heap.verify();
    expect(used(heap)).toBe(1_000_001);
    heap.release(tail);
    heap.collect();
    expect(used(heap)).toBe(0);
  });

  it('works and touches memory in proportion to what is in use', () => {
    const [small, large] = [2 ** 17, 2 ** 24].map((nodes) => {
      const heap = heapOf(nodes);
      for (let i = 0; i < 2000; i++) heap.release(list(heap, 100));
      heap.collect();
      let steps = 1;
      while (heap.step(16) === 'paused') steps++;
      return { steps, peakBytes: heap.stats().peakBytes };
    });
    expect(large).toEqual(small);
    expect(large.peakBytes).toBeLessThan(40_000 * NODE_BYTES);
  });

  it('shows its colours', () => {
    const heap = heapOf(1024, { assist: false });
    heap.allocate();
    heap.release(heap.allocate());
    while (heap.progress().phase !== 'count') heap.step(1);
    const { states, cells } = heap.inspect(1024);
    expect([0, 1, 2, 1023].map((cell) => states[cells[cell]])).toEqual(['black', 'white', 'free', 'untouched']);
  });
});

describe('threads', () => {
  it('lose their private roots, but not the shared ones, on close and on reap, without limit', () => {
    const heap = heapOf(4, { maxThreads: 2 });
    for (let id = 2; id < 200; id++) {
      const other = openHeap(heap.handle, id);
      other.storeShared(0, other.allocate(id));
      other.allocate();
      if (id % 2 === 0) other.close();
      expect(heap.reap(id)).toBe(id % 2 === 1);
      heap.collect();
      expect(heap.stats()).toMatchObject({ usedBytes: NODE_BYTES, threads: 1 });
    }
    expect(heap.getData(heap.loadShared(0) as Root)).toBe(199);
  });

  it('can do nothing after close', () => {
    const heap = heapOf(4);
    const node = heap.allocate();
    heap.close();
    heap.close();
    const calls = [
      () => heap.allocate(),
      () => heap.getData(node),
      () => heap.release(node),
      () => heap.loadShared(0),
      () => heap.step(),
      () => heap.collect(),
      () => heap.stats(),
    ];
    for (const call of calls) expect(call).toThrow(code('ERR_CLOSED'));
  });

  it('survive a stack overflow inside any operation', () => {
    const heap = heapOf(64, { maxRoots: 2 ** 16 });
    heap.storeShared(0, list(heap, 3));
    let overflows = 0;
    const descend = (): void => {
      try {
        descend();
      } catch {
        overflows++;
      }
      if (overflows > 300) return;
      heap.release(heap.allocate(0, [heap.loadShared(0)]));
      heap.step(8);
    };
    descend();
    expect(overflows).toBeGreaterThan(1);
    heap.verify();
    const other = openHeap(heap.handle, 2);
    heap.close();
    other.collect();
    expect(used(other)).toBe(3);
  });
});

interface Model {
  readonly data: number;
  readonly edges: (Model | null)[];
}

it.each([0, 1, 64])('agrees with a graph of plain objects, with a mark stack of %i', (markStack) => {
  const below = randomBelow(markStack + 1);
  const first = heapOf(200, { markStack, sharedRoots: 2 });
  const threads = [first, openHeap(first.handle, 2)].map((heap) => ({ heap, held: [] as [Root, Model][] }));
  const shared: (Model | null)[] = [null, null];
  for (let turn = 1; turn <= 30_000; turn++) {
    const { heap, held } = threads[below(2)];
    const hold = (root: Root | null, model: Model | null): void => {
      if ((root === null ? undefined : heap.getData(root)) !== model?.data)
        expect.fail(`turn ${turn} read another node`);
      if (root !== null && model !== null) held.push([root, model]);
    };
    const [source, sourceModel] = held[below(held.length)] ?? [null, null];
    const [target, targetModel] = held[below(held.length + 1)] ?? [null, null];
    const index = below(2);
    const choice = below(6);
    if (choice === 0) hold(heap.allocate(turn, [target]), { data: turn, edges: [targetModel, null] });
    else if (choice === 1) hold(heap.loadShared(index), shared[index]);
    else if (choice === 2) {
      heap.storeShared(index, target);
      shared[index] = targetModel;
    } else if (source !== null && choice === 3) {
      heap.redirect(source, index, target);
      sourceModel.edges[index] = targetModel;
    } else if (source !== null) hold(heap.follow(source, index), sourceModel.edges[index]);
    if (held.length > 4) heap.release(held.splice(below(held.length), 1)[0][0]);
    heap.step(1 + below(4));
    if (turn % 1000 !== 0) continue;
    heap.verify();
    heap.collect();
    const live = new Set([...shared, ...threads.flatMap((thread) => thread.held.map(([, model]) => model)), null]);
    for (const model of live) for (const next of model?.edges ?? []) live.add(next);
    expect(used(heap)).toBe(live.size - 1);
  }
});
