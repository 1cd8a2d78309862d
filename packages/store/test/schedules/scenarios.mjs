// For the test kit: the store's own shared tables, through the public API, on a heap of a few nodes.
import assert from 'node:assert/strict';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { createStore, openStore } from '../../dist/api/open.js';
import { leaseOf } from '../../dist/thread/terms.js';

const COLLECTORS = { carud, marksweep };
const FIRST_ID = 10;
const PAGE_BYTES = 32;

/** Each thread gets a view. Whoever is killed is reaped, and at the end every byte and every ticket must come back. */
function stage(s, name, count, options = {}) {
  const collector = COLLECTORS[name];
  const tables = { maxSymbols: 2, maxTickets: 2, maxCells: 1 };
  const heap = { maxBytes: 6 * PAGE_BYTES, pageBytes: PAGE_BYTES, maxThreads: count + 2 };
  const main = createStore({ collector, ...tables, ...heap, ...options });
  const open = (index) => openStore(main.handle, { collector, threadId: FIRST_ID + index });
  const stores = Array.from({ length: count }, (_, i) => open(i));
  const checks = [];
  const reaper = open(count);
  s.onKill((_, victim) => reaper.reap(FIRST_ID + victim.index));
  s.finally(() => {
    const whole = s.threads.every((thread) => thread.state === 'done');
    main.verify();
    for (const thread of s.threads) main.reap(FIRST_ID + thread.index);
    main.collect();
    main.verify();
    for (const check of checks) check(whole);
    // A thread that dies with the only knowledge of a ticket leaves that ticket open, as it should.
    for (const ticket of whole ? [] : tablesOf(main).tickets.open()) main.raw.revoke(ticket);
    main.collect();
    main.verify();
    const { usedBytes, tickets } = main.stats();
    assert.deepEqual({ usedBytes, tickets }, { usedBytes: 0, tickets: 0 }, 'something leaked');
  });
  return { main, stores, checks };
}

function tablesOf(store) {
  return store.scope(() => leaseOf(store.from(0)).context);
}

/** The result of `work`, or null if it throws the error with this code. */
function unless(code, work) {
  try {
    return work();
  } catch (error) {
    if (error.code === code) return null;
    throw error;
  }
}

/** A raw ticket for a node that only the ticket keeps alive. */
function ticketFor(store, value) {
  const { raw } = store;
  const node = raw.build1(store.symbol('box', 1).header, raw.integer(value));
  const ticket = raw.share(node);
  raw.release(node);
  return ticket;
}

function claimValue(t, { raw }, ticket) {
  const node = unless('ERR_BAD_TICKET', () => t.operation('claim', [], () => raw.claim(ticket)));
  if (node === null) return null;
  t.step();
  const value = raw.integerOf(raw.words[node + 1]);
  raw.release(node);
  return value;
}

/** Threads race to claim or revoke one ticket. A winner then uses the slot and the node again. Exactly one wins. */
export function contest(s, collector, moves) {
  const { main, stores, checks } = stage(s, collector, moves.length, { maxTickets: 1 });
  const ticket = ticketFor(main, 7);
  let winners = 0;
  for (const [i, store] of stores.entries()) {
    store.symbol('box', 1);
    s.thread(`${moves[i]} ${i}`, (t) => {
      if (moves[i] === 'claim') {
        const value = claimValue(t, store, ticket);
        if (value === null) return;
        assert.equal(value, 7, 'a claimed term was overwritten');
      } else if (unless('ERR_BAD_TICKET', () => t.operation('revoke', [], () => store.raw.revoke(ticket))) === null)
        return;
      assert.equal(++winners, 1, 'a ticket was used twice');
      store.raw.revoke(ticketFor(store, 8));
    });
  }
  checks.push((whole) => assert.ok(!whole || winners === 1, 'nobody got the ticket'));
  s.bound('claim', 60);
  s.bound('revoke', 80);
}

