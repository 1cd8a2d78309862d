/** The four collectors behind one interface, as far as the playground needs them. */
import type { HeapMap, HeapStats } from '@termheap/core';

/** How many places there are through which threads hand each other trees. */
export const SHELVES = 16;

/** One thread's binary trees. A call that throws `HeapFullError` has changed nothing. */
export interface Trees<Tree = unknown> {
  /** What the observer's `reap` knows this thread by. */
  readonly threadId: number;
  leaf(): Tree;
  /** Takes over both children. */
  pair(left: Tree, right: Tree): Tree;
  /** Counts the nodes by visiting each. It recurses, so it is for low trees. */
  size(tree: Tree): number;
  drop(tree: Tree): void;
  /** Shows a tree to all threads. It stays the caller's too. */
  put(shelf: number, tree: Tree): void;
  /** The tree on a shelf, which the caller must drop. */
  get(shelf: number): Tree | undefined;
  /** Comes before a long wait. */
  rest?(): void;
  close(): void;
}

/** The page's own view of a heap. */
export interface Observer {
  stats(): HeapStats;
  inspect(cells: number): HeapMap;
  collect(): unknown;
  reap(threadId: number): boolean;
  close(): void;
}

export interface Driver<Handle = unknown, Tree = unknown> {
  create(maxBytes: number): { readonly handle: Handle; readonly observer: Observer };
  open(handle: Handle): Trees<Tree>;
}
