/** Plain objects under V8's own collector: private to each worker, so the most that a shared heap could hope for. */
import type { Subject } from '../subject.js';

interface Tree {
  readonly data: number;
  readonly left: Tree | null;
  readonly right: Tree | null;
}

function make(height: number, seed: number): Tree {
  const left = height === 1 ? null : make(height - 1, seed);
  const right = height === 1 ? null : make(height - 1, seed);
  return { data: seed + height, left, right };
}

function sum(tree: Tree): number {
  return tree.left === null ? tree.data : tree.data + sum(tree.left) + sum(tree.right as Tree);
}

export const subject: Subject<null, Tree> = {
  create: () => null,
  open: () => ({ make, sum, drop() {} }),
};
