/** One worker of the search. It is that of the store's examples/puzzle.mjs, or does the whole search alone with a Set. */
import { parentPort, workerData } from 'node:worker_threads';
import type { StoreHandle, Term } from '@termheap/store';
import { heapBytes } from '../clock.js';
import { joinStore } from '../stores.js';

export interface Task {
  /** The states at one depth, as one array from each worker. */
  readonly level: readonly Term<number[][]>[];
  readonly index: number;
  readonly count: number;
}

export interface Outcome {
  readonly states: number;
  readonly milliseconds: number;
  /** What the set of states takes when the search has ended. */
  readonly bytes: number;
}

function moves(board: readonly number[]): number[][] {
  const gap = board.indexOf(0);
  const neighbours = [gap - 3, gap + 3, gap % 3 > 0 ? gap - 1 : -1, gap % 3 < 2 ? gap + 1 : -1];
  return neighbours.filter((from) => from >= 0 && from < 9).map((from) => board.with(gap, board[from]).with(from, 0));
}

function searchAlone({ first, limit }: { first: number[]; limit: number }): Outcome {
  const before = heapBytes();
  const start = performance.now();
  const seen = new Set([first.join('')]);
  for (let level = [first]; level.length > 0 && seen.size < limit; ) {
    const found: number[][] = [];
    for (const state of level) {
      for (const board of moves(state)) if (seen.size < seen.add(board.join('')).size) found.push(board);
    }
    level = found;
  }
  const milliseconds = performance.now() - start;
  return { milliseconds, bytes: heapBytes() - before, states: seen.size };
}

function expander(handle: StoreHandle): (message: never) => Promise<unknown> {
  const store = joinStore(handle);
  const seen = store.map<Term<number[]>, undefined>('seen');
  return store.serve(({ level, index, count }: Task) => {
    const found: Term<number[]>[] = [];
    for (const part of level) {
      for (let i = index; i < part.length; i += count) {
        for (const board of moves((part.get(i) as Term<number[]>).toJS())) {
          const state = store.intern(board);
          if (seen.add(state)) found.push(state);
          else state.release();
        }
      }
    }
    return store.from(found);
  });
}

const work = workerData === undefined ? searchAlone : expander(workerData as StoreHandle);
parentPort?.on('message', async (message) => parentPort?.postMessage(await work(message as never)));
parentPort?.postMessage('ready');
