/**
 * Requests for a cell, and the gifts that answer them: the paper's `waiting`, `share` and `receive`.
 *
 *   waiting!   0 idle  |  below 0 a request: class and serial number  |  1 FULL  |  2 + the slot that has a gift ready
 *   gifts!     per pair of slots, a cell, with its class in place of a header
 *
 * A gift is the giver's until its CAS on `waiting` succeeds, and the receiver empties it before it changes `waiting`
 * again. So a gift that `waiting` does not name, and that is still there, was never given.
 */
import { cas } from '@termheap/atomics';
import { JOURNAL, LINE_WORDS, type Stock } from '@termheap/core/internal';
import { ENTRY, type Layout } from './layout.js';

const { GIVING, REQUEST_SERIAL } = ENTRY;
const IDLE = 0;
const FULL = 1;
const GIFT = 2;
const CLASS_BITS = 5;
const SERIAL_MASK = 2 ** 25 - 1;

export function classOfRequest(request: number): number {
  return ~request & (2 ** CLASS_BITS - 1);
}

export class Charity {
  private readonly journal: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly stock: Stock,
    private readonly slot: number,
  ) {
    this.journal = layout.journalsStart + slot * JOURNAL.WORDS;
  }

  /** Posts a request of this thread's, and returns it. */
  ask(sizeClass: number): number {
    const { words, journal } = this;
    // The serial number outlives the slot's owner, so that a late FULL cannot answer a later request.
    const serial = (words[journal + REQUEST_SERIAL] + 1) & SERIAL_MASK;
    const request = ~((serial << CLASS_BITS) | sizeClass);
    words[journal + REQUEST_SERIAL] = serial;
    Atomics.store(words, this.waitingAt(this.slot), request);
    return request;
  }

  /** A slot's open request, which is negative, or anything else. */
  requestOf(slot: number): number {
    return Atomics.load(this.words, this.waitingAt(slot));
  }

  /** Answers a request with a cell from the stock, unless it has an answer. */
  give(to: number, request: number): void {
    const { words, stock } = this;
    if (to === this.slot) {
      cas(words, this.waitingAt(to), request, IDLE);
      return;
    }
    const sizeClass = classOfRequest(request);
    const cell = stock.peek(sizeClass);
    const gift = this.giftAt(to, this.slot);
    words[cell] = sizeClass;
    words[this.journal + GIVING] = to + 1;
    words[gift] = cell;
    stock.pop(sizeClass);
    if (!cas(words, this.waitingAt(to), request, GIFT + this.slot)) this.unwrap(gift);
    words[this.journal + GIVING] = 0;
  }

  refuse(to: number, request: number): void {
    cas(this.words, this.waitingAt(to), request, FULL);
  }

  /** Ends this slot's request, if it has one, and puts a gift in the stock. */
  receive(): void {
    const { words } = this;
    const at = this.waitingAt(this.slot);
    let answer = Atomics.load(words, at);
    if (answer < 0) answer = Atomics.compareExchange(words, at, answer, IDLE);
    if (answer >= GIFT) this.unwrap(this.giftAt(this.slot, answer - GIFT));
    if (answer > IDLE) Atomics.store(words, at, IDLE);
  }

  /** Takes back a gift that was not given, and ends a request. May be cut short, and run again. */
  recover(): void {
    const to = this.words[this.journal + GIVING] - 1;
    if (to >= 0 && this.requestOf(to) !== GIFT + this.slot) this.unwrap(this.giftAt(to, this.slot));
    this.words[this.journal + GIVING] = 0;
    this.receive();
  }

  /** The cell that a slot was given and has not received, or 0. Only on a quiet heap. */
  giftTo(slot: number): number {
    const answer = this.requestOf(slot);
    return answer >= GIFT ? this.words[this.giftAt(slot, answer - GIFT)] : 0;
  }

  private unwrap(gift: number): void {
    const { words } = this;
    if (words[gift] === 0) return;
    this.stock.push(words[words[gift]], words[gift]);
    words[gift] = 0;
  }

  private waitingAt(slot: number): number {
    return this.layout.waitingStart + slot * LINE_WORDS;
  }

  private giftAt(to: number, from: number): number {
    return this.layout.giftsStart + to * this.layout.maxThreads + from;
  }
}
