/**
 * The usual shared heap: a free list and reference counts behind one mutex. It gets every advantage that the lock allows.
 * Counts are plain words, `make` takes over its children, reading takes no lock, a whole tree is freed under one
 * acquisition, and the lock is a futex that spins briefly before it sleeps.
 */
import type { Subject, Trees } from '../subject.js';

const LOCK = 0;
const FREE_LIST = 1;
const TOP = 2;
const FIRST_NODE = 16;
const [COUNT, DATA, LEFT, RIGHT, NODE_WORDS] = [0, 1, 2, 3, 4];
const [UNLOCKED, LOCKED, CONTENDED] = [0, 1, 2];
const SPINS = 40;

function open(buffer: SharedArrayBuffer): Trees {
  const words = new Int32Array(buffer);

  function lock(): void {
    if (Atomics.compareExchange(words, LOCK, UNLOCKED, LOCKED) === UNLOCKED) return;
    for (let spin = 0; spin < SPINS; spin++) {
      if (Atomics.load(words, LOCK) !== UNLOCKED) continue;
      if (Atomics.compareExchange(words, LOCK, UNLOCKED, LOCKED) === UNLOCKED) return;
    }
    while (Atomics.exchange(words, LOCK, CONTENDED) !== UNLOCKED) Atomics.wait(words, LOCK, CONTENDED);
  }

  function unlock(): void {
    if (Atomics.exchange(words, LOCK, UNLOCKED) === CONTENDED) Atomics.notify(words, LOCK, 1);
  }

  function make(height: number, seed: number): number {
    const left = height === 1 ? 0 : make(height - 1, seed);
    const right = height === 1 ? 0 : make(height - 1, seed);
    lock();
    let node = words[FREE_LIST];
    if (node !== 0) words[FREE_LIST] = words[node + LEFT];
    else {
      node = FIRST_NODE + words[TOP];
      words[TOP] += NODE_WORDS;
    }
    unlock();
    if (node + NODE_WORDS > words.length) throw new Error('The mutex heap is full.');
    words[node + COUNT] = 1;
    words[node + DATA] = seed + height;
    words[node + LEFT] = left;
    words[node + RIGHT] = right;
    return node;
  }

  function sum(tree: number): number {
    const left = words[tree + LEFT];
    return left === 0 ? words[tree + DATA] : words[tree + DATA] + sum(left) + sum(words[tree + RIGHT]);
  }

  function uncount(node: number): void {
    if (--words[node + COUNT] > 0) return;
    if (words[node + LEFT] !== 0) uncount(words[node + LEFT]);
    if (words[node + RIGHT] !== 0) uncount(words[node + RIGHT]);
    words[node + LEFT] = words[FREE_LIST];
    words[FREE_LIST] = node;
  }

  function drop(tree: number): void {
    lock();
    uncount(tree);
    unlock();
  }

  return { make, sum, drop, send: (tree) => tree, receive: (token) => token };
}

export const subject: Subject<SharedArrayBuffer> = {
  create: ({ maxBytes }) => new SharedArrayBuffer(maxBytes),
  open,
};
