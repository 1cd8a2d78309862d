import { InvalidArgumentError, type Ref } from '@termheap/core';
import { pushValue } from '../js/encode.js';
import { IMMEDIATE } from '../nodes/layout.js';
import type { Observer } from '../shared/cells.js';
import { build } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { own, refOf } from '../thread/terms.js';
import { type Abortable, pause } from '../thread/waiting.js';
import type { Term } from './term.js';
import type { Input } from './types.js';

const { UNDEFINED } = IMMEDIATE;

/**
 * A named root that all threads see. It keeps its value alive, and is empty while that is undefined. `store.cell` makes
 * one. A value that is written may be a Term, which stays the caller's, or anything that `from` takes.
 */
export class Cell<T = unknown> {
  readonly name: string;
  readonly #context: Context;
  readonly #number: number;
  /** The version that this object last read or wrote. */
  readonly #observer: Observer = { version: undefined };

  /** @internal */
  constructor(context: Context, name: string) {
    if (typeof name !== 'string') throw new InvalidArgumentError('The name of a cell is a string.');
    this.name = name;
    this.#context = context;
    this.#number = context.cellNames.intern(name, 0);
  }

  /** Returns an owned Term, or undefined if the cell is empty. */
  load(): Term<T> | undefined {
    const context = this.#context;
    context.checkOpen();
    const ref = context.cells.load(this.#number, this.#observer);
    return ref === UNDEFINED ? undefined : own(context, ref);
  }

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

  /** Replaces the value by `change(value)`. That runs in a scope, and again whenever another thread was faster. */
  update(change: (current: Term<T> | undefined) => Input<T> | undefined): void {
    if (typeof change !== 'function') throw new InvalidArgumentError('update takes a function.');
    for (let written = false; !written; ) {
      written = this.#context.leases.scope(() => {
        const current = this.load();
        return this.compareAndSet(current, change(current?.retain()));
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
    const signalAt = cells.signalAt(this.#number);
    for (let seen = this.#observer.version; ; ) {
      context.checkOpen();
      abort?.throwIfAborted();
      const signal = Atomics.load(cells.words, signalAt);
      const version = cells.version(this.#number);
      seen ??= version;
      this.#observer.version = version;
      if (version !== seen) return;
      await pause(cells.words, signalAt, signal, abort);
    }
  }

  #write(expected: (() => Ref) | undefined, value: unknown): boolean {
    const context = this.#context;
    const next = build(context, (builder) => pushValue(context, builder, value));
    try {
      return context.cells.write(this.#number, expected?.(), next, this.#observer);
    } finally {
      context.heap.release(next);
    }
  }
}
