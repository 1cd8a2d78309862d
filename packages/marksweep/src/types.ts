/** The public type, declared apart from its class so that what that inherits for termheap's own use is no part of the API. */
import type { Header, Heap, HeapHandle, HeapMap, HeapStats, Ref } from '@termheap/core';
import type { CollectorLoopOptions } from './paper.js';

/** Core's contract on a marksweep heap. */
declare class ContractHeap implements Heap {
  readonly words: Int32Array;
  readonly handle: HeapHandle;
  readonly threadId: number;
  build(header: Header, children: ArrayLike<number>, start: number): Ref;
  build1(header: Header, first: Ref): Ref;
  build2(header: Header, first: Ref, second: Ref): Ref;
  buildData(header: Header): Ref;
  retain(ref: Ref): Ref;
  release(ref: Ref): void;
  pin(ref: Ref): void;
  unpin(ref: Ref): void;
  collect(): void;
  stats(): HeapStats;
  verify(pins?: Iterable<Ref>): void;
  repair(pins: Iterable<Ref>): void;
  reap(threadId: number): boolean;
  close(): void;
  link(node: Ref, index: number, child: Ref): void;
  /** A picture of the heap in `cells` equal parts. */
  inspect(cells: number): HeapMap;
}

/** One thread's view of a marksweep heap: core's contract, and the paper's operations under the paper's names. */
export declare class MarksweepHeap extends ContractHeap {
  /** The paper's `self`: this thread's address for `send`, from 0 to `maxThreads - 1`. It is reused after `close`. */
  get process(): number;
  /** The paper's Create: returns an owned node with `data`, from 0 to 524,287, and room for that many children. */
  create(data?: number, room?: number): Ref;
  /** The paper's Make: `create` with children from the start. It only borrows them. */
  make(data: number, children: readonly Ref[], room?: number): Ref;
  /**
   * The paper's AddChild: appends `child` to a node from `create` or `make`, and returns false if that has no room.
   * Both are borrowed. Any number of threads may add to one node at once.
   */
  addChild(node: Ref, child: Ref): boolean;
  /** The paper's GetChild, counting from 0: a borrowed child, or 0 if the node has no such child yet. */
  getChild(node: Ref, index: number): Ref;
  /** How many children a node from `create` or `make` has now. */
  arity(node: Ref): number;
  /** The application data of an owned or borrowed node. */
  getData(node: Ref): number;
  /** The paper's Protect, which is `retain`: a thread may protect one node many times. */
  protect(node: Ref): Ref;
  /** The paper's UnProtect, which is `release`. */
  unProtect(node: Ref): void;
  /** The paper's Send, of a borrowed node. Returns false, and sends nothing, if the last one has not been received. */
  send(node: Ref, to: number): boolean;
  /** The paper's Receive: an owned node, or 0 if the mailbox is empty. */
  receive(from: number): Ref;
  /** The paper's Check: whether the mailbox from one process to another is empty. */
  check(from: number, to: number): boolean;
  /** The paper's GCollect: joins the running round or starts one, and returns when it is over. */
  gCollect(): void;
  /**
   * Makes this thread a dedicated collector, which starts rounds before mutators have to and joins those they start.
   * It returns to the event loop between rounds. Resolves with the number of rounds that it took part in.
   */
  runCollector(input?: CollectorLoopOptions): Promise<number>;
}
