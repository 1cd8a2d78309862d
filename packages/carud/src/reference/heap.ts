/** The interface of the paper's section 2, with the checks on arguments that it leaves to the caller. */
import { ClosedError, checkInteger, type HeapHandle, openBuffer, ReleasedError, ThreadSlots } from '@termheap/core';
import { CHILDREN, CNT, DATA, FORMAT, Layout } from './layout.js';
import { Process } from './process.js';

/** One thread's view of the heap. A node is a number from 1 to `nodes`, and 0 is no node. */
export class CarudReferenceHeap {
  readonly nodes: number;

  private readonly words: Int32Array;
  private readonly layout: Layout;
  private readonly slots: ThreadSlots;
  private readonly process: Process;
  private closed = false;

  /** @internal */
  constructor(
    readonly handle: HeapHandle,
    threadId: number | undefined,
  ) {
    const { words, parameters } = openBuffer(FORMAT, handle);
    this.words = words;
    this.layout = new Layout(parameters);
    this.nodes = this.layout.nodes;
    this.slots = new ThreadSlots(words, this.layout.slots, this.layout.maxThreads, threadId);
    this.process = new Process(words, this.layout, this.slots.slot);
  }

  /** Returns a new root. Each child is 0 or a node that this thread can reach; it keeps its own hold on them. */
  make(data: number, children: ArrayLike<number> = []): number {
    this.checkOpen();
    checkInteger('data', data, -(2 ** 31), 2 ** 31 - 1);
    checkInteger('The number of children', children?.length, 0, this.layout.maxArity);
    for (let i = 0; i < children.length; i++) checkInteger('A child', children[i], 0, this.nodes);
    return this.process.make(data, children);
  }

  /** Returns the data of a node that this thread can reach, and puts its `maxArity` children in `children`. */
  read(node: number, children?: number[] | Int32Array): number {
    const { words, layout } = this;
    const at = layout.node(this.checkNode(node));
    // Plain reads: by Sq0 and Sq1, nobody writes to a reachable node.
    if (children !== undefined) for (let i = 0; i < layout.maxArity; i++) children[i] = words[at + CHILDREN + i];
    return words[at + DATA];
  }

  /** Holds a node once more. Some thread, this one or another, must keep it reachable until this returns. */
  accept(node: number): void {
    const { roots } = this.process;
    if (roots[this.checkNode(node)] === 0) this.process.accept(node);
    else roots[node]++;
  }

  /** Gives up one hold on a node. */
  delete(node: number): void {
    const { roots } = this.process;
    if (roots[this.checkNode(node)] === 0) throw new ReleasedError();
    if (roots[node] === 1) this.process.delete(node);
    else roots[node]--;
  }

  /** One step of collection by a thread with time to spare: fills its reserve, or shares from it. */
  serve(): void {
    this.checkOpen();
    this.process.serve();
  }

  /** One step of a dedicated collector: frees the children of one dead node, and keeps nothing. */
  browse(): void {
    this.checkOpen();
    this.process.browse();
  }

  /** The number of nodes with a count above 0, reserves and the children of dead nodes among them. */
  usedNodes(): number {
    this.checkOpen();
    let used = 0;
    for (let n = 1; n <= this.nodes; n++) if (Atomics.load(this.words, this.layout.node(n) + CNT) !== 0) used++;
    return used;
  }

  /** Gives up this thread's roots, reserve and slot. Closing twice is harmless. */
  close(): void {
    if (this.closed) return;
    this.process.end();
    this.closed = true;
    this.slots.leave();
  }

  private checkNode(node: number): number {
    this.checkOpen();
    return checkInteger('A node', node, 1, this.nodes);
  }

  private checkOpen(): void {
    if (this.closed) throw new ClosedError();
  }
}
