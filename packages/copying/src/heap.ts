/**
 * Lock-free copying collection, after Herlihy and Moss, "Lock-free garbage collection for multiprocessors", 1992.
 *
 * An object moves by getting a new version, with one CAS that any thread can make, so nobody waits for a move.
 *
 *   flip       turns to-space into from-space. Each thread follows when it next looks; none is stopped
 *   scan       in steps between its operations, each thread evacuates what its handles, the roots and its region reach
 *   round      ends when every thread has scanned. If none met an old pointer, from-space is free; if not, another starts
 *
 * A thread that is *in* holds up every round until it scans. One that is *out* has done all the scanning that it owed
 * and parked its handles. A reaper does the same in the name of a dead thread.
 *
 * layout.ts has the invariants, rounds.ts the handshake, scanner.ts the argument for safety, spaces.ts that for room,
 * and mutator.ts the operations.
 */
import {
  ClosedError,
  checkInteger,
  type HeapHandle,
  type HeapMap,
  InvalidArgumentError,
  LimitError,
  openBuffer,
  ThreadSlots,
} from '@termheap/core';
import { Census, type CopyingStats } from './census.js';
import { Handles, type Ref } from './handles.js';
import { FORMAT, type Layout, layoutOf, VERSION } from './layout.js';
import { Mutator, type Value } from './mutator.js';
import type { Parameters } from './options.js';
import { isCollecting } from './rounds.js';
import { Scanner } from './scanner.js';
import { Supply } from './supply.js';
import { type Ticket, Tickets } from './tickets.js';
import { Verifier } from './verify.js';

const { POINTER } = VERSION;
/** A thread looks for scanning to do once in this many operations, and whenever it needs a block. */
const POLL_EVERY = 256;
/** A timer fires far less often than a busy thread polls, so it takes this many steps at once. */
const TIMER_STEPS = 16;

/** What Node and browsers have in common. */
declare function setInterval(callback: () => void, milliseconds: number): { unref?(): void };
declare function clearInterval(timer: unknown): void;

/** One thread's view of a copying heap. Each `Ref` that it returns is the caller's to release. */
export class CopyingHeap {
  /** Opens this heap in another thread. */
  readonly handle: HeapHandle;
  /** What `reap` takes, once this thread is dead. */
  readonly threadId: number;
  /** How many shared roots there are. */
  readonly sharedRoots: number;
  private readonly words: Int32Array;
  private readonly layout: Layout;
  private readonly slots: ThreadSlots;
  private readonly handles: Handles;
  private readonly scanner: Scanner;
  private readonly census: Census;
  private readonly supply: Supply;
  private readonly mutator: Mutator;
  private readonly tickets: Tickets;
  /** A stack overflow can leave a thread `between`: rounds may be waiting for it, and its handles may be parked. */
  private state: 'in' | 'between' | 'out' | 'left' = 'out';
  private closed = false;
  /** Operations until the next poll. It is 0 unless the thread is in, so the hot paths test nothing else. */
  private credit = 0;

  /** @internal */
  constructor(handle: HeapHandle, threadId: number | undefined) {
    const { words, parameters } = openBuffer(FORMAT, handle);
    const layout = layoutOf(parameters as Parameters);
    this.handle = handle;
    this.sharedRoots = layout.sharedRoots;
    this.words = words;
    this.layout = layout;
    this.slots = new ThreadSlots(words, layout.slotsStart, layout.maxThreads, threadId);
    this.threadId = this.slots.threadId;
    const { slot } = this.slots;
    this.handles = new Handles(words, layout, slot);
    this.scanner = new Scanner(words, layout, slot, this.handles);
    this.census = new Census(words, layout, this.slots, this.scanner);
    this.supply = new Supply(layout, this.scanner, this.census);
    this.mutator = new Mutator(words, layout, this.handles, this.scanner, this.supply);
    this.tickets = new Tickets(words, layout, slot);
  }

