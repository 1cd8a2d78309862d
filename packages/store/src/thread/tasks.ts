/**
 * Tasks: scopes that last until a promise settles, and so overlap. This file says whose a lease is that is opened after
 * an `await`, when no function of the store is on the stack.
 *
 * Node, Bun and Deno tell, through `AsyncLocalStorage`. A browser does not, so there:
 *
 *   - a term that is derived from a task's term is that task's;
 *   - any other is *shared* by all tasks that are running, and goes when the last of those ends.
 *
 * A shared lease waits with the newest running task. When that ends it moves to the next older one, if there is any.
 */
import type { Lease } from './leases.js';

interface AsyncStorage {
  run<R>(task: Task, body: () => R): R;
  getStore(): Task | undefined;
  disable(): void;
}

interface Host {
  readonly process?: {
    getBuiltinModule?(name: 'async_hooks'): { readonly AsyncLocalStorage?: new () => AsyncStorage } | undefined;
  };
}

export class Task {
  readonly own: Lease[] = [];
  shared: Lease[] = [];
  newer: Task | undefined = undefined;

  constructor(public older: Task | undefined) {}
}

export class Tasks {
  private readonly storage: AsyncStorage | undefined;
  /** The `own` list of each running task. */
  private readonly running = new Set<Lease[] | undefined>();
  private newest: Task | undefined = undefined;

  constructor() {
    const Storage = (globalThis as Host).process?.getBuiltinModule?.('async_hooks')?.AsyncLocalStorage;
    this.storage = Storage && new Storage();
  }

  begin(): Task {
    const task = new Task(this.newest);
    if (this.newest !== undefined) this.newest.newer = task;
    this.newest = task;
    this.running.add(task.own);
    return task;
  }

  /** Runs the first part of a task. Where the host can, it marks all that follows from it. */
  enter<R>(task: Task, body: () => R): R {
    return this.storage === undefined ? body() : this.storage.run(task, body);
  }

  /** The list for a lease that is opened outside any scope, for a term that may be derived from that of `source`. */
  listFor(source: Lease | undefined): Lease[] | undefined {
    if (this.newest === undefined) return undefined;
    const list = this.storage === undefined ? source?.list : this.storage.getStore()?.own;
    if (this.running.has(list)) return list;
    return this.storage === undefined ? this.newest.shared : undefined;
  }

  /** Afterwards the task's two lists have the leases to release. */
  end(task: Task): void {
    const { older, newer } = task;
    this.running.delete(task.own);
    if (newer === undefined) this.newest = older;
    else newer.older = older;
    // A timer that the task started may keep it in memory, but must not keep the others.
    task.older = task.newer = undefined;
    if (older === undefined) return;
    older.newer = newer;
    // The shorter list moves, or many tasks that end newest first would take quadratic time.
    if (task.shared.length > older.shared.length) [task.shared, older.shared] = [older.shared, task.shared];
    for (const lease of task.shared.splice(0)) {
      lease.position = older.shared.push(lease) - 1;
      lease.list = older.shared;
    }
  }

  /** Storage that is in use costs every promise of the thread a little. */
  close(): void {
    this.storage?.disable();
  }
}
