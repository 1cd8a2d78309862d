/**
 * Where free nodes come from when a reserve is empty: the paper's `get`, `search`, `share` and `receive`.
 *
 * A thread first makes one bounded search. If that fails it writes a request to its `waiting` word, and searches on until
 * the request is answered, by itself or by another thread, with a node or with FULL.
 *
 *   waiting:  0 idle  |  below 0 a request: class and serial number  |  1 FULL  |  above 1 a node
 *
 * FULL needs looks at every page that find nothing, during which nobody claimed anything. So a search fails again only
 * because another thread refilled, served or collected. Once in `shareEvery` refills, and each time it serves or collects,
 * a thread turns to its next favourite, and does not go on until that one's request is answered. After at most
 * `shareEvery * maxThreads` such operations each, all threads therefore work on the same request, and nobody is left to
 * overtake them. That is what makes `refill` wait-free.
 *
 * A thread that claimed a dead node before the looks began may leave its children dead behind them. So there are at least
 * two, and enough to outlast one `untarget`. What a stalled thread has in hand counts as used, as a locked node does in
 * the paper.
 */
import { cas } from '@termheap/atomics';
import { HeapFullError, type Pages, type Reserve } from '@termheap/core';
import type { Garbage } from './garbage.js';
import { type Layout, NODE, WAITING_STRIDE } from './layout.js';

const IDLE = 0;
const FULL = 1;
const CLASS_BITS = 5;
const CLASS_MASK = 2 ** CLASS_BITS - 1;
const SERIAL_MASK = 2 ** 25 - 1;

/** The outdated hints that a first search puts up with, of each kind. */
const QUICK_ATTEMPTS = 32;
/** The garbage that a search clears before it takes an untouched page: several pages' worth, so use follows live data. */
const CLEARING_WORK = 4096;
/** The bitmap words that a verdict reads for each node or edge of an `untarget`. */
const LOOK_MARGIN = 4;

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

