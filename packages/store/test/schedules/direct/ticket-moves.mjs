// Moves on tickets. A script names a ticket by its number, which is its generation * maxTickets + its place.
import assert from 'node:assert/strict';
import { numberOf, withValue } from './values.mjs';

const PLACE_WORDS = 5;
const RECALLED = 4;
const RETIRED = 3;

export class TicketMoves {
  /** By ticket: its value, and the slot that lent it. */
  #made = new Map();
  /** By ticket: the value that its claim gave, or null if it was revoked. */
  #ended = new Map();
  /** The tickets that may have gone without a word: a thread was ending them, or their lender was leaving. */
  #doubtful = new Set();
  #recalled = new Set();

  constructor(stage) {
    this.stage = stage;
  }

  moves = {
    issue: (actor, value) => this.#make(actor, 'issue', value),
    lend: (actor, value) => this.#make(actor, 'lend', value),
    reserve: (actor) => this.#make(actor, 'reserve', 0),
    fill: ({ heap, tables }, ticket, value) => {
      this.#doubtful.add(ticket);
      this.#made.get(ticket).value = value;
      withValue(heap, value, (ref) => tables.tickets.fill(ticket, ref));
    },
    claim: ({ heap, tables }, ticket) => {
      this.#doubtful.add(ticket);
      const ref = tables.tickets.claim(ticket);
      if (ref === undefined) return;
      this.#end(ticket, numberOf(heap, ref));
      heap.release(ref);
    },
    /** A claim that the heap refuses, so that the ticket is busy and then open again. */
    fumble: ({ heap, tables }, ticket) => {
      this.#doubtful.add(ticket);
      heap.refuses = true;
      try {
        tables.tickets.claim(ticket);
      } catch (error) {
        if (error.code === undefined) throw error;
      }
      heap.refuses = false;
    },
    revoke: ({ tables }, ticket) => {
      this.#doubtful.add(ticket);
      const isLent = this.#made.get(ticket)?.lender !== undefined;
      if (tables.tickets.revoke(ticket)) this.#end(ticket, null);
      if (isLent) this.#recalled.add(ticket);
    },
    /** What `revoke` does once it has found a ticket busy. */
    recall: ({ tables }, ticket) => {
      this.#recalled.add(ticket);
      if (tables.tickets.recall(ticket)) this.#end(ticket, null);
    },
    list: ({ tables }) => tables.tickets.open(),
    /** For the set-up: puts places out of use. */
    retire: (_, from, to) => {
      const { words, layout } = this.stage;
      for (let place = from; place < to; place++) words[layout.tickets.places + place * PLACE_WORDS] = RETIRED;
    },
  };

  parts({ tables }) {
    return { tickets: tables.tickets, ledger: tables.ledger };
  }

  start() {
    const { s, words, layout, options } = this.stage;
    if (!options.watchRecalls) return;
    const recalled = () => words[layout.tickets.places + RECALLED];
    s.transition('no recall is undone', recalled, (before, after) => after >= before);
  }

  beforeVacating({ slot }) {
    for (const [ticket, { lender }] of this.#made) if (lender === slot) this.#recalled.add(ticket);
  }

  pins({ tables }) {
    return tables.tickets.pins();
  }

  check(main) {
    const { words, layout } = this.stage;
    const { capacity, places } = layout.tickets;
    for (let place = 0; place < capacity; place++)
      assert.ok(words[places + place * PLACE_WORDS] >= 0, 'a place is busy');
    const open = main.tables.tickets.open();
    for (const ticket of this.#recalled) assert.ok(!open.includes(ticket), 'a lent ticket outlived its recall');
    for (const ticket of this.#made.keys()) {
      const mayBeGone = this.#doubtful.has(ticket) || this.#recalled.has(ticket);
      assert.ok(mayBeGone || open.includes(ticket), 'a ticket was lost');
    }
    // Only a ticket that is not lent may stay open with nobody knowing of it.
    if (this.stage.options.allLent) for (const ticket of open) assert.ok(this.#made.has(ticket), 'a loan stays');
    for (const ticket of open) this.moves.claim(main, ticket);
    for (const [ticket, value] of this.#ended) {
      if (value !== null && this.#made.has(ticket)) assert.equal(value, this.#made.get(ticket).value, 'a wrong value');
    }
  }

  #make({ heap, tables, slot }, how, value) {
    let ticket;
    withValue(heap, value, (ref) => {
      try {
        ticket = tables.tickets[how](ref);
      } catch (error) {
        if (error.code === 'ERR_LIMIT') return;
        throw error;
      }
      assert.ok(!this.#made.has(ticket), 'a ticket was issued twice');
      this.#made.set(ticket, { value, lender: how === 'issue' ? undefined : slot });
    });
  }

  #end(ticket, value) {
    assert.ok(!this.#ended.has(ticket), 'a ticket was used twice');
    this.#ended.set(ticket, value);
  }
}
