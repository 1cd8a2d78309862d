/**
 * Tickets: pins that travel as numbers. A ticket is `generation * capacity + place`.
 *
 *   doublings!  |  state!, ref, lender!, loan!, recalled!  |  ...
 *   state:  generation << 2 | phase,  or below 0, ~(the thread slot that is busy with it)
 *
 *   FREE --issue--> OPEN --claim or revoke--> FREE, in the next generation
 *   FREE --reserve--> EMPTY --fill--> OPEN
 *
 * Each arrow begins with a CAS that makes the place busy. Its winner has the place to itself; the others go elsewhere or
 * fail, and never wait. The ledger has the state that it replaced, so a reaper can end a ticket that a dead thread was busy
 * with. A place is retired after its last generation, so no ticket is ever valid twice. An OPEN ticket holds one pin.
 *
 * A *lent* ticket names its issuer's slot and its generation, and is revoked when that slot is given up. A revoke that finds
 * it busy sets `recalled`, and the busy thread looks at that word after it has opened the ticket.
 *
 * Only places below a limit are in use. It doubles when free ones get scarce.
 */
import { cas } from '@termheap/atomics';
import { type Areas, LimitError, type Ref } from '@termheap/core';
import { ENTRY, type Ledger } from './ledger.js';

export interface TicketLayout {
  readonly capacity: number;
  /** The word that counts how often the limit has doubled. */
  readonly doublings: number;
  readonly places: number;
}

const { HAS_LENT, TICKET, TICKET_WAS } = ENTRY;
const FREE = 0;
const EMPTY = 1;
const OPEN = 2;
const RETIRED = 3;
const PHASE_BITS = 2;
const PHASE_MASK = 3;
const LAST_GENERATION = 2 ** 28 - 1;
const REF = 1;
/** One more than the slot, or 0. */
const LENDER = 2;
const LOAN = 3;
/** One more than the last generation that was recalled. */
const RECALLED = 4;
const PLACE_WORDS = 5;
const FIRST_LIMIT = 256;

/** Keeps every ticket below 2^53. */
export const MAX_TICKETS = 2 ** 24;

export function layoutTickets(areas: Areas, capacity: number): TicketLayout {
  return { capacity, doublings: areas.take(1), places: areas.take(capacity * PLACE_WORDS) };
}

