import type { CollectorLike, HeapLike } from '../dist/index.js';

export type Flaw =
  'leaks cycles' | 'ignores pins' | 'traces data' | 'forgets to reap' | 'allows any release' | 'never full';

const CELL_WORDS = 8;
export const MAX_LENGTH = CELL_WORDS - 1;
const CELLS = 512;
const MAX_THREADS = 4;
const DATA_FLAG = 0x400;
const LENGTH_MASK = 0x3ff;

interface State {
  readonly words: Int32Array;
  readonly used: Set<number>;
  readonly roots: Map<number, number[]>;
  free: number[];
  pins: number[];
  readonly linked: number[];
}

const coded = (code: string, message = code): Error => Object.assign(new Error(message), { code });

/** A stop-the-world collector for one real thread, which keeps the contract unless it is given a flaw. */
export function toyCollector(flaw?: Flaw): CollectorLike<unknown> {
  const states = new WeakMap<SharedArrayBuffer, State>();

  function sweep(state: State): void {
    const { words, used } = state;
    const pins = flaw === 'ignores pins' ? [] : state.pins;
    const live = new Set([...state.roots.values(), pins, state.linked].flat());
    for (const ref of live) {
      if ((words[ref] & DATA_FLAG) !== 0 && flaw !== 'traces data') continue;
      for (let i = 1; i <= (words[ref] & LENGTH_MASK); i++) if (used.has(words[ref + i])) live.add(words[ref + i]);
    }
    for (const ref of used) if (!live.has(ref) && used.delete(ref)) state.free.push(ref);
  }

  function open(handle: HeapLike['handle'], threadId = 1): HeapLike {
    const state = states.get(handle.buffer) as State;
    const { words, used, roots } = state;
    if (roots.size === MAX_THREADS) throw coded('ERR_TOO_MANY_THREADS', 'Raise maxThreads.');
    roots.set(threadId, []);
    const own = (): number[] => {
      if (!roots.has(threadId)) throw coded('ERR_CLOSED');
      return roots.get(threadId) as number[];
    };
    const heap: HeapLike = {
      words,
      handle,
      threadId,
      buildData(header) {
        const owned = own();
        if (state.free.length === 0) sweep(state);
        const ref = state.free.pop() ?? (flaw === 'never full' ? CELL_WORDS : undefined);
        if (ref === undefined) throw coded('ERR_HEAP_FULL');
        words[ref] = header;
        used.add(ref);
        owned.push(ref);
        return ref;
      },
      build(header, children, start) {
        const ref = heap.buildData(header);
        for (let i = 0; i < (header & LENGTH_MASK); i++) {
          words[ref + 1 + i] = children[start + i];
          heap.release(children[start + i]);
        }
        return ref;
      },
      build1: (header, first) => heap.build(header, [first], 0),
      build2: (header, first, second) => heap.build(header, [first, second], 0),
      link(node, index, child) {
        words[node + 1 + index] = child;
        if (flaw === 'leaks cycles') state.linked.push(node);
      },
      retain(ref) {
        if (ref > 0) own().push(ref);
        return ref;
      },
      release(ref) {
        const at = own().indexOf(ref);
        if (at >= 0) own().splice(at, 1);
        else if (ref > 0 && flaw !== 'allows any release') throw coded('ERR_RELEASED');
      },
      pin: (ref) => void (own() && ref > 0 && state.pins.push(ref)),
      unpin: (ref) => void (own() && ref > 0 && state.pins.splice(state.pins.indexOf(ref), 1)),
      collect: () => own() && sweep(state),
      stats: () => ({
        usedBytes: used.size * CELL_WORDS * 4,
        capacityBytes: CELLS * CELL_WORDS * 4,
        threads: roots.size,
        maxThreads: MAX_THREADS,
      }),
      verify() {},
      repair(pins) {
        state.pins = [...pins];
      },
      reap(id) {
        if (flaw === 'forgets to reap') state.linked.push(...(roots.get(id) ?? []));
        return roots.delete(id);
      },
      close: () => void roots.delete(threadId),
    };
    return heap;
  }

  return {
    name: 'toy',
    cycles: true,
    open,
    create() {
      const buffer = new SharedArrayBuffer((CELLS + 1) * CELL_WORDS * 4);
      const free = Array.from({ length: CELLS }, (_, i) => (i + 1) * CELL_WORDS);
      states.set(buffer, {
        words: new Int32Array(buffer),
        used: new Set(),
        roots: new Map(),
        free,
        pins: [],
        linked: [],
      });
      return open({ buffer });
    },
  };
}
