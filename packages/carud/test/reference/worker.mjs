/** Makes trees, lends them to the next worker of a ring, and builds on those of the previous one. */
import assert from 'node:assert/strict';
import { parentPort, workerData } from 'node:worker_threads';
import { carudReference } from '../../dist/reference/index.js';

const { handle, board, index, workers, trees, loans } = workerData;
const heap = carudReference.open(handle);
const words = new Int32Array(board);
const [TREES, LOANS] = [workers, workers + 1];
const inbox = (index + workers - 1) % workers;

/** The children of a node with data d have data 2d and 2d + 1. */
function grow(data, depth) {
  const children = depth === 0 ? [] : [grow(2 * data, depth - 1), grow(2 * data + 1, depth - 1)];
  const node = heap.make(data, children);
  for (const child of children) heap.delete(child);
  return node;
}

function check(node, data, depth) {
  const children = [];
  assert.equal(heap.read(node, children), data);
  if (depth === 0) assert.deepEqual(children, [0, 0]);
  else for (const [i, child] of children.entries()) check(child, 2 * data + i, depth - 1);
}

let lent = 0;
let borrowed = 0;
while (Atomics.load(words, TREES) < trees || Atomics.load(words, LOANS) < loans) {
  const data = Atomics.add(words, TREES, 1) % 2 ** 20;
  const tree = grow(data, 2);
  const offer = Atomics.load(words, inbox);
  if (offer !== 0) {
    if (borrowed !== 0) heap.delete(borrowed);
    borrowed = offer;
    heap.accept(borrowed);
    Atomics.store(words, inbox, 0);
    Atomics.add(words, LOANS, 1);
  }
  if (borrowed !== 0) {
    heap.delete(heap.make(0, [tree, borrowed]));
    check(borrowed, heap.read(borrowed), 2);
  }
  if (data % 2 === 0) heap.serve();
  else heap.browse();
  check(tree, data, 2);
  if (Atomics.load(words, index) === 0) {
    Atomics.store(words, index, tree);
    if (lent !== 0) heap.delete(lent);
    lent = tree;
  } else heap.delete(tree);
}

// A loan must outlive the borrower's accept, so nobody closes until all have stopped.
parentPort.once('message', () => heap.close());
parentPort.postMessage('stopped');
