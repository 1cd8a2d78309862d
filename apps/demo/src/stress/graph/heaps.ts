/** The two heaps whose edges can be redirected, behind one interface. */
import * as Copying from '@termheap/copying';
import type { HeapHandle, HeapOptions } from '@termheap/core';
import * as OnTheFly from '@termheap/onthefly';

export const SHAPE = Object.freeze({ EDGES: 2, WORDS: 3, ROOTS: 8 } as const);
const { EDGES, ROOTS, WORDS } = SHAPE;

/** One thread's view of a heap. Each node that it returns is the caller's to release. */
export interface Graph<Node> {
  readonly heap: Pick<OnTheFly.OnTheFlyHeap, 'handle' | 'reap' | 'verify' | 'repair' | 'collect' | 'close'> & {
    stats(): { readonly usedBytes: number };
  };
  /** A node with no edges, and data words that are 0. */
  create(): Node;
  follow(node: Node, edge: number): Node | null;
  redirect(node: Node, edge: number, target: Node | null): void;
  load(root: number): Node | null;
  store(root: number, target: Node | null): void;
  get(node: Node, word: number): number;
  set(node: Node, word: number, value: number): void;
  release(node: Node): void;
  rest?(): void;
}

export interface GraphKind<Node> {
  create(options: HeapOptions): Graph<Node>;
  open(handle: HeapHandle): Graph<Node>;
}

function onTheFlyGraph(heap: OnTheFly.OnTheFlyHeap): Graph<OnTheFly.Root> {
  return {
    heap,
    create: () => heap.allocate(),
    follow: (node, edge) => heap.follow(node, edge),
    redirect: (node, edge, target) => heap.redirect(node, edge, target),
    load: (root) => heap.loadShared(root),
    store: (root, target) => heap.storeShared(root, target),
    get: (node, word) => heap.getData(node, word),
    set: (node, word, value) => heap.setData(node, word, value),
    release: (node) => heap.release(node),
  };
}

/** An object's slots are its edges, with 0 for none, and then its data. */
function copyingGraph(heap: Copying.CopyingHeap): Graph<Copying.Ref> {
  const nodeOf = (value: Copying.Value): Copying.Ref | null => (typeof value === 'number' ? null : value);
  return {
    heap,
    create: () => heap.create(EDGES + WORDS),
    follow: (node, edge) => nodeOf(heap.fetch(node, edge)),
    redirect: (node, edge, target) => heap.store(node, edge, target ?? 0),
    load: (root) => nodeOf(heap.loadShared(root)),
    store: (root, target) => heap.storeShared(root, target ?? 0),
    get: (node, word) => heap.fetch(node, EDGES + word) as number,
    set: (node, word, value) => heap.store(node, EDGES + word, value),
    release: (node) => heap.release(node),
    rest: () => heap.stepOut(),
  };
}

export const onthefly: GraphKind<unknown> = {
  create: (options) =>
    onTheFlyGraph(OnTheFly.createHeap({ ...options, edges: EDGES, dataWords: WORDS, sharedRoots: ROOTS })),
  open: (handle) => onTheFlyGraph(OnTheFly.openHeap(handle)),
};

export const copying: GraphKind<unknown> = {
  create: (options) => copyingGraph(Copying.createHeap({ ...options, sharedRoots: ROOTS })),
  open: (handle) => copyingGraph(Copying.openHeap(handle)),
};
