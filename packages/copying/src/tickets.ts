/**
 * Tickets: a reference in a message is invisible to every scan, so it has a shared root of its own while it travels.
 *
 *   entry      state | last serial                ticket = serial * maxTickets + entry
 *   state      FREE, the ticket's serial, or -1 - slot while that thread fills or empties the entry
 *
 * One CAS on the state decides between a claim and a revoke. An entry in a thread's hands names its slot, so a reaper
 * finds it.
 */
import { cas } from '@termheap/atomics';
import { InvalidArgumentError, LimitError, TermheapError } from '@termheap/core';
import type { Layout } from './layout.js';

/** Stands for an object on its way to another thread. It is a plain number, and is good for one claim or revoke. */
export type Ticket = number & { readonly __brand: 'Ticket' };

const FREE = 0;
const SERIAL = 1;
const MAX_SERIAL = 2 ** 31 - 1;

export class Tickets {
  private nextEntry = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly slot: number,
  ) {}

  issue(pointer: number): Ticket {
    const { words } = this;
    const { maxTickets } = this.layout;
    for (let tried = 0; tried < maxTickets; tried++) {
      const entry = this.nextEntry;
      const state = this.stateOf(entry);
      this.nextEntry = (entry + 1) % maxTickets;
      if (!cas(words, state, FREE, -1 - this.slot)) continue;
      const serial = (words[state + SERIAL] % MAX_SERIAL) + 1;
      words[state + SERIAL] = serial;
      Atomics.store(words, this.rootOf(entry), pointer);
      Atomics.store(words, state, serial);
      return (serial * maxTickets + entry) as Ticket;
    }
    throw new LimitError(`All ${maxTickets} tickets are on their way. Claim or revoke some, or raise maxTickets.`);
  }

  /** Uses a ticket up, and returns its pointer. That is good only to a thread that rounds wait for. */
  redeem(ticket: Ticket): number {
    const { maxTickets } = this.layout;
    const serial = Number.isSafeInteger(ticket) ? Math.floor(ticket / maxTickets) : 0;
    const valid = serial >= 1 && serial <= MAX_SERIAL;
    if (!valid || !cas(this.words, this.stateOf(ticket % maxTickets), serial, -1 - this.slot)) {
      throw new TermheapError('ERR_BAD_TICKET', 'This is no ticket of this heap, or it has been claimed or revoked.');
    }
    return this.empty(ticket % maxTickets);
  }

  /** Frees the entries that a dead thread had in its hands. */
  recover(slot: number): void {
    for (let entry = 0; entry < this.layout.maxTickets; entry++) {
      if (Atomics.load(this.words, this.stateOf(entry)) === -1 - slot) this.empty(entry);
    }
  }

  /** On a quiet heap: revokes every ticket but these. */
  keepOnly(list: Iterable<number>): void {
    if (typeof list !== 'object' || typeof list?.[Symbol.iterator] !== 'function') {
      throw new InvalidArgumentError('repair takes a list of tickets.');
    }
    const tickets = new Set(list);
    const { maxTickets } = this.layout;
    for (let entry = 0; entry < maxTickets; entry++) {
      const state = Atomics.load(this.words, this.stateOf(entry));
      if (state !== FREE && !tickets.has(state * maxTickets + entry)) this.empty(entry);
    }
  }

  private empty(entry: number): number {
    const pointer = Atomics.exchange(this.words, this.rootOf(entry), 0);
    Atomics.store(this.words, this.stateOf(entry), FREE);
    return pointer;
  }

  private stateOf(entry: number): number {
    return this.layout.ticketsStart + 2 * entry;
  }

  private rootOf(entry: number): number {
    return this.layout.rootsStart + this.layout.sharedRoots + entry;
  }
}