/** Each thread sends the other a ticket, through a word that orders no more than a message does, and closes. */
export function exchange(s, collector) {
  const { stores, checks, main } = stage(s, collector, 2);
  const channels = [s.channel(), s.channel()];
  const unclaimed = new Set();
  for (const [i, store] of stores.entries()) {
    store.symbol('box', 1);
    s.thread(`t${i}`, (t) => {
      const ticket = ticketFor(store, i);
      unclaimed.add(ticket);
      channels[1 - i].send(ticket);
      const received = channels[i].poll();
      if (received !== undefined) {
        unclaimed.delete(received);
        assert.equal(claimValue(t, store, received), 1 - i, 'a claimed term was overwritten');
      }
      store.close();
    });
  }
  checks.push(() => {
    for (const ticket of unclaimed) main.raw.revoke(ticket);
  });
}

/** A thread fills a ticket that another has reserved, while that one closes the store. No ticket may stay. */
export function loan(s, collector) {
  const { main, stores, checks } = stage(s, collector, 2);
  const [lender, filler] = stores;
  const ticket = tablesOf(lender).tickets.reserve();
  const { tickets } = tablesOf(filler);
  const node = filler.raw.build1(filler.symbol('box', 1).header, filler.raw.integer(7));
  const closing = s.thread('lender', () => lender.close());
  s.thread('filler', (t) => {
    tickets.fill(ticket, node);
    t.join(closing);
    if (closing.state === 'done') assert.equal(tickets.countOpen(), 0, 'a lent ticket outlived its lender');
  });
  checks.push(() => assert.equal(main.stats().tickets, 0, 'a lent ticket outlived its lender'));
}

/** Threads add names to a table with room for two. A name gets one number, whoever asks, or the table is full. */
export function symbols(s, lists) {
  const { main, stores, checks } = stage(s, 'carud', lists.length);
  const seen = [];
  for (const [i, store] of stores.entries()) {
    s.thread(`t${i}`, () => {
      for (const name of lists[i]) seen.push([name, unless('ERR_LIMIT', () => store.symbol(name, 1).header)]);
    });
  }
  checks.push(() => {
    for (const [name, header] of seen) {
      if (header === null) assert.equal(main.stats().symbols, 2, 'a table with room was called full');
      assert.equal(
        unless('ERR_LIMIT', () => main.symbol(name, 1).header),
        header,
        'a name has two numbers',
      );
    }
  });
}

/** What a thread can do with a cell that holds `[n]`. Each notes its operation for the check of linearizability. */
const CELL_MOVES = {
  load(t, _, cell) {
    t.operation('load', [], () => {
      const term = cell.load();
      t.step();
      const value = term.get(0);
      term.release();
      return value;
    });
  },
  store(t, store, cell, value) {
    const term = store.from([value]);
    t.operation('store', [value], () => void cell.store(term));
    term.release();
  },
  /** Two stores, so that the first one's box and node are used again. */
  storeTwice(t, store, cell, value) {
    CELL_MOVES.store(t, store, cell, value);
    CELL_MOVES.store(t, store, cell, value + 1);
  },
  swap(t, store, cell, value) {
    const [seen, next] = [cell.load(), store.from([value])];
    t.operation('compareAndSet', [seen.get(0), value], () => cell.compareAndSet(seen, next));
    seen.release();
    next.release();
  },
  collect(_, store) {
    store.collect();
  },
};

/** The cell is the only holder of its value, so each write is that value's last release. */
export function cell(s, collector, moves) {
  const { main, stores, checks } = stage(s, collector, moves.length);
  const first = main.from([0]);
  main.cell('c').store(first);
  first.release();
  for (const [i, store] of stores.entries()) {
    const own = store.cell('c');
    s.thread(`${moves[i]} ${i}`, (t) => CELL_MOVES[moves[i]](t, store, own, 10 * (i + 1)));
  }
  s.linearizable(() => ({
    value: 0,
    load() {
      return this.value;
    },
    store(value) {
      this.value = value;
    },
    compareAndSet(expected, value) {
      if (this.value !== expected) return false;
      this.value = value;
      return true;
    },
  }));
  checks.push(() => {
    const last = main.cell('c').load();
    assert.equal(typeof last.get(0), 'number', 'the value of the cell was overwritten');
    last.release();
    main.cell('c').store(undefined);
  });
}
