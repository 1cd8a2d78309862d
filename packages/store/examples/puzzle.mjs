// Breadth-first search of the 8-puzzle by several workers: node puzzle.mjs [workers]
// Each state is interned, so it is one node whoever reaches it, and all workers share one set of those that were seen.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { createStore, openStore } from '@termheap/store';

const store = isMainThread ? createStore() : openStore(workerData);
const seen = store.map('seen');

/** Each board that one move leads to. A board is nine tiles, row by row, and 0 is the gap. */
function moves(board) {
  const gap = board.indexOf(0);
  const neighbours = [gap - 3, gap + 3, gap % 3 > 0 ? gap - 1 : -1, gap % 3 < 2 ? gap + 1 : -1];
  return neighbours.filter((from) => from >= 0 && from < 9).map((from) => board.with(gap, board[from]).with(from, 0));
}

if (isMainThread) {
  const count = Number(process.argv[2] ?? 2);
  const workers = Array.from(
    { length: count },
    () => new Worker(new URL(import.meta.url), { workerData: store.handle }),
  );
  const sendTo = (worker) => async (message) => {
    worker.postMessage(message);
    return (await once(worker, 'message'))[0];
  };
  // The states at one depth, as one array from each worker.
  let level = [store.intern([[1, 2, 3, 4, 5, 6, 7, 8, 0]])];
  seen.add(level[0].get(0));
  let depth = -1;
  for (; level.some((part) => part.length > 0); depth++) {
    const next = await Promise.all(workers.map((worker, index) => store.call(sendTo(worker), { level, index, count })));
    for (const part of level) part.release();
    level = next;
  }
  console.log(`${seen.size} states, and the hardest takes ${depth} moves`);
  await Promise.all(workers.map((worker) => worker.terminate()));
} else {
  const expand = store.serve(({ level, index, count }) => {
    const found = [];
    for (const part of level) {
      for (let i = index; i < part.length; i += count) {
        for (const board of moves(part.get(i).toJS())) {
          const state = store.intern(board);
          // Exactly one worker adds a state, and so it is expanded once.
          if (seen.add(state)) found.push(state);
          else state.release();
        }
      }
    }
    return store.from(found);
  });
  parentPort.on('message', async (message) => parentPort.postMessage(await expand(message)));
}
