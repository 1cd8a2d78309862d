import { type Heap, type HeapHandle, InvalidArgumentError } from '@termheap/core';
import { parse } from '../formats/aterm/read.js';
import { read } from '../formats/binary/read.js';
import type { ParseJSONOptions, ReadJSONOptions } from '../formats/json/options.js';
import { type JSONSource, type JSONText, parseJSON, readJSON } from '../formats/json/read.js';
import type { Binding } from '../formats/patterns/match.js';
import { Pattern } from '../formats/patterns/pattern.js';
import { pushValue, pushValues } from '../js/encode.js';
import type { FunctionSymbol } from '../shared/symbols.js';
import { build } from '../thread/builder.js';
import { Context } from '../thread/context.js';
import { type Keep, runInScope } from '../thread/scope.js';
import { own, type PathKey } from '../thread/terms.js';
import { Trace } from '../thread/trace.js';
import { call, type Send, type Served, serve } from './calls.js';
import { Cell } from './cell.js';
import { internValue } from './intern.js';
import { type MapOptions, SharedMap } from './map.js';
import { createRaw, type Raw } from './raw.js';
import { type SupervisedWorker, Supervisor } from './supervisor.js';
import { TERM_ACCESS, type Term } from './term.js';
import { rawTicket } from './tickets.js';
import type { Stored, Ticket } from './types.js';
import { repairStore, type StoreStats, statsOf, verifyStore } from './upkeep.js';

/** Opens a store in another thread. It survives `postMessage` and `workerData`, and serves any number of threads. */
export interface StoreHandle {
  /** The name of the store's collector. */
  readonly collector: string;
  readonly heap: HeapHandle;
  readonly tables: HeapHandle;
  /** Only with a collector that can intern. */
  readonly interned?: SharedArrayBuffer;
  /** Only with `trace: true`. */
  readonly trace?: HeapHandle;
}

/** One thread's view of a store. `createStore` and `openStore` make one. */
export class Store {
  /** What `openStore` takes in another thread. */
  readonly handle: StoreHandle;
  /** What `reap` takes once this thread is dead. In Node it is the thread's own `threadId`. */
  readonly threadId: number;
  /** Terms as integers, for engines. */
  readonly raw: Raw;
  readonly #context: Context;
  readonly #supervisor = new Supervisor((threadId) => this.reap(threadId));

  /** @internal */
  constructor(heap: Heap, handle: StoreHandle) {
    this.#context = new Context(heap, handle.tables, TERM_ACCESS, handle.interned);
    const { collector, tables, interned, trace } = handle;
    this.handle = Object.freeze({
      collector,
      heap: handle.heap,
      tables,
      ...(interned && { interned }),
      ...(trace && { trace }),
    });
    if (trace) this.#context.leases.trace = new Trace(trace, this.#context.slot, heap.threadId);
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

  /**
   * Like `from`, but returns the one node that all threads get for this value, and so for each of its parts. Parts that are
   * interned already cost nothing. It keeps nothing alive.
   */
  intern<T>(value: T): Term<Stored<T>> {
    const context = this.#open();
    return own(context, internValue(context, context.interning.open(), value));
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

  /** Reads JSON from a string or bytes, and returns an owned Term of the value that `JSON.parse` would give. */
  parseJSON<T = unknown>(text: JSONText, options?: ParseJSONOptions): Term<T> {
    return own(this.#context, parseJSON(this.#context, text, options));
  }

  /** `parseJSON` for a text of any length that comes from a stream. The event loop keeps turning meanwhile. */
  readJSON<T = unknown>(source: JSONSource, options?: ReadJSONOptions): Promise<Term<T>> {
    return readJSON(this.#context, source, options);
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

  /** The map with this name: a hash table that all threads read and write. Names are permanent. */
  map<K extends PathKey = PathKey, V = unknown>(name: string, options?: MapOptions): SharedMap<K, V> {
    return new SharedMap(this.#open(), name, options);
  }

  /** Runs a function that is not async, and releases the terms that it made, but for one that it returns or keeps. */
  scope<R>(body: (keep: Keep) => R): R {
    return runInScope(this.#open(), body);
  }

  /**
   * Runs a task: `send` posts the message to a function that `serve` made, and returns a promise of its result. Terms may be
   * anywhere in both. Those of the message stay yours. Those of the result are owned, or are released once `use` has settled.
   */
  call<Message, Result>(send: Send<Message, Result>, message: Message): Promise<Result>;
  call<Message, Result, Used>(
    send: Send<Message, Result>,
    message: Message,
    use: (result: Result) => Used,
  ): Promise<Awaited<Used>>;
  call(send: Send<never, unknown>, message: unknown, use?: (result: never) => unknown): Promise<unknown> {
    return call(this.#context, send, message, use);
  }

  /**
   * Makes the worker's end of `call`. The handler may be async. When it has settled, the terms that it got and made are
   * released, but for those that it keeps.
   */
  serve<Message, Result>(handler: (message: Message, keep: Keep) => Result): Served<Message, Awaited<Result>> {
    return serve(this.#open(), handler);
  }

  /** Returns the owned Term that a ticket stands for. A ticket is claimed or revoked once, by any thread. */
  claim<T = unknown>(ticket: Ticket<T>): Term<T> {
    return own(this.#context, this.raw.claim(rawTicket(this.#open(), ticket)));
  }

  /** Gives up a ticket that nobody will claim. */
  revoke(ticket: Ticket): void {
    this.raw.revoke(rawTicket(this.#open(), ticket));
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
    const { membership } = this.#open();
    return typeof thread === 'object' ? this.#supervisor.reap(thread) : membership.reap(thread);
  }

  /** Frees all that is unreachable, as far as this thread can. Allocation does so by itself when it needs room. */
  collect(): void {
    this.#open().interning.collect();
  }

  /** Exact on a quiet store, and an estimate while other threads work. */
  stats(): StoreStats {
    return statsOf(this.#open());
  }

  /** On a quiet store: throws `CorruptHeapError` if an invariant is broken. What a kill leaked breaks none. */
  verify(): void {
    verifyStore(this.#open());
  }

  /**
   * On a quiet store: makes every count exact, which after reaping they are already. If `tickets` is given, every other open ticket
   * is revoked, which is the only way to get back one that died with the only thread that knew it.
   */
  repair(options: { readonly tickets?: Iterable<Ticket | number> } = {}): void {
    repairStore(this.#open(), options?.tickets);
  }

  /** Releases this thread's terms and its slot. Tickets, cells and maps stay. Closing twice is harmless. */
  close(): void {
    if (!this.#context.closed) this.#context.membership.close();
    this.#context.closed = true;
    this.#supervisor.stop();
    this.#context.leases.close();
    this.#context.heap.close();
  }

  #open(): Context {
    this.#context.checkOpen();
    return this.#context;
  }
}
