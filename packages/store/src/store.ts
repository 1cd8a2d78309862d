import { checkInteger, type Heap, type HeapHandle, type HeapStats, workerThreadId } from '@termheap/core';
import { Context } from './context.js';
import { createRaw, type Raw } from './raw.js';
import { exitedThreadId, type SupervisedWorker, Supervisor } from './supervisor.js';
import type { FunctionSymbol } from './symbols.js';

/** Opens a store in another thread. It survives `postMessage` and `workerData`, and serves any number of threads. */
export interface StoreHandle {
  /** The name of the store's collector. */
  readonly collector: string;
  readonly heap: HeapHandle;
  readonly tables: HeapHandle;
}

export interface StoreStats extends HeapStats {
  /** Tickets that are neither claimed nor revoked. */
  readonly tickets: number;
  readonly symbols: number;
  readonly cells: number;
}

export const MAX_THREAD_ID = 2 ** 31 - 2;

/** One thread's view of a store. `createStore` and `openStore` make one. */
export class Store {
  readonly handle: StoreHandle;
  /** What `reap` takes once this thread is dead. In Node it is the thread's own `threadId`. */
  readonly threadId: number;
  readonly raw: Raw;
  readonly #context: Context;
  readonly #supervisor = new Supervisor((threadId) => this.reap(threadId));

  /** @internal */
  constructor(heap: Heap, handle: StoreHandle) {
    this.#context = new Context(heap, handle.tables);
    this.handle = Object.freeze({ collector: handle.collector, heap: handle.heap, tables: handle.tables });
    this.threadId = heap.threadId - workerThreadId(0);
    this.raw = createRaw(this.#context);
  }

  /** The function symbol with this name and arity, which is at most 1,020. Symbols are permanent. */
  symbol(name: string, arity: number, options?: { readonly quoted?: boolean }): FunctionSymbol {
    return this.#open().symbols.intern(name, arity, options?.quoted === true);
  }

  /** Reaps a Node worker once it has exited, however it ended; at once if it has already. */
  supervise(worker: SupervisedWorker): void {
    this.#open();
    this.#supervisor.supervise(worker);
  }

  /** Supervises every Node worker that this thread starts, also inside a pool, until the store is closed. */
  superviseAll(): void {
    this.#open();
    this.#supervisor.superviseAll();
  }

  /** Frees the terms and the slot of a thread that will never run again. Returns whether it had a slot. */
  reap(thread: number | SupervisedWorker): boolean {
    const { heap } = this.#open();
    const threadId = typeof thread === 'object' ? exitedThreadId(thread) : thread;
    return heap.reap(workerThreadId(checkInteger('threadId', threadId, 0, MAX_THREAD_ID)));
  }

  /** Frees all that is unreachable, as far as this thread can. Allocation does so by itself when it needs room. */
  collect(): void {
    this.#open().heap.collect();
  }

  /** Exact on a quiet store, and an estimate while other threads work. */
  stats(): StoreStats {
    const { heap, tickets, symbols, cellNames } = this.#open();
    return { ...heap.stats(), tickets: tickets.countOpen(), symbols: symbols.names.count(), cells: cellNames.count() };
  }

  /** On a quiet store: throws `CorruptHeapError` if an invariant is broken. What a kill leaked breaks none. */
  verify(): void {
    const context = this.#open();
    context.symbols.names.verify();
    context.cellNames.verify();
    context.cells.verify(context.cellNames.count());
    context.heap.verify(context.pins());
  }

  /** On a quiet store: frees what kills leaked. Reap the dead threads first. */
  repair(): void {
    const context = this.#open();
    // The tables first: once the heap has dropped a pin, nothing may be left that would remove it again.
    context.symbols.names.repair();
    context.cellNames.repair();
    context.tickets.repair();
    context.cells.repair(context.cellNames.count());
    context.heap.repair(context.pins());
  }

  /** Releases this thread's terms and its slot. Tickets and cells stay. Closing twice is harmless. */
  close(): void {
    this.#context.closed = true;
    this.#supervisor.stop();
    this.#context.heap.close();
  }

  #open(): Context {
    this.#context.checkOpen();
    return this.#context;
  }
}
