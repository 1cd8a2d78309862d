/**
 * Tickets: pins that travel as numbers. A ticket is `generation * capacity + slot`.
 *
 *   limit!  |  state!, ref  |  state!, ref  |  ...        state = generation << 2 | phase
 *
 *   FREE --issue--> BUSY --> OPEN --claim or revoke--> BUSY --> FREE, in the next generation
 *
 * A CAS leads into BUSY, and its winner has the slot to itself; the others go elsewhere or fail, and never wait. A slot
 * is retired after its last generation, so no ticket is ever valid twice. An OPEN slot holds one pin, added before it
 * opens and removed after it closes: a kill leaks at most that slot and that pin, until `repair`.
 *
 * Only slots below `limit` are in use. It doubles when free ones get scarce.
 */
import { cas } from '@termheap/atomics';
import { type Areas, type Heap, LimitError, type Ref } from '@termheap/core';

export interface TicketLayout {
  readonly capacity: number;
  /** The word that counts how often the limit has doubled. */
  readonly doublings: number;
  readonly slots: number;
}

const FREE = 0;
const BUSY = 1;
const OPEN = 2;
const RETIRED = 3;
const PHASE_BITS = 2;
const PHASE_MASK = 3;
const LAST_GENERATION = 2 ** 28 - 1;
const REF = 1;
const SLOT_WORDS = 2;
const FIRST_LIMIT = 256;

/** Keeps every ticket below 2^53. */
export const MAX_TICKETS = 2 ** 24;

export function layoutTickets(areas: Areas, capacity: number): TicketLayout {
  return { capacity, doublings: areas.take(1), slots: areas.take(capacity * SLOT_WORDS) };
}

export class TicketTable {
  /** Where this thread looks for a free slot first. */
  private cursor = 0;
  /** How often this thread knows the limit to have doubled. */
  private doublings = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: TicketLayout,
    private readonly heap: Heap,
  ) {}

  /** Returns a ticket for a borrowed or owned reference. */
  issue(ref: Ref): number {
    const { words } = this;
    const ticket = this.takeSlot();
    const at = this.stateAt(ticket);
    this.heap.pin(ref);
    words[at + REF] = ref;
    // Publishes the reference, and all that hangs below it, to whoever wins the slot next.
    Atomics.store(words, at, this.stateOf(ticket, OPEN));
    return ticket;
  }

  /** Returns an owned reference, or undefined if the ticket is not open. */
  claim(ticket: number): Ref | undefined {
    if (!this.win(ticket)) return undefined;
    const at = this.stateAt(ticket);
    const ref = this.words[at + REF] as Ref;
    try {
      this.heap.retain(ref);
    } catch (error) {
      Atomics.store(this.words, at, this.stateOf(ticket, OPEN));
      throw error;
    }
    this.finish(ticket, ref);
    return ref;
  }

  /** Returns whether the ticket was open. */
  revoke(ticket: number): boolean {
    if (!this.win(ticket)) return false;
    this.finish(ticket, this.words[this.stateAt(ticket) + REF] as Ref);
    return true;
  }

  /** The reference of each open ticket. Only on a quiet store. */
  pins(): Ref[] {
    return this.slotsIn(OPEN).map((at) => this.words[at + REF] as Ref);
  }

  /** Only on a quiet store. */
  open(): number[] {
    const { words, layout } = this;
    return this.slotsIn(OPEN).map(
      (at) => (Atomics.load(words, at) >> PHASE_BITS) * layout.capacity + (at - layout.slots) / SLOT_WORDS,
    );
  }

  countOpen(): number {
    return this.slotsIn(OPEN).length;
  }

  /** On a quiet store: frees the slots that kills left busy. Their pins are for the heap's `repair`. */
  repair(): void {
    for (const at of this.slotsIn(BUSY)) this.free(at, Atomics.load(this.words, at) >> PHASE_BITS);
  }

  /** Makes a free slot busy, and returns its ticket. */
  private takeSlot(): number {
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
      const slot = this.cursor < limit ? this.cursor : 0;
      this.cursor = slot + 1;
      const at = layout.slots + slot * SLOT_WORDS;
      const state = Atomics.load(words, at);
      if ((state & PHASE_MASK) === FREE && cas(words, at, state, state | BUSY)) {
        return (state >> PHASE_BITS) * layout.capacity + slot;
      }
    }
    throw new LimitError(`All ${layout.capacity} tickets are open. Claim or revoke some, or raise maxTickets.`);
  }

  private win(ticket: number): boolean {
    if (!Number.isInteger(ticket) || ticket < 0 || ticket / this.layout.capacity >= LAST_GENERATION + 1) return false;
    return cas(this.words, this.stateAt(ticket), this.stateOf(ticket, OPEN), this.stateOf(ticket, BUSY));
  }

  private finish(ticket: number, ref: Ref): void {
    this.free(this.stateAt(ticket), Math.floor(ticket / this.layout.capacity));
    this.heap.unpin(ref);
  }

  private free(at: number, generation: number): void {
    // Orders this thread's read of the reference before the next issuer's write.
    Atomics.store(this.words, at, generation === LAST_GENERATION ? RETIRED : (generation + 1) << PHASE_BITS);
  }

  private slotsIn(phase: number): number[] {
    const { words, layout } = this;
    this.doublings = Atomics.load(words, layout.doublings);
    const found: number[] = [];
    for (let at = layout.slots, end = at + this.limit() * SLOT_WORDS; at < end; at += SLOT_WORDS) {
      if ((Atomics.load(words, at) & PHASE_MASK) === phase) found.push(at);
    }
    return found;
  }

  private limit(): number {
    return Math.min(this.layout.capacity, FIRST_LIMIT << this.doublings);
  }

  private stateAt(ticket: number): number {
    const { capacity, slots } = this.layout;
    return slots + (ticket - Math.floor(ticket / capacity) * capacity) * SLOT_WORDS;
  }

  private stateOf(ticket: number, phase: number): number {
    return (Math.floor(ticket / this.layout.capacity) << PHASE_BITS) | phase;
  }
}
