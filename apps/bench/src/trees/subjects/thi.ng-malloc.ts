/** A `malloc` for typed arrays. It is not thread-safe, so each worker has a private pool, set up for equal blocks. */
import { MemPool } from '@thi.ng/malloc';
import type { Subject } from '../subject.js';

const [DATA, LEFT, RIGHT, NODE_BYTES] = [0, 1, 2, 12];

export const mallocSubject = (childrenFirst: boolean): Subject<null> => ({
  create: () => null,
  open(_, { maxBytes }) {
    const pool = new MemPool({ size: maxBytes, compact: false, split: false });
    const words = new Int32Array(pool.buf);
    function make(height: number, seed: number): number {
      const left = height === 1 ? 0 : make(height - 1, seed);
      const right = height === 1 ? 0 : make(height - 1, seed);
      const node = pool.malloc(NODE_BYTES) >> 2;
      words[node + DATA] = seed + height;
      words[node + LEFT] = left;
      words[node + RIGHT] = right;
      return node;
    }
    function sum(tree: number): number {
      const left = words[tree + LEFT];
      return left === 0 ? words[tree + DATA] : words[tree + DATA] + sum(left) + sum(words[tree + RIGHT]);
    }
    // `free` searches the blocks in use from the newest, so this order, the reverse of `make`'s, is its best case.
    function drop(tree: number): void {
      const left = words[tree + LEFT];
      const right = words[tree + RIGHT];
      pool.free(tree << 2);
      if (left === 0) return;
      drop(right);
      drop(left);
    }
    function dropChildrenFirst(tree: number): void {
      if (words[tree + LEFT] !== 0) {
        dropChildrenFirst(words[tree + LEFT]);
        dropChildrenFirst(words[tree + RIGHT]);
      }
      pool.free(tree << 2);
    }
    return { make, sum, drop: childrenFirst ? dropChildrenFirst : drop };
  },
});

export const subject: Subject<null> = mallocSubject(false);
