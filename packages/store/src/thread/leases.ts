/**
 * Leases: one owned reference each. An owned Term and all that is borrowed from it point to the same lease, which is how
 * they know that they are alive, and how the finalizer knows that none of them is left.
 *
 * A new lease joins the innermost scope, or else its task (tasks.ts). Outside both it waits in a list until the running job
 * ends, and only then is it registered with the finalizer: that is slow, and most terms are released sooner.
 */
import { type Ref, ReleasedError } from '@termheap/core';
import { makeNode } from '../nodes/compose.js';
import { TAG } from '../nodes/layout.js';
import type { RefMap } from '../nodes/ref-map.js';
import { build } from './builder.js';
import type { Context } from './context.js';
import { type Task, Tasks } from './tasks.js';
import type { Trace } from './trace.js';

/** What the finalizer keeps of a lease: its reference, and with a trace its place too. */
type Remains = Ref | readonly [ref: Ref, place: number];

export class Lease {
  released = false;
  /** Where it waits, if the finalizer does not have it. */
  list: Lease[] | undefined = undefined;
  position = 0;
  /** With a trace: where in the program it was opened. */
  place = 0;
  /** The views that were made of its nodes. */
  views: RefMap<unknown> | undefined = undefined;

  constructor(
    readonly context: Context,
    /** What it owns: the node of its Term, or one that leads there. */
    public ref: Ref,
    /** Positive, and never used again in this context. */
    readonly id: number,
  ) {}

  check(): void {
    if (this.released || this.context.closed) this.fail();
  }

  private fail(): never {
    this.context.checkOpen();
    throw new ReleasedError('This term was released, or the term that it was borrowed from was.');
  }
}

export function isThenable<R>(value: R | PromiseLike<R>): value is PromiseLike<R> {
  return typeof (value as Partial<PromiseLike<R>> | undefined)?.then === 'function';
}

export class Leases {
  trace: Trace | undefined = undefined;
  private readonly unscoped: Lease[] = [];
  /** The lists of the `depth` scopes that are running, outermost first. Any after them are empty. */
  private readonly scopes: Lease[][] = [];
  private depth = 0;
  private current = this.unscoped;
  private scheduled = false;
  private issued = 0;
  /** Made by the first task, so that a thread without any pays nothing. */
  private tasks: Tasks | undefined = undefined;
  private readonly finalizer = new FinalizationRegistry<Remains>((remains) => {
    if (typeof remains === 'number') this.drop(remains, 0);
    else this.drop(...remains);
  });

  constructor(private readonly context: Context) {}

  /** Takes over an owned reference, which may be derived from that of `source`. */
  open(ref: Ref, source?: Lease): Lease {
    const lease = new Lease(this.context, ref, ++this.issued);
    this.join(lease, this.orTask(this.current, source));
    if (this.trace !== undefined) lease.place = this.trace.made();
    return lease;
  }

  /** Lets a lease that is not released keep a borrowed node alive as well. */
  attach(lease: Lease, ref: Ref): void {
    const { heap } = this.context;
    const held = lease.ref;
    const pair = build(this.context, (builder) => makeNode(builder, TAG.TUPLE, [held, ref]));
    // In this order, a stack overflow can leak a reference, but nothing can release one twice.
    if (lease.list === undefined) this.finalizer.unregister(lease);
    lease.ref = pair;
    if (lease.list === undefined) this.watch(lease);
    heap.release(held);
  }

  /** For a lease that is not released. */
  release(lease: Lease): void {
    // In this order, a stack overflow can leak the reference, but nothing can release it twice.
    this.leave(lease);
    lease.released = true;
    lease.views = undefined;
    this.drop(lease.ref, lease.place);
  }

  /** Runs `body`, and releases the leases that it opened, but for those that it keeps. They join the outer scope. */
  scope<R>(body: (keep: (lease: Lease) => void) => R): R {
    const { current: outer, scopes, depth } = this;
    const inner: Lease[] = [];
    scopes[depth] = inner;
    this.depth = depth + 1;
    this.current = inner;
    try {
      return body((lease) => {
        // The lease may be in a scope that runs inside this one.
        if (scopes[depth] !== inner || !scopes.includes(lease.list as Lease[], depth)) return;
        this.leave(lease);
        this.join(lease, this.orTask(outer, undefined));
      });
    } finally {
      this.current = outer;
      this.depth = depth;
      this.releaseAll(inner);
    }
  }

  /** Runs `body`, which may be async, and then releases the leases that it opened, but for those that were detached. */
  async task<R>(body: () => R | PromiseLike<R>): Promise<R> {
    this.tasks ??= new Tasks();
    const { tasks } = this;
    const task = tasks.begin();
    try {
      const result = tasks.enter(task, () => this.within(task, body));
      return isThenable(result) ? await result : result;
    } finally {
      tasks.end(task);
      this.releaseAll(task.own);
      this.releaseAll(task.shared);
    }
  }

  /** Takes a lease that is not released out of its scope or task. */
  detach(lease: Lease): void {
    if (lease.list === undefined) return;
    this.leave(lease);
    this.join(lease, this.unscoped);
  }

  close(): void {
    this.tasks?.close();
  }

  private drop(ref: Ref, place: number): void {
    if (this.context.closed) return;
    this.context.heap.release(ref);
    this.trace?.released(place);
  }

  private watch(lease: Lease): void {
    if (this.trace !== undefined) this.finalizer.register(lease, [lease.ref, lease.place], lease);
    else if (lease.ref > 0) this.finalizer.register(lease, lease.ref, lease);
  }

  private within<R>(task: Task, body: () => R): R {
    const outer = this.current;
    this.current = task.own;
    try {
      return body();
    } finally {
      this.current = outer;
    }
  }

  private orTask(list: Lease[], source: Lease | undefined): Lease[] {
    return this.tasks === undefined || list !== this.unscoped ? list : (this.tasks.listFor(source) ?? list);
  }

  private releaseAll(list: Lease[]): void {
    while (list.length > 0) this.release(list[list.length - 1]);
  }

  private join(lease: Lease, list: Lease[]): void {
    lease.position = list.push(lease) - 1;
    lease.list = list;
    if (list !== this.unscoped || this.scheduled) return;
    // Not `queueMicrotask`, which a vm context lacks.
    Promise.resolve().then(() => this.register());
    this.scheduled = true;
  }

  private leave(lease: Lease): void {
    const { list, position } = lease;
    if (list === undefined) {
      this.finalizer.unregister(lease);
      return;
    }
    const last = list.pop() as Lease;
    lease.list = undefined;
    if (last === lease) return;
    list[position] = last;
    last.position = position;
  }

  private register(): void {
    this.scheduled = false;
    for (const lease of this.unscoped.splice(0)) {
      lease.list = undefined;
      this.watch(lease);
    }
  }
}
