/**
 * Where cells come from when a stock is empty: the paper's `get`, `search` and `share`.
 *
 * A thread first makes one bounded search. If that fails it posts a request (charity.ts), and searches on until the
 * request is answered, by itself or by another thread, with a cell or with FULL.
 *
 * FULL needs looks at every lot and page that find nothing, during which nobody claimed anything. So a search fails again
 * only because another thread refilled, served or collected. Once in `shareEvery` refills, and each time it serves or
 * collects, a thread turns to its next favourite, and does not go on until that one's request is answered. After at most
 * `shareEvery * maxThreads` such operations each, all threads therefore work on the same request, and nobody is left to
 * overtake them. That is what makes `refill` wait-free.
 *
 * A thread that is at work has a page or a batch to itself for a moment. So there are at least two looks, and enough to
 * outlast a batch. What a stalled thread has to itself counts as used, as a locked node does in the paper.
 */
import type { Room, Space, Stock } from '@termheap/core/internal';
import { type Charity, classOfRequest } from './charity.js';
import type { Garbage } from './garbage.js';
import type { Layout } from './layout.js';
import type { Lot } from './lot.js';

/** The outdated hints that a first search puts up with. */
const QUICK_ATTEMPTS = 32;
/** The batches that a search clears before it takes an untouched page: several pages' worth, so use follows live data. */
const QUICK_BATCHES = 16;
/** The pages that a verdict looks at for each node or edge of a batch. */
const LOOK_MARGIN = 4;

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

export class Supply {
  /** The paper's `fav`, and the step of `nextp`, which differs between threads and visits every slot. */
  private favourite: number;
  private readonly stride: number;
  private refills = 0;
  private readonly looks: number;

  constructor(
    private readonly layout: Layout,
    private readonly space: Space,
    private readonly stock: Stock,
    private readonly lot: Lot,
    private readonly garbage: Garbage,
    private readonly charity: Charity,
    private readonly room: Room,
    private readonly slot: number,
  ) {
    let stride = 2 * slot + 1;
    while (greatestCommonDivisor(stride, layout.maxThreads) !== 1) stride++;
    this.stride = stride;
    this.favourite = slot;
    this.looks = 1 + Math.ceil((LOOK_MARGIN * layout.batchWork) / layout.pages);
  }

  /** Puts at least one cell of this class in the stock, or throws `HeapFullError`. */
  refill(sizeClass: number): void {
    const { charity, stock } = this;
    if (this.layout.shareEvery > 0 && ++this.refills >= this.layout.shareEvery) {
      this.refills = 0;
      this.share();
    }
    if (this.search(sizeClass, false)) return;
    this.answer(this.slot, charity.ask(sizeClass));
    charity.receive();
    if (stock.length(sizeClass) > 0) return;
    // The verdict may be another thread's, which could not see what this one has in stock.
    stock.flush();
    if (!this.search(sizeClass, true)) throw this.room.fullError(sizeClass);
  }

  /** Answers the request of the next favourite, if it has one. */
  share(): void {
    this.favourite = (this.favourite + this.stride) % this.layout.maxThreads;
    const request = this.charity.requestOf(this.favourite);
    if (request < 0) this.answer(this.favourite, request);
  }

  /** Clears one batch of anybody's garbage. Returns whether it could. */
  clearSome(evenPrivate: boolean): boolean {
    const { lot, garbage } = this;
    if (lot.length === 0 && !garbage.steal(evenPrivate)) return false;
    if (lot.length === 0) return true;
    garbage.resume(true);
    return !garbage.blocked;
  }

  /** Clears all garbage, but no more than the heap can hold: other threads may keep making it. */
  clearAll(): void {
    const { layout } = this;
    let batches = this.space.touched() * layout.pageWords + layout.maxThreads * layout.sideWords;
    while (batches > 0 && this.clearSome(true)) batches--;
  }

  /** Returns once the request has an answer, from whichever thread. */
  private answer(slot: number, request: number): void {
    const { charity } = this;
    const sizeClass = classOfRequest(request);
    while (charity.requestOf(slot) === request) {
      if (this.search(sizeClass, true)) charity.give(slot, request);
      else if (this.isFull(sizeClass, this.space.claims())) charity.refuse(slot, request);
    }
  }

  /** One bounded attempt to get a cell of this class into the stock. Memory in use comes before untouched memory. */
  private search(sizeClass: number, starving: boolean): boolean {
    const { space, stock, lot } = this;
    if (stock.length(sizeClass) === 0 && lot.length > 0) this.garbage.resume(false);
    if (stock.length(sizeClass) > 0) return true;
    const attempts = QUICK_ATTEMPTS + (starving ? this.layout.pages : 0);
    const roomy = space.roomyClass(sizeClass);
    if (space.borrowFitting(roomy, attempts)) return this.draw(sizeClass);
    // To take a private lot makes its owner count by atomics, which is worth an untouched page to avoid.
    // A starving thread clears more at a go, so that each look at every page is paid for.
    let cleared = false;
    for (let batches = QUICK_BATCHES + (starving ? this.layout.pages >> 4 : 0); batches > 0; batches--) {
      if (!this.clearSome(starving)) break;
      if (stock.length(sizeClass) > 0) return true;
      cleared = true;
    }
    if (cleared && space.borrowFitting(roomy, attempts)) return this.draw(sizeClass);
    return space.borrowAny(sizeClass, attempts) && this.draw(sizeClass);
  }

  private draw(sizeClass: number): true {
    this.stock.draw(sizeClass);
    return true;
  }

  /** Looks at every lot and page, and mends the hints for what it finds. */
  private isFull(sizeClass: number, claimsBefore: number): boolean {
    const { space, garbage, layout } = this;
    // A cell of another class in this thread's stock may be all that splits a gap.
    this.stock.flush();
    const blocked = this.lot.length > 0 && garbage.blocked;
    let found = space.touched() < layout.pages;
    for (let look = 0; look < this.looks && !found; look++) {
      // The lots first, since garbage goes from there to the pages.
      if (!blocked && garbage.anyOffered()) return false;
      for (let page = 0; page < layout.pages; page++) found = space.rehint(page, sizeClass) || found;
    }
    return !found && space.claims() === claimsBefore;
  }
}
