/**
 * Handles: the paper's local variables. A `Ref` names an entry of a private table, and the entry names a version, so a
 * scan can move the object without finding the `Ref`.
 *
 * A thread that steps out *parks* its entries in shared memory, where the others scan them as they do the shared roots.
 */
import { InvalidArgumentError, LimitError, ReleasedError } from '@termheap/core';
import { type Layout, THREAD, threadStart, VERSION } from './layout.js';

const { POINTER } = VERSION;
const RELEASED = 0;
const FIRST_ENTRIES = 64;

/** A handle on an object. It belongs to the thread that got it, and stays valid while the object moves. */
export class Ref {
  // Truly private, so that a structured clone is an empty object and not a second handle.
  readonly #table: Handles;
  #entry: number;

  /** @internal */
  constructor(table: Handles, entry: number) {
    this.#table = table;
    this.#entry = entry;
  }

  /** @internal Throws unless `ref` is a handle that is held in this table. */
  static entryOf(ref: Ref, table: Handles): number {
    if (ref instanceof Ref && ref.#table === table && ref.#entry !== RELEASED) return ref.#entry;
    throw Ref.refusal(ref, table);
  }

  /** @internal */
  static revoke(ref: Ref): void {
    ref.#entry = RELEASED;
  }

  private static refusal(ref: unknown, table: Handles): Error {
    if (ref instanceof Ref && ref.#table === table) return new ReleasedError('This handle has been released.');
    if (typeof ref !== 'object' || ref === null) {
      return new InvalidArgumentError(
        `Expected a handle on an object, not ${ref === null ? 'null' : `a ${typeof ref}`}.`,
      );
    }
    return new InvalidArgumentError(
      'This is not a handle of this thread on this heap. Pass a reference to another thread with share() and claim().',
    );
  }

  /** Releases the handle, unless that has been done. */
  [Symbol.dispose](): void {
    if (this.#entry !== RELEASED) this.#table.release(this);
  }
}

export class Handles {
  /** A version, or in a vacant entry the next vacant one, negated. Entry 0 is never used. */
  private entries = new Int32Array(FIRST_ENTRIES);
  private end = 1;
  private vacant = 0;
  /** While the thread is out: the shared word that stands in for each entry. */
  private parked: Map<number, number> | undefined;
  private readonly parkedCount: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly slot: number,
  ) {
    this.parkedCount = threadStart(layout, slot) + THREAD.PARKED;
  }

  hold(version: number): Ref {
    if (this.vacant === 0) this.addEntry();
    const { entries, vacant } = this;
    const ref = new Ref(this, vacant);
    this.vacant = -entries[vacant] | 0;
    entries[vacant] = version;
    return ref;
  }

  versionOf(ref: Ref): number {
    return this.entries[Ref.entryOf(ref, this)];
  }

  /** Points a handle at a later version of its object. */
  advance(ref: Ref, version: number): void {
    this.entries[Ref.entryOf(ref, this)] = version;
  }

  release(ref: Ref): void {
    const entry = Ref.entryOf(ref, this);
    Ref.revoke(ref);
    if (this.parked !== undefined) this.releaseParked(this.parked, entry);
    this.entries[entry] = -this.vacant;
    this.vacant = entry;
  }

  /** Replaces the pointer in each entry by what `scan` makes of it. */
  redirect(scan: (pointer: number) => number): void {
    const { entries, end } = this;
    for (let entry = 1; entry < end; entry++) {
      if (entries[entry] > 0) entries[entry] = scan(POINTER + entries[entry]) - POINTER;
    }
  }

  /** The versions that the entries name. None while they are parked, when they may be out of date. */
  held(): number[] {
    return this.parked === undefined ? [...this.entries.subarray(1, this.end).filter((entry) => entry > 0)] : [];
  }

  park(): void {
    const { words, entries, end } = this;
    const { parkingStart, maxIdleHandles } = this.layout;
    const start = parkingStart + this.slot * maxIdleHandles;
    const parked = new Map<number, number>();
    for (let entry = 1; entry < end; entry++) {
      if (entries[entry] <= 0) continue;
      if (parked.size === maxIdleHandles) {
        throw new LimitError(
          `A thread can step out with at most ${maxIdleHandles} handles. Release some, or raise maxIdleHandles.`,
        );
      }
      parked.set(entry, start + parked.size);
    }
    for (const [entry, at] of parked) Atomics.store(words, at, POINTER + entries[entry]);
    // After the words, so that no scan follows what an earlier stay left in them.
    Atomics.store(words, this.parkedCount, parked.size);
    this.parked = parked;
  }

  unpark(): void {
    for (const [entry, at] of this.parked ?? []) this.entries[entry] = Atomics.load(this.words, at) - POINTER;
    this.parked = undefined;
    Atomics.store(this.words, this.parkedCount, 0);
  }

  /** Lets go of every object, for a thread that closes or is dead. Releasing a handle afterwards is harmless. */
  clear(): void {
    this.end = 1;
    this.parked = undefined;
    Atomics.store(this.words, this.parkedCount, 0);
  }

  private releaseParked(parked: Map<number, number>, entry: number): void {
    Atomics.store(this.words, parked.get(entry) as number, 0);
    // Last: an entry that is not in the map is not brought up to date, so it must become vacant with no call between.
    parked.delete(entry);
  }

  private addEntry(): void {
    if (this.end === this.entries.length) {
      const entries = new Int32Array(2 * this.end);
      entries.set(this.entries);
      this.entries = entries;
    }
    this.vacant = this.end++;
  }
}