export class Supply {
  private readonly batch: Int32Array;
  /** The paper's `fav`, and the step of `nextp`, which differs between threads and visits every slot. */
  private favourite: number;
  private readonly stride: number;
  private refills = 0;
  private readonly looks: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly pages: Pages,
    private readonly reserve: Reserve,
    private readonly garbage: Garbage,
    private readonly slot: number,
  ) {
    this.batch = new Int32Array(layout.reserveCapacities[0]);
    let stride = 2 * slot + 1;
    while (greatestCommonDivisor(stride, layout.maxThreads) !== 1) stride++;
    this.stride = stride;
    this.favourite = slot;
    this.looks = 1 + Math.ceil((LOOK_MARGIN * garbage.maxWork) / (layout.pages.pages * layout.pages.groups));
  }

  /** Puts at least one node of this class in the reserve, or throws `HeapFullError`. */
  refill(sizeClass: number): void {
    if (this.layout.shareEvery > 0 && ++this.refills >= this.layout.shareEvery) {
      this.refills = 0;
      this.share();
    }
    if (this.search(sizeClass, QUICK_ATTEMPTS)) return;
    const { words } = this;
    const at = this.waitingAt(this.slot);
    // The serial number outlives the slot's owner, so that a late FULL cannot answer a later request.
    const serial = (words[at + 1] + 1) & SERIAL_MASK;
    words[at + 1] = serial;
    const request = ~((serial << CLASS_BITS) | sizeClass);
    this.replaceWaiting(this.slot, request);
    this.answer(at, request);
    const node = Atomics.exchange(words, at, IDLE);
    if (node !== FULL) this.reserve.push(sizeClass, node);
    if (this.reserve.length(sizeClass) > 0) return;
    // The verdict may be another thread's, which could not see what this one has in reserve.
    this.reserve.flush();
    if (!this.search(sizeClass, this.allAttempts())) throw new HeapFullError();
  }

  /** Answers the request of the next favourite, if it has one. */
  share(): void {
    this.favourite = (this.favourite + this.stride) % this.layout.maxThreads;
    const at = this.waitingAt(this.favourite);
    const request = Atomics.load(this.words, at);
    if (request < 0) this.answer(at, request);
  }

  /** Clears one dead node and part of what it holds. Returns whether there was one. */
  clearSome(): boolean {
    return this.garbage.clearSome(QUICK_ATTEMPTS) > 0;
  }

  /** Clears all dead nodes, but no more than the heap can hold: other threads may keep making them. */
  clearAll(): void {
    const { garbage, pages } = this;
    let budget = pages.touched() * this.layout.pages.pageWords;
    for (let found = true; found && budget > 0; budget--) {
      for (let work = 1; work > 0 && budget > 0; budget -= work) work = garbage.clearSome(this.allAttempts());
      found = false;
      for (let page = pages.touched() - 1; page >= 0; page--) found = garbage.rehint(page) || found;
      budget -= pages.touched();
    }
  }

  /** Withdraws the request of a slot that is being given up, and frees a node that it was given. */
  withdraw(slot: number): void {
    this.replaceWaiting(slot, IDLE);
  }

  /** The node that a slot was given and has not received, or 0. */
  gift(slot: number): number {
    const value = Atomics.load(this.words, this.waitingAt(slot));
    return value > FULL ? value : 0;
  }

  /** Returns once the request has an answer, from whichever thread. */
  private answer(at: number, request: number): void {
    const { words, pages } = this;
    const sizeClass = ~request & CLASS_MASK;
    while (Atomics.load(words, at) === request) {
      if (this.search(sizeClass, this.allAttempts())) this.give(at, request);
      else if (this.isFull(sizeClass, pages.claims())) cas(words, at, request, FULL);
    }
  }

  private give(at: number, request: number): void {
    const sizeClass = ~request & CLASS_MASK;
    const node = this.reserve.pop(sizeClass);
    if (!cas(this.words, at, request, node)) this.reserve.push(sizeClass, node);
  }

  /** One bounded attempt to get a node of this class into the reserve. Memory in use comes before untouched memory. */
  private search(sizeClass: number, attempts: number): boolean {
    const { pages, reserve, batch } = this;
    if (reserve.length(sizeClass) > 0) return true;
    // Half a reserve, so that the next releases have room.
    const wanted = (reserve.capacities[sizeClass] + 1) >> 1;
    let taken = pages.takeFree(sizeClass, batch, wanted, attempts);
    if (taken === 0) {
      // A starving thread clears more at a go, so that each look at every page is paid for.
      for (let budget = CLEARING_WORK + attempts * QUICK_ATTEMPTS; budget > 0; ) {
        const work = this.garbage.clearSome(attempts);
        if (reserve.length(sizeClass) > 0) return true;
        budget = work === 0 ? 0 : budget - work;
      }
      taken = pages.takeEmpty(sizeClass, batch, wanted, attempts) || pages.takeUntouched(sizeClass, batch, wanted);
    }
    for (let i = taken - 1; i >= 0; i--) reserve.push(sizeClass, batch[i] + NODE.PREFIX);
    return taken > 0;
  }

  /** Looks at every page, and mends the hints for what it finds. */
  private isFull(sizeClass: number, claimsBefore: number): boolean {
    const { pages } = this;
    // A node of another class in this thread's reserve may be all that keeps a page from being empty.
    this.reserve.flush();
    let found = pages.touched() < this.layout.pages.pages;
    for (let look = 0; look < this.looks && !found; look++) {
      for (let page = pages.touched() - 1; page >= 0; page--) {
        found = this.garbage.rehint(page) || pages.rehint(page, sizeClass) || found;
      }
    }
    return !found && pages.claims() === claimsBefore;
  }

  private replaceWaiting(slot: number, value: number): void {
    // A kill, or a stack overflow, can leave a request behind that is answered later.
    const left = Atomics.exchange(this.words, this.waitingAt(slot), value);
    if (left > FULL) this.pages.put(Int32Array.of(left), 0, 1, this.pages.classOfPage(this.pages.pageOf(left)));
  }

  private allAttempts(): number {
    return this.layout.pages.pages + QUICK_ATTEMPTS;
  }

  private waitingAt(slot: number): number {
    return this.layout.waitingStart + slot * WAITING_STRIDE;
  }
}
