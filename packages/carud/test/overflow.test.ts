// V8 can throw a stack overflow at any call and at the back edge of any loop, and the thread lives on.
import { expect, test } from 'vitest';
import { branchHeader, carud, dataHeader, ReleasedError } from '../dist/index.js';
import { BINARY, chain, checkTree, fill, tree, UNARY, usedBytes } from './terms.mjs';

const ATOMICS = ['load', 'store', 'add', 'sub', 'and', 'or', 'exchange', 'compareExchange'];

/** The heap, and every object of a class of its own that it leads to. */
function partsOf(heap): Set<Record<string, unknown>> {
  const parts = new Set([heap]);
  for (const part of parts) for (const field of Object.values(part)) if (field?.words === heap.words) parts.add(field);
  return parts;
}

function methodsOf(part): string[] {
  const names: string[] = [];
  for (let type = Object.getPrototypeOf(part); type !== Object.prototype; type = Object.getPrototypeOf(type)) {
    names.push(...Object.getOwnPropertyNames(type).filter((name) => name !== 'constructor'));
  }
  return [...new Set(names)];
}

/**
 * Runs `work` with an overflow before its nth step, and returns whether it ended. A step is a call of a method or an atomic,
 * and any write to the heap, except on the hot paths that have neither a call nor a loop.
 */
function overflowAt(nth: number, heap, work: () => void): boolean {
  const { words } = heap;
  const calls: string[] = [];
  const undo: (() => void)[] = [];
  let steps = 0;
  const step = (): void => {
    if (++steps === nth) throw new RangeError('Maximum call stack size exceeded');
  };
  const replace = (object, name: string, value: unknown): void => {
    const original = object[name];
    undo.push(() => (object[name] = original));
    object[name] = value;
  };
  const watched = new Proxy(words, {
    get: (_, index) => words[index],
    set(_, index, value) {
      if (heap.slow || calls.at(-1) === 'build' || calls.at(-1) === 'fill') step();
      return Reflect.set(words, index, value);
    },
  });
  for (const part of partsOf(heap)) {
    replace(part, 'words', watched);
    for (const name of methodsOf(part)) {
      const method = part[name] as (...args: unknown[]) => unknown;
      replace(part, name, (...args: unknown[]) => {
        step();
        calls.push(name);
        const result = method.apply(part, args);
        calls.pop();
        return result;
      });
    }
  }
  for (const name of ATOMICS) {
    const atomic = Atomics[name];
    replace(Atomics, name, (_, ...args: number[]) => {
      step();
      return atomic(words, ...args);
    });
  }
  try {
    work();
    return true;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return false;
  } finally {
    for (const restore of undo) restore();
  }
}

/** Releases a node until that throws, and returns how often it did not. */
function releaseAll(heap, node: number): number {
  for (let times = 0; times < 9; times++) {
    try {
      heap.release(node);
    } catch (error) {
      expect(error).toBeInstanceOf(ReleasedError);
      return times;
    }
  }
  throw new Error('a node can be released for ever');
}

/** Each gets a node of its own, and two of another thread's, which it borrows. It returns the work to cut short. */
const MOVES = {
  build: (heap, own, [a]) => {
    const children = [own, heap.retain(a), -1, heap.buildData(dataHeader(0, 1))];
    heap.release(heap.build(branchHeader(3, 4), [0, 0, 0, 0], 0));
    return () => heap.release(heap.build(branchHeader(3, 4), children, 0));
  },
  'build with a child twice': (heap, own) => {
    heap.release(heap.build(branchHeader(3, 3), [0, 0, 0], 0));
    const children = [chain(heap, 1), own, heap.retain(own)];
    return () => heap.release(heap.build(branchHeader(3, 3), children, 0));
  },
  narrow:
    (heap, own, [a, b]) =>
    () =>
      heap.release(heap.build2(BINARY, heap.build1(UNARY, heap.retain(a)), heap.make(1, [b, own]))),
  pins: (heap, own) => () => {
    heap.release(heap.make(1, [own]));
    heap.release(heap.takePin(heap.pinned));
  },
  spill: (heap, own, nodes) => () => {
    const made = Array.from({ length: 3 }, (_, i) => heap.retain(heap.make(1, [nodes[i & 1], own])));
    for (const node of [...made, ...made]) heap.release(node);
  },
  fold: (heap, own, [a]) => {
    const wide = () => Array.from({ length: 5 }, (_, i) => (i === 2 ? heap.retain(a) : heap.make(1, [own])));
    const terms = [0, 1].map(() => heap.build(branchHeader(3, 5), wide(), 0));
    return () => {
      for (const term of terms) heap.release(term);
      heap.collect();
    };
  },
};

const OPTIONS = { maxBytes: 896, pageBytes: 128, maxThreads: 3 };

const reserves = (move: string) => (process.env.TERMHEAP_DEEP ? [1, 2, 4] : [move === 'fold' ? 1 : 4]);

test.each(Object.keys(MOVES).flatMap((move) => reserves(move).map((size) => [move, size] as const)))(
  'an overflow at any step of %s, with a reserve of %i, damages nothing, and closing gives every byte back',
  (move, reserveSize) => {
    for (let nth = 1, finished = false; !finished; nth++) {
      const other = carud.create({ ...OPTIONS, reserveSize });
      const heap = carud.open(other.handle, 100);
      const borrowed = [tree(other, 0, 3), tree(other, 0, 4)];
      other.collect();
      const own = tree(heap, 0, 6);
      heap.pinned = borrowed[0];
      other.pin(heap.pinned);
      const pins = heap.pinSteps();
      finished = overflowAt(nth, heap, MOVES[move](heap, own, borrowed));

      if (heap.pinSteps() === pins) other.unpin(heap.pinned);
      const late = fill(() => heap.build(branchHeader(9, 4), [-9, -9, -9, -9], 0));
      heap.verify();
      for (const node of late) heap.release(node);
      expect(releaseAll(heap, own)).toBeLessThanOrEqual(2);
      heap.close();
      other.collect();
      for (const [i, node] of borrowed.entries()) {
        checkTree(other.words, node, 3 + i);
        other.release(node);
      }
      expect(usedBytes(other)).toBe(0);
    }
  },
);

test('a build that is cut short never takes a reference to a child without keeping the child', () => {
  for (let nth = 1, finished = false; !finished; nth++) {
    const heap = carud.create(OPTIONS);
    const child = heap.retain(tree(heap, 0, 6));
    finished = overflowAt(nth, heap, () => heap.build1(UNARY, child));
    // Its caller takes it to have failed, and so to own the child twice.
    heap.release(child);
    fill(() => heap.build1(UNARY, 0));
    checkTree(heap.words, child, 6);
  }
});