  /** Creates an object with these values in its slots, or with this many slots that hold 0. */
  create(slots: number | readonly Value[]): Ref {
    this.enter();
    if (Array.isArray(slots)) return this.mutator.create(this.checkLength(slots.length), slots, 0);
    if (typeof slots !== 'number') throw new InvalidArgumentError('create takes a length or an array of values.');
    return this.mutator.create(
      this.checkLength(checkInteger('length', slots, 0, Number.MAX_SAFE_INTEGER)),
      undefined,
      0,
    );
  }

  /** Returns the number in a slot, or a new handle on the object in it. */
  fetch(object: Ref, index: number): Value {
    this.enter();
    return this.mutator.fetch(object, index);
  }

  store(object: Ref, index: number, value: Value): void {
    this.enter();
    this.mutator.store(object, index, value);
  }

  /** `fetch` for a shared root. Each starts as 0. */
  loadShared(index: number): Value {
    this.enter();
    return this.mutator.loadShared(this.rootWord(index));
  }

  storeShared(index: number, value: Value): void {
    this.enter();
    this.mutator.storeShared(this.rootWord(index), value);
  }

  /** How many slots an object has. */
  length(object: Ref): number {
    this.enter();
    return this.words[this.handles.versionOf(object)];
  }

  /** Whether two values are the same object, or the same number as `Object.is` has it. */
  same(first: Value, second: Value): boolean {
    this.enter();
    if (typeof first !== 'number' && typeof second !== 'number') return this.mutator.same(first, second);
    for (const value of [first, second]) if (typeof value !== 'number') this.handles.versionOf(value);
    return Object.is(first, second);
  }

  /** The word index of an object's current version. It may change at once, so it is good for display alone. */
  findCurrent(object: Ref): number {
    this.enter();
    return this.scanner.versions.findCurrent(this.handles.versionOf(object));
  }

  /** Returns another handle on the same object. */
  retain(object: Ref): Ref {
    this.enter();
    return this.handles.hold(this.handles.versionOf(object));
  }

  /** Gives a handle up. It ignores a number, so whatever `fetch` returns can be released. */
  release(value: Value): void {
    this.checkOpen();
    if (typeof value !== 'number') this.handles.release(value);
  }

  /** Returns a ticket for another thread, which keeps the object alive even if this one ends. The handle stays. */
  share(object: Ref): Ticket {
    this.enter();
    return this.tickets.issue(this.scanner.scanValue(POINTER + this.handles.versionOf(object)));
  }

  /** Exchanges a ticket for a handle. */
  claim(ticket: Ticket): Ref {
    this.enter();
    return this.handles.hold(this.tickets.redeem(ticket) - POINTER);
  }

  /** Gives up a ticket that nobody has claimed. */
  revoke(ticket: Ticket): void {
    this.checkOpen();
    this.tickets.redeem(ticket);
  }

  /** Starts a collection, as a thread does by itself when room runs short. Returns false if one is under way. */
  flip(): boolean {
    this.stepIn();
    return this.scanner.flip();
  }

  /** Scans about this many words, if a collection needs it. Returns whether one is still under way. */
  scan(words: number = this.supply.step): boolean {
    this.checkOpen();
    if (words !== Number.POSITIVE_INFINITY) checkInteger('words', words, 1, Number.MAX_SAFE_INTEGER);
    const { scanner } = this;
    if (this.state === 'out' && !isCollecting(scanner.rounds.current())) return false;
    this.visit(() => scanner.scan(words));
    return isCollecting(scanner.round);
  }

  /**
   * Frees all that is unreachable, as far as this thread can. Returns true if it has, and false if the collection is
   * waiting for another thread to scan.
   */
  collect(): boolean {
    const { scanner } = this;
    return this.visit(() => {
      scanner.scan(Number.POSITIVE_INFINITY);
      if (!scanner.flip()) return false;
      const { epoch } = scanner;
      scanner.scan(Number.POSITIVE_INFINITY);
      return scanner.epoch !== epoch || !isCollecting(scanner.round);
    });
  }

  /** Lets collections go on without this thread until its next operation on an object. Its handles stay valid. */
  stepOut(): void {
    this.checkOpen();
    if (this.state === 'out') return;
    this.stepIn();
    this.scanner.settle();
    this.handles.park();
    this.credit = 0;
    this.state = 'between';
    this.scanner.rounds.leave();
    this.state = 'out';
  }