export class TicketTable {
  /** Where this thread looks for a free place first. */
  private cursor = 0;
  /** How often this thread knows the limit to have doubled. */
  private doublings = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: TicketLayout,
    private readonly ledger: Ledger,
  ) {}

  /** Returns a ticket for a borrowed or owned reference. It outlives this thread. */
  issue(ref: Ref): number {
    return this.create(ref, OPEN, false);
  }

  /** `issue` for a ticket that is revoked when this thread closes the store or is reaped. */
  lend(ref: Ref): number {
    return this.create(ref, OPEN, true);
  }

  /** Returns a lent ticket that has no term yet. `claim` leaves it as it is. */
  reserve(): number {
    return this.create(0 as Ref, EMPTY, true);
  }

  /** Gives a borrowed or owned reference to a reserved ticket. Returns false if that was revoked or filled. */
  fill(ticket: number, ref: Ref): boolean {
    const { ledger } = this;
    ledger.begin();
    const at = this.win(ticket, EMPTY);
    if (at !== 0) {
      this.words[at + REF] = ref;
      ledger.pin(ref);
      this.reopen(at, this.generationOf(ticket));
    }
    ledger.end();
    return at !== 0;
  }

  /** Returns an owned reference, or undefined if the ticket is not open. */
  claim(ticket: number): Ref | undefined {
    const { ledger } = this;
    ledger.begin();
    const at = this.win(ticket, OPEN);
    const ref = at === 0 ? undefined : (this.words[at + REF] as Ref);
    if (ref !== undefined) {
      try {
        ledger.takePin(ref);
      } catch (error) {
        if (ledger.hasPin(true)) this.reopen(at, this.generationOf(ticket));
        throw error;
      }
      this.free(at, this.generationOf(ticket));
    }
    ledger.end();
    return ref;
  }

  /** Returns whether the ticket was open or reserved. */
  revoke(ticket: number): boolean {
    this.ledger.begin();
    const ended = this.end(ticket) || this.recall(ticket);
    this.ledger.end();
    return ended;
  }

  /** Ends a ticket that the slot's owner was busy with. May be cut short, and run again. */
  settle(): void {
    const { words, ledger } = this;
    const at = words[ledger.at + TICKET];
    if (at === 0) return;
    const was = words[ledger.at + TICKET_WAS];
    if (Atomics.load(words, at) !== ~ledger.slot) this.heedRecall(at, was >> PHASE_BITS);
    else {
      const ref = words[at + REF] as Ref;
      if (ledger.hasPin((was & PHASE_MASK) === OPEN)) ledger.unpin(ref);
      this.free(at, was >> PHASE_BITS);
    }
    words[ledger.at + TICKET] = 0;
  }

  /** Revokes what the slot has lent. May be cut short, and run again. */
  vacate(): void {
    const { words, ledger } = this;
    if (words[ledger.at + HAS_LENT] === 0) return;
    for (let at = this.layout.places, end = this.endOfPlaces(); at < end; at += PLACE_WORDS) {
      if (Atomics.load(words, at + LENDER) !== ledger.slot + 1) continue;
      const generation = Atomics.load(words, at + LOAN);
      // The slot lends nothing new, so a loan that is still its own has the generation that was read.
      if (Atomics.load(words, at + LENDER) === ledger.slot + 1) this.revoke(this.ticketAt(at, generation));
    }
    words[ledger.at + HAS_LENT] = 0;
  }

  /** The reference of each open ticket. Only on a quiet store. */
  pins(): Ref[] {
    return this.placesIn(OPEN).map((at) => this.words[at + REF] as Ref);
  }

  /** The tickets that are open or reserved. An estimate while other threads work. */
  open(): number[] {
    const { words } = this;
    return this.placesIn(OPEN)
      .concat(this.placesIn(EMPTY))
      .map((at) => this.ticketAt(at, Atomics.load(words, at) >> PHASE_BITS));
  }

  countOpen(): number {
    return this.placesIn(OPEN).length + this.placesIn(EMPTY).length;
  }

  /** On a quiet store: frees the place that a thread which was not reaped is busy with. Its pin is for the heap's `repair`. */
  repair(slot: number): void {
    const { words, ledger } = this;
    const entries = ledger.layout.start + slot * ENTRY.WORDS;
    const at = words[entries + TICKET];
    if (at !== 0 && Atomics.load(words, at) === ~slot) this.free(at, words[entries + TICKET_WAS] >> PHASE_BITS);
  }

  private create(ref: Ref, phase: number, lent: boolean): number {
    const { words, ledger } = this;
    ledger.begin();
    const at = this.takePlace();
    const generation = words[ledger.at + TICKET_WAS] >> PHASE_BITS;
    if (lent) {
      words[ledger.at + HAS_LENT] = 1;
      Atomics.store(words, at + LOAN, generation);
      Atomics.store(words, at + LENDER, ledger.slot + 1);
    }
    words[at + REF] = ref;
    ledger.pin(ref);
    // Publishes the reference, and all that hangs below it, to whoever wins the place next.
    Atomics.store(words, at, (generation << PHASE_BITS) | phase);
    ledger.end();
    return this.ticketAt(at, generation);
  }

  /** Makes a free place busy, and returns it. */
  private takePlace(): number {
    const { words, layout } = this;
    let limit = this.limit();
    for (let probes = 0; probes < limit; probes++) {
      if (probes > limit >> 2 && limit < layout.capacity) {
        cas(words, layout.doublings, this.doublings, this.doublings + 1);
        this.doublings++;
        this.cursor = limit;
        limit = this.limit();
        probes = 0;
      }
      const place = this.cursor < limit ? this.cursor : 0;
      this.cursor = place + 1;
      const at = layout.places + place * PLACE_WORDS;
      const state = Atomics.load(words, at);
      if (state >= 0 && (state & PHASE_MASK) === FREE && this.seize(at, state)) return at;
    }
    throw new LimitError(`All ${layout.capacity} tickets are open. Claim or revoke some, or raise maxTickets.`);
  }

  /** Makes the place of a ticket in this phase busy, and returns it, or 0. */
  private win(ticket: number, phase: number): number {
    const at = this.placeOf(ticket);
    return at !== 0 && this.seize(at, (this.generationOf(ticket) << PHASE_BITS) | phase) ? at : 0;
  }

  private seize(at: number, state: number): boolean {
    const { words, ledger } = this;
    ledger.mark();
    words[ledger.at + TICKET_WAS] = state;
    words[ledger.at + TICKET] = at;
    return cas(words, at, state, ~ledger.slot);
  }

  private end(ticket: number): boolean {
    const open = this.win(ticket, OPEN);
    const at = open || this.win(ticket, EMPTY);
    if (open !== 0) this.ledger.unpin(this.words[at + REF] as Ref);
    if (at !== 0) this.free(at, this.generationOf(ticket));
    return at !== 0;
  }

  /** For a lent ticket that another thread may be about to open. Returns whether this thread ended it. */
  private recall(ticket: number): boolean {
    const { words } = this;
    const at = this.placeOf(ticket);
    const generation = this.generationOf(ticket);
    if (at === 0 || Atomics.load(words, at + LENDER) === 0 || Atomics.load(words, at + LOAN) !== generation)
      return false;
    for (let seen = Atomics.load(words, at + RECALLED); seen <= generation; seen = Atomics.load(words, at + RECALLED)) {
      cas(words, at + RECALLED, seen, generation + 1);
    }
    // Either this finds it open, or its opener finds it recalled.
    return this.end(ticket);
  }

  private reopen(at: number, generation: number): void {
    Atomics.store(this.words, at, (generation << PHASE_BITS) | OPEN);
    this.heedRecall(at, generation);
  }

  private heedRecall(at: number, generation: number): void {
    if (Atomics.load(this.words, at + RECALLED) === generation + 1) this.end(this.ticketAt(at, generation));
  }

  private free(at: number, generation: number): void {
    const { words } = this;
    if (words[at + LENDER] !== 0) Atomics.store(words, at + LENDER, 0);
    // Orders this thread's read of the reference before the next issuer's write.
    Atomics.store(words, at, generation === LAST_GENERATION ? RETIRED : (generation + 1) << PHASE_BITS);
  }

  private placesIn(phase: number): number[] {
    const found: number[] = [];
    for (let at = this.layout.places, end = this.endOfPlaces(); at < end; at += PLACE_WORDS) {
      const state = Atomics.load(this.words, at);
      if (state >= 0 && (state & PHASE_MASK) === phase) found.push(at);
    }
    return found;
  }

  private endOfPlaces(): number {
    this.doublings = Atomics.load(this.words, this.layout.doublings);
    return this.layout.places + this.limit() * PLACE_WORDS;
  }

  private limit(): number {
    return Math.min(this.layout.capacity, FIRST_LIMIT << this.doublings);
  }

  /** 0 for a number that is no ticket. */
  private placeOf(ticket: number): number {
    const { capacity, places } = this.layout;
    if (!Number.isInteger(ticket) || ticket < 0 || ticket / capacity >= LAST_GENERATION + 1) return 0;
    return places + (ticket - this.generationOf(ticket) * capacity) * PLACE_WORDS;
  }

  private generationOf(ticket: number): number {
    return Math.floor(ticket / this.layout.capacity);
  }

  private ticketAt(at: number, generation: number): number {
    return generation * this.layout.capacity + (at - this.layout.places) / PLACE_WORDS;
  }
}
