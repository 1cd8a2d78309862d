// For the test kit: threads take and leave slots of the store's own, on a heap that has none to give.
import assert from 'node:assert/strict';
import { layoutOf } from '../../../dist/shared/layout.js';
import { Membership } from '../../../dist/shared/tables.js';

const IMMEDIATE = -2;

function stage() {
  const layout = layoutOf({ maxSymbols: 0, maxTickets: 2, maxCells: 0, maxMaps: 0, heapWords: 0, maxThreads: 2 });
  const words = new Int32Array(new SharedArrayBuffer(4 * layout.words));
  return (threadId) => new Membership(words, layout, { threadId, pin() {}, unpin() {} }, {});
}

/** Whoever looks for guards must see both slots. */
export function twoJoin(s) {
  const join = stage();
  const members = [];
  for (const id of [1, 2]) s.thread(`t${id}`, () => members.push(join(id)));
  s.finally(() => assert.equal(members[0].tables.ledger.slotsUsed(), 2, 'a slot is overlooked'));
}

/** One thread closes while another joins, perhaps in the same slot. Only the first one's loan ends. */
export function succession(s) {
  const join = stage();
  const first = join(1);
  first.tables.tickets.lend(IMMEDIATE);
  let ticket;
  s.thread('leaver', () => first.close());
  s.thread('joiner', () => {
    ticket = join(2).tables.tickets.lend(IMMEDIATE);
  });
  s.finally(() => assert.deepEqual(first.tables.tickets.open(), [ticket]));
}
