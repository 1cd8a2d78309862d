// V8 can throw a stack overflow at any call, and the thread lives on.
import { describe, expect, it } from 'vitest';
import { type CopyingHeap, type CopyingOptions, openHeap, type Ref } from '../dist/index.js';
import { STORES, small } from './support.js';

/** Runs `work` with an overflow in place of its nth call of Atomics. Returns whether it got to the end. */
function overflowAt(nth: number, work: () => void): boolean {
  const real = Atomics;
  let calls = 0;
  globalThis.Atomics = new Proxy(real, {
    get(_, name) {
      if (++calls === nth) throw new RangeError('Maximum call stack size exceeded');
      return real[name];
    },
  });
  try {
    work();
    return true;
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  } finally {
    globalThis.Atomics = real;
  }
}

/** `victim` holds `kept`, which leads to a 7, and `spare`. The heap has garbage in front of both. */
function pair(store: CopyingOptions['store']) {
  const heap = small({ store, maxThreads: 2, sharedRoots: 1, maxTickets: 1, maxIdleHandles: 8, maxBytes: 4096 });
  const victim = openHeap(heap.handle, 77);
  victim.release(victim.create(10));
  const inner = victim.create([7]);
  const kept = victim.create([inner, 0]);
  victim.release(inner);
  return { heap, victim, kept, spare: victim.create(3) };
}

/** Collects twice, so that both halves are used again. */
function expectProgress(heap: CopyingHeap): void {
  expect([heap.collect(), heap.collect()]).toEqual([true, true]);
  heap.verify();
}

describe.each(STORES)('with store: %s, after an overflow at any step', (store) => {
  it('the handles are good, and stepping out lets the others collect', () => {
    for (let nth = 1, finished = false; !finished; nth++) {
      const { heap, victim, kept, spare } = pair(store);
      victim.stepOut();
      finished = overflowAt(nth, () => {
        victim.release(spare);
        victim.store(kept, 1, kept);
        victim.flip();
        victim.store(kept, 1, 0.5);
        victim.release(victim.claim(victim.share(kept)));
        victim.scan(1);
        victim.stepOut();
      });
      victim.stepOut();
      heap.scan(Number.POSITIVE_INFINITY);
      expectProgress(heap);
      expect(victim.fetch(victim.fetch(kept, 0) as Ref, 0)).toBe(7);
      expectProgress(victim);
    }
  });

  it('of close, another close lets the others collect', () => {
    for (let nth = 1, finished = false; !finished; nth++) {
      const { heap, victim } = pair(store);
      victim.flip();
      finished = overflowAt(nth, () => victim.close());
      victim.close();
      expectProgress(heap);
      expect(heap.stats().usedBytes).toBe(0);
    }
  });
});
