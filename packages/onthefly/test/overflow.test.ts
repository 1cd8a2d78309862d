/** A stack overflow is planted at each call of `Atomics` in turn, at each point of a cycle. */
import { expect, it, vi } from 'vitest';
import { createHeap, type OnTheFlyHeap, openHeap, type Root } from '../dist/index.js';

const NODE_BYTES = 8;
const OVERFLOW = new RangeError('Maximum call stack size exceeded');
const atomics = Atomics as unknown as Record<string, (...args: unknown[]) => unknown>;
const NAMES = ['load', 'store', 'add', 'and', 'or', 'exchange', 'compareExchange'];

/** Runs `body`, whose atomic call of that number throws. Says whether it got so far. */
function overflowsAt(call: number, body: () => void): boolean {
  const originals = NAMES.map((name) => atomics[name]);
  let calls = 0;
  for (const [i, name] of NAMES.entries()) {
    atomics[name] = (...args) => {
      if (calls++ === call) throw OVERFLOW;
      return originals[i](...args);
    };
  }
  try {
    body();
    return false;
  } catch (error) {
    if (error !== OVERFLOW) throw error;
    return true;
  } finally {
    for (const [i, name] of NAMES.entries()) atomics[name] = originals[i];
  }
}

const OPERATIONS: Record<string, (heap: OnTheFlyHeap, root: Root) => unknown> = {
  allocate: (heap, root) => heap.allocate(3, [root]),
  follow: (heap, root) => heap.follow(root, 0),
  retain: (heap, root) => heap.retain(root),
  redirect: (heap, root) => heap.redirect(root, 0, root),
  release: (heap, root) => heap.release(root),
  step: (heap) => heap.step(),
  reap: (heap) => heap.reap(12),
  close: (heap) => heap.close(),
};

it.each(Object.keys(OPERATIONS))('%s that overflows damages nothing, and can be called again', (name) => {
  for (let work = 1; work <= 25; work += 6) {
    for (let call = 0, overflowed = true; overflowed; call++) {
      const other = createHeap({ maxBytes: 4 * NODE_BYTES, edges: 1, sharedRoots: 1, maxRoots: 4, maxThreads: 3 });
      const [heap, dead] = [11, 12].map((id) => openHeap(other.handle, id));
      const leaf = heap.allocate(1);
      const root = heap.allocate(2, [leaf]);
      heap.release(leaf);
      heap.storeShared(0, root);
      dead.allocate();
      heap.release(heap.allocate());
      other.step(work);

      const operation = () => OPERATIONS[name](heap, root);
      overflowed = overflowsAt(call, operation);
      expect(overflowed || call > 0).toBe(true);
      other.verify();
      if (overflowed) operation();
      expect(other.collect()).toBe(true);
      other.verify();
      heap.close();
      other.reap(12);
      other.storeShared(0, null);
      other.collect();
      expect(other.stats()).toMatchObject({ usedBytes: 0, threads: 1 });
    }
  }
});

it('openHeap that overflows gives its slot back', () => {
  const heap = createHeap({ maxBytes: 1024, maxThreads: 2 });
  const clz32 = vi.spyOn(Math, 'clz32').mockImplementation(() => {
    throw OVERFLOW;
  });
  try {
    expect(() => openHeap(heap.handle, 11)).toThrow(OVERFLOW);
  } finally {
    clz32.mockRestore();
  }
  expect(heap.stats().threads).toBe(1);
});
