import type { Header, Heap, HeapHandle, HeapMap, HeapStats, Ref } from '@termheap/core';

/**
 * One thread's view of a carud heap: core's contract, and the paper's operations under the paper's names.
 *
 * It is declared apart from heap.ts, so that what that class inherits for termheap's own use is no part of the API.
 */
export declare class CarudHeap implements Heap {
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

  /** The paper's Make: returns an owned node with `data`, from 0 to 524,287. It only borrows the children. */
  make(data: number, children?: readonly Ref[]): Ref;
  /** The paper's Read, of an owned or borrowed node. The children are borrowed. Reading `words` copies nothing. */
  read(node: Ref): { data: number; children: Ref[] };
  /** The paper's Accept, which is `retain`. The node may also be one that another thread keeps until this returns. */
  accept(node: Ref): Ref;
  /** The paper's Delete, which is `release`. */
  delete(node: Ref): void;
  /** The paper's Serve, for a thread with a moment to spare: clears a little garbage, and feeds a starving thread. */
  serve(): void;
  /** The paper's Browse, for a dedicated collector: `serve`, keeping nothing. Returns whether it found garbage. */
  browse(): boolean;
  /** A picture of the heap in `cells` equal parts. */
  inspect(cells: number): HeapMap;
}
