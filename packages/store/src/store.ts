import { type Heap, type HeapHandle, type HeapStats, InvalidArgumentError } from '@termheap/core';
import { read } from './binary/read.js';
import { Cell } from './cell.js';
import { Context } from './context.js';
import { BadTicketError } from './errors.js';
import type { Binding } from './patterns/match.js';
import { Pattern } from './patterns/pattern.js';
import { createRaw, type Raw } from './raw.js';
import { type Keep, runInScope } from './scope.js';
import { exitedThreadId, type SupervisedWorker, Supervisor } from './supervisor.js';
import type { FunctionSymbol } from './symbols.js';
import { own, type Term } from './term.js';
import { parse } from './text/parse.js';
import type { Stored, Ticket } from './types.js';
import { build } from './values/builder.js';
import { pushValue, pushValues } from './values/encode.js';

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

const TICKET = /^[0-9a-z]{1,7}-[0-9a-z]{1,7}:(0|[1-9][0-9]{0,15})$/;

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
    this.threadId = heap.threadId;
    this.raw = createRaw(this.#context);
  }

  /** Copies a value into the store, and returns an owned Term. A Term inside the value is linked, not copied. */
  from<T>(value: T): Term<Stored<T>> {
    const context = this.#context;
    return own(
      context,
      build(context, (builder) => pushValue(context, builder, value)),
    );
  }

  /** Returns the owned application of a symbol to arguments, each of which is stored as by `from`. */
  apply(symbol: FunctionSymbol, args: readonly unknown[] = []): Term {
    const context = this.#open();
    const { header, name, arity } = context.symbols.check(symbol);
    if (!Array.isArray(args) || args.length !== arity) {
      throw new InvalidArgumentError(`${name} takes an array of ${arity} arguments.`);
    }
    return own(
      context,
      build(context, (builder) => {
        pushValues(context, builder, args);
        builder.apply(header);
      }),
    );
  }

  /** Reads ATerm text, and returns an owned Term. */
  parse(text: string): Term {
    return own(this.#context, parse(this.#context, text));
  }

  /** Reads what `toBytes` wrote, and returns an owned Term. */
  fromBytes<T = unknown>(bytes: ArrayBufferView | ArrayBuffer): Term<T> {
    return own(this.#context, read(this.#context, bytes));
  }

  /** Compiles ATerm text with holes, such as `f(<x>, <n:int>, [<first>, <...rest>])`. */
  pattern<Bindings extends object = Record<string, Binding>>(text: string): Pattern<Bindings> {
    return new Pattern(this.#open(), text);
  }

  /** The cell with this name. Names are permanent. */
  cell<T = unknown>(name: string): Cell<T> {
    return new Cell(this.#open(), name);
  }

  /** Runs a function that is not async, and releases the terms that it made, but for one that it returns or keeps. */
  scope<R>(body: (keep: Keep) => R): R {
    return runInScope(this.#open(), body);
  }

  /** Returns the owned Term that a ticket stands for. A ticket is claimed or revoked once, by any thread. */
  claim<T = unknown>(ticket: Ticket<T>): Term<T> {
    return own(this.#context, this.raw.claim(this.#rawTicket(ticket)));
  }

  /** Gives up a ticket that nobody will claim. */
  revoke(ticket: Ticket): void {
    this.raw.revoke(this.#rawTicket(ticket));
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

  /** Until the store is closed: supervises each Node worker that this thread starts, and each announced Web Worker. */
  superviseAll(): void {
    this.#open();
    this.#supervisor.superviseAll();
  }

  /** Frees the terms and the slot of a thread that will never run again. Returns whether it had a slot. */
  reap(thread: number | SupervisedWorker): boolean {
    const { heap } = this.#open();
    const threadId = typeof thread === 'object' ? exitedThreadId(thread) : thread;
    return heap.reap(threadId);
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

  /**
   * On a quiet store: frees what kills leaked. Reap the dead threads first. If `tickets` is given, every other open ticket
   * is revoked, which is the only way to get back one that died with the only thread that knew it.
   */
  repair(options: { readonly tickets?: Iterable<Ticket | number> } = {}): void {
    const context = this.#open();
    const tickets = options?.tickets;
    if (tickets !== undefined) {
      // `Array.from` would take most other things for an empty list, and so every ticket would be revoked.
      if (typeof tickets !== 'object' || typeof tickets?.[Symbol.iterator] !== 'function') {
        throw new InvalidArgumentError('tickets is a list of the tickets to keep.');
      }
      const kept = new Set(Array.from(tickets, (it) => (typeof it === 'number' ? it : this.#rawTicket(it))));
      for (const ticket of context.tickets.open()) if (!kept.has(ticket)) context.tickets.revoke(ticket);
    }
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

  #rawTicket(ticket: unknown): number {
    const { ticketPrefix } = this.#open();
    if (typeof ticket !== 'string' || !TICKET.test(ticket)) {
      throw new BadTicketError('This is no ticket. A ticket is the string that term.share() returns.');
    }
    if (!ticket.startsWith(ticketPrefix)) throw new BadTicketError('This ticket belongs to another store.');
    return Number(ticket.slice(ticketPrefix.length));
  }

  #open(): Context {
    this.#context.checkOpen();
    return this.#context;
  }
}