  /** Scans from the event loop, until `close` or a call of the returned function. It keeps no process alive. */
  startScanning(everyMilliseconds = 4): () => void {
    this.checkOpen();
    const timer = setInterval(
      () => {
        if (this.closed) clearInterval(timer);
        else if (this.state !== 'out') this.scan(TIMER_STEPS * this.supply.step);
      },
      checkInteger('everyMilliseconds', everyMilliseconds, 1, 2 ** 31 - 1),
    );
    timer.unref?.();
    return () => clearInterval(timer);
  }

  stats(): CopyingStats {
    this.checkOpen();
    if (this.state === 'in') this.scanner.region.report();
    return this.census.stats();
  }

  /** A picture of the heap in `cells` equal parts, by space. */
  inspect(cells: number): HeapMap {
    this.checkOpen();
    return this.census.map(checkInteger('cells', cells, 1, 2 ** 24));
  }

  /** On a quiet heap: throws `CorruptHeapError` if an invariant is broken. What a kill leaked breaks none. */
  verify(): void {
    this.checkOpen();
    const { versions, rounds } = this.scanner;
    new Verifier(this.words, this.layout, versions, rounds.current()).verify(this.handles.held());
  }

  /**
   * On a quiet heap: `collect`, after revoking every ticket that is not in the list, if one is given. A ticket that died
   * with its holder is all that a kill can leak past `reap`.
   */
  repair(tickets?: Iterable<Ticket>): void {
    this.checkOpen();
    if (tickets !== undefined) this.tickets.keepOnly(tickets);
    this.collect();
  }

  /** Takes over the region and the scan of a thread that will never run again. Returns whether it had a slot. */
  reap(threadId: number): boolean {
    this.checkOpen();
    const { words, layout } = this;
    return this.slots.reap(threadId, (slot) => {
      const handles = new Handles(words, layout, slot);
      const heir = new Scanner(words, layout, slot, handles);
      // The dead thread may have erased an old pointer, and not yet said so.
      heir.rounds.markDirty();
      heir.join();
      this.vacate(slot, handles, heir);
    });
  }

  /** Releases this thread's handles and its slot. Closing twice is harmless; other calls then throw `ClosedError`. */
  close(): void {
    if (this.state === 'left') return;
    if (!this.closed) this.stepIn();
    this.credit = 0;
    // First: a close that is cut short can be called again, but must not leave handles in use that nobody scans.
    this.closed = true;
    this.vacate(this.slots.slot, this.handles, this.scanner);
    this.state = 'left';
    this.slots.leave();
  }

  private vacate(slot: number, handles: Handles, scanner: Scanner): void {
    handles.clear();
    this.tickets.recover(slot);
    scanner.settle();
    scanner.rounds.leave();
  }

  /** Comes before an operation reads any handle. */
  private enter(): void {
    if (this.credit > 0) this.credit--;
    else this.poll();
  }

  private poll(): void {
    this.stepIn();
    this.scanner.scan(this.supply.step);
    this.credit = POLL_EVERY;
  }

  private stepIn(): void {
    this.checkOpen();
    if (this.state === 'in') return;
    this.state = 'between';
    // Join first: a round that finds the parking area empty must then wait for this thread.
    this.scanner.join();
    this.handles.unpark();
    this.credit = POLL_EVERY;
    this.state = 'in';
  }

  /** Runs `work` stepped in, and leaves the thread in or out as it was. */
  private visit<T>(work: () => T): T {
    const wasOut = this.state === 'out';
    this.stepIn();
    const result = work();
    if (wasOut) this.stepOut();
    return result;
  }

  private rootWord(index: number): number {
    return this.layout.rootsStart + checkInteger('index', index, 0, this.sharedRoots - 1);
  }

  private checkLength(length: number): number {
    const { spaceBlocks, blockWords } = this.layout;
    if (length < spaceBlocks * blockWords) return length;
    throw new LimitError(`An object of ${length} slots is larger than this heap. Raise maxBytes.`);
  }

  private checkOpen(): void {
    if (this.closed) throw new ClosedError();
  }
}
