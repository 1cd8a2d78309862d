import { InvalidArgumentError, type Ref } from '@termheap/core';
import { pushValue } from '../js/encode.js';
import { IMMEDIATE } from '../nodes/layout.js';
import type { Observer } from '../shared/cells.js';
import { AWAITED, checkName } from '../shared/names.js';
import { build } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { releaseAfter } from '../thread/scope.js';
import { asTerm, leaseOf, own, type Path, refOf } from '../thread/terms.js';
import { type Abortable, pause } from '../thread/waiting.js';
import { lastingCopy } from './copies.js';
import type { Term } from './term.js';
import type { At, Input } from './types.js';

const { UNDEFINED } = IMMEDIATE;
/** The version of a cell that was never written. */
const UNWRITTEN = 0;

/**
 * A named root that all threads see. It keeps its value alive, and is empty while that is undefined. `store.cell` makes
 * one. A value that is written may be a Term, which stays the caller's, or anything that `from` takes.
 */
export class Cell<T = unknown> {
  readonly name: string;
  readonly #context: Context;
  /** A cell takes a name, which is permanent, only with its first write. */
  #number: number | undefined;
  /** The version that this object last read or wrote. */
  readonly #observer: Observer = { version: undefined };

  /** @internal */
  constructor(context: Context, name: string) {
    if (typeof name !== 'string') throw new InvalidArgumentError('The name of a cell is a string.');
    checkName(name);
    this.name = name;
    this.#context = context;
    this.#number = context.cellNames.find(name, 0);
  }

  /** Returns an owned Term, or undefined if the cell is empty. */
  load(): Term<T> | undefined {
    const ref = this.#load();
    return ref === UNDEFINED ? undefined : own(this.#context, ref);
  }

  /** Calls `body` with the value, or with undefined, and releases that when `body` has returned, thrown or settled. */
  read<R>(body: (term: Term<T> | undefined) => R): R {
    if (typeof body !== 'function') throw new InvalidArgumentError('read takes a function.');
    const term = this.load();
    return term === undefined ? body(term) : releaseAfter([leaseOf(term)], () => body(term));
  }

  /** A plain copy of what lies at the end of a path, or undefined if there is nothing. */
  get<const P extends Path>(...path: P): At<T, P> | undefined;
  get(...path: Path): unknown {
    const context = this.#context;
    const term = own(context, this.#load());
    try {
      const part = term.get(...path);
      return asTerm(part) === undefined ? part : lastingCopy(leaseOf(term), refOf(context, part));
    } finally {
      term.release();
    }
  }

  /** Replaces the value, whatever it was. `undefined` empties the cell. */
  store(value: Input<T> | undefined): void {
    this.#write(undefined, value);
  }

  /**
   * Writes `value` if the cell still holds `expected`, which is a term that was loaded from it or stored in it, and says
   * whether it did. A term that is only equal may or may not count.
   */
  compareAndSet(expected: Term<T> | undefined, value: Input<T> | undefined): boolean {
    return this.#write(() => (expected === undefined ? UNDEFINED : refOf(this.#context, expected)), value);
  }

  /**
   * Replaces the value by `change(value)`. That runs in a scope, and again whenever another thread was faster. If it returns
   * what it got, nothing is written, and nobody wakes.
   */
  update(change: (current: Term<T> | undefined) => Input<T> | undefined): void {
    if (typeof change !== 'function') throw new InvalidArgumentError('update takes a function.');
    const context = this.#context;
    const { heap, leases } = context;
    for (let done = false; !done; ) {
      done = leases.scope(() => {
        const current = this.#load();
        // A lease of its own, since `change` may release its argument.
        leases.open(current);
        const next = this.#build(change(current === UNDEFINED ? undefined : own(context, heap.retain(current))));
        leases.open(next);
        return next === current || this.#swap(current, next);
      });
    }
  }

  /**
   * Resolves once the cell has been written since this object last read it, wrote it or saw it change; or, if it has done
   * none of these, since this call. So no write between `load` and `changed` is missed.
   */
  async changed(options: { readonly signal?: Abortable } = {}): Promise<void> {
    const context = this.#context;
    const { cells } = context;
    const abort = options?.signal ?? undefined;
    if (abort !== undefined && typeof abort.throwIfAborted !== 'function') {
      throw new InvalidArgumentError('signal is an AbortSignal, such as controller.signal.');
    }
    let seen = this.#observer.version;
    let number = this.#find();
    for (; number === undefined; number = this.#find()) {
      abort?.throwIfAborted();
      seen = UNWRITTEN;
      this.#observer.version = seen;
      await pause(cells.words, context.cellNames.awaitNext(), AWAITED, abort);
    }
    const signalAt = cells.signalAt(number);
    for (;;) {
      context.checkOpen();
      abort?.throwIfAborted();
      const version = cells.version(number);
      seen ??= version;
      this.#observer.version = version;
      if (version !== seen) return;
      // Only now, or the next writer would wake a thread that no longer waits.
      const signal = cells.watch(number);
      if (cells.version(number) === seen) await pause(cells.words, signalAt, signal, abort);
    }
  }

  #find(): number | undefined {
    this.#context.checkOpen();
    this.#number ??= this.#context.cellNames.lookUp(this.name, 0);
    return this.#number;
  }

  /** Returns an owned reference. */
  #load(): Ref {
    const number = this.#find();
    if (number !== undefined) return this.#context.cells.load(number, this.#observer);
    this.#observer.version = UNWRITTEN;
    return UNDEFINED;
  }

  #build(value: unknown): Ref {
    const context = this.#context;
    return build(context, (builder) => pushValue(context, builder, value));
  }

  /** Borrows both references. */
  #swap(expected: Ref | undefined, next: Ref): boolean {
    const { cellNames, cells } = this.#context;
    if (this.#find() === undefined && expected !== undefined && expected !== UNDEFINED) return false;
    this.#number ??= cellNames.intern(this.name, 0);
    return cells.write(this.#number, expected, next, this.#observer);
  }

  #write(expected: (() => Ref) | undefined, value: unknown): boolean {
    const next = this.#build(value);
    try {
      return this.#swap(expected?.(), next);
    } finally {
      this.#context.heap.release(next);
    }
  }
}
