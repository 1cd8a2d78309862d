/** The contract between a collector of terms and its users. The store knows collectors by this alone. */
import type { HeapHandle } from './buffer.js';
import type { Header, Ref } from './node.js';
import type { HeapOptions } from './options.js';

/** Exact on a quiet heap, and an estimate while other threads work. */
export interface HeapStats {
  /** Bytes in nodes that are not free. After `collect()` that is what is reachable; reserves do not count. */
  readonly usedBytes: number;
  /**
   * The room that is really left: untouched memory, and the gaps of 512 bytes or more between nodes. Garbage that
   * has not been cleared yet does not count. carud and marksweep give it.
   */
  readonly availableBytes?: number;
  /** The room for nodes. */
  readonly capacityBytes: number;
  /** The part of that room that has ever been in use, and so is resident. */
  readonly peakBytes: number;
  /** Thread slots that are taken. */
  readonly threads: number;
  readonly maxThreads: number;
}

/**
 * One thread's view of a shared heap.
 *
 * A reference is *owned* when this thread built or retained it and has not given it up; a thread may own the same node
 * many times. It is *borrowed* when it is reachable from one that is owned, or from a pin that cannot go away meanwhile.
 *
 * No operation waits for another thread. One that throws a `TermheapError` has changed nothing. One that is cut short,
 * by termination or by a stack overflow, damages nothing. A heap may leak what it held until `repair`; carud and marksweep
 * do not.
 */
export interface Heap {
  /** The whole buffer, for reading nodes. */
  readonly words: Int32Array;
  readonly handle: HeapHandle;
  /** What `reap` takes, once this thread is dead. */
  readonly threadId: number;

  /**
   * Returns an owned node whose children are `children[start]` onwards, as many as the header says.
   * It takes over the caller's owned references to them: `retain` a borrowed child first.
   */
  build(header: Header, children: ArrayLike<number>, start: number): Ref;
  /** `build` for a header of length 1. */
  build1(header: Header, first: Ref): Ref;
  /** `build` for a header of length 2. */
  build2(header: Header, first: Ref, second: Ref): Ref;
  /** Returns an owned data node with arbitrary contents. Fill it by plain writes before another thread can reach it. */
  buildData(header: Header): Ref;
  /**
   * Closes a cycle: sets a child of `node` that was built as 0. Both nodes are borrowed, and no other thread can reach
   * `node` yet. Present only where `Collector.cycles` is true.
   */
  link?(node: Ref, index: number, child: Ref): void;

  /** Turns a borrowed or owned reference into one more owned reference, and returns it. */
  retain(ref: Ref): Ref;
  /** Gives up one owned reference. Throws `ReleasedError` if this thread has none to that node. */
  release(ref: Ref): void;

  /** Keeps a borrowed or owned node alive on behalf of no thread: the pin outlives its maker. The caller records it. */
  pin(ref: Ref): void;
  /** Removes one pin, from any thread. The caller sees to it that each pin is removed at most once. */
  unpin(ref: Ref): void;

  /** Frees all that is unreachable, as far as this thread can. */
  collect(): void;
  stats(): HeapStats;
  /** On a quiet heap: throws `CorruptHeapError` if an invariant is broken. What a kill leaked breaks none. */
  verify(pins: Iterable<Ref>): void;
  /** On a quiet heap: frees what kills leaked. `pins` has every pin that is to stay, once for each time it was pinned. */
  repair(pins: Iterable<Ref>): void;
  /** Frees the roots, reserve and slots of a thread that will never run again. Returns whether it had any. */
  reap(threadId: number): boolean;
  /** Releases this thread's references and its slot. Closing twice is harmless; other calls then throw `ClosedError`. */
  close(): void;
}

/** A collector that can stand behind the store. */
export interface Collector<Options extends HeapOptions = HeapOptions, H extends Heap = Heap> {
  readonly name: string;
  /** Whether its heaps have `link`, and collect cycles. */
  readonly cycles: boolean;
  readonly progress: 'wait-free' | 'lock-free';
  /** Creates a heap, and opens it in this thread. */
  create(options?: Options): H;
  /** Takes a thread slot. A `threadId` is a whole number that no other thread has; the default is the host's. */
  open(handle: HeapHandle, threadId?: number): H;
}
