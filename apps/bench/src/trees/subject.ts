/** The workload of both papers: make a complete binary tree, read it, and delete it. Each node carries a small number. */

export interface Setting {
  readonly workers: number;
  readonly maxBytes: number;
  /** Room for this many nodes, in place of `maxBytes`. Only the two mark&sweep subjects take it. */
  readonly nodes?: number;
  /** Options for the subject's heap, in its own terms. */
  readonly heap?: Readonly<Record<string, number>>;
}

/** One worker's way to a heap. */
export interface Trees<Tree = number> {
  /** A node at height h carries `seed + h`; the leaves are at height 1. */
  make(height: number, seed: number): Tree;
  /** Visits every node, and adds up what they carry. */
  sum(tree: Tree): number;
  drop(tree: Tree): void;
  /** Gives a tree up for a non-zero number with which one other worker can `receive` it. */
  send?(tree: Tree): number;
  receive?(token: number): Tree;
  /** Fills this share of the heap with nodes that stay, with the free ones scattered evenly between them. */
  fill?(share: number): void;
  /** Runs between trees in a worker that has nothing to do, for a collector that needs every thread's help. */
  idle?(): void;
  /** One round of a dedicated collector. */
  collect?(): void;
}

export interface Subject<Handle = unknown, Tree = number> {
  /** Runs in the main thread. The result goes to each worker. */
  create(setting: Setting): Handle;
  open(handle: Handle, setting: Setting): Trees<Tree>;
}

export const SUBJECTS = {
  /** One heap for all workers. */
  shared: ['carud', 'carud-reference', 'marksweep', 'marksweep-reference', 'copying', 'onthefly', 'mutex'],
  /** A heap for each worker. */
  private: ['objects', 'thi.ng-malloc'],
} as const;

/** Each subject is the module of that name in subjects/. */
export async function loadSubject(name: string): Promise<Subject> {
  return ((await import(`./subjects/${name}.js`)) as { subject: Subject }).subject;
}

export const MAX_SEED = 255;

/** The height of the smallest whole tree with at least this many nodes. */
export function heightFor(nodes: number): number {
  return Math.max(1, Math.ceil(Math.log2(nodes + 1)));
}

export function nodesIn(height: number): number {
  return 2 ** height - 1;
}

export function expectedSum(height: number, seed: number): number {
  // The heights of all nodes add up to 2^(height + 1) - height - 2.
  return nodesIn(height) * seed + 2 ** (height + 1) - height - 2;
}
