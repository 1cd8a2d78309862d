// For the test kit: one thread runs one operation of the public API, and is killed at every step of it.
import assert from 'node:assert/strict';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { createStore, openStore } from '../../dist/api/open.js';

const COLLECTORS = { carud, marksweep };
const VICTIM = 10;
const DOCUMENT = { name: 'shared', rows: [[0.5], 'a row'] };

/** Each gets a store, the document that a cell holds, and the cell. What it returns, it still owns when it ends. */
export const OPERATIONS = {
  from: (store, doc) => store.from({ doc, list: ['twice', 'twice'] }),
  'a from that fails'(store, doc) {
    try {
      store.from([doc, 'a string', () => {}]);
    } catch (error) {
      if (error.code !== undefined) return;
    }
    assert.fail('a function was stored');
  },
  parse: (store) => store.parse('f(["twice","twice"],1.5)'),
  parseJSON: (store) => store.parseJSON('[{"twice":0.5},{"twice":1}]'),
  fromBytes: (store, doc) => store.fromBytes(doc.toBytes()),
  set: (_, doc) => doc.set(['rows', 1], 'another'),
  append: (_, doc) => doc.append(['rows'], 'another'),
  remove: (_, doc) => doc.remove(['rows', 0]),
  edit: (_, doc) => doc.edit((draft) => void draft.rows.reverse()),
  transform: (_, doc) => doc.transform((term) => (term.kind === 'string' ? 1 : undefined)),
  substitute: (store, doc) => store.parse('f(<x>)').substitute({ x: doc }),
  'retain and release': (_, doc) => doc.get('rows').retain().release(),
  scope: (store, doc) => store.scope(() => void store.from([doc])),
  'cell.get': (_, __, cell) => cell.get('rows', 1),
  'cell.store': (_, __, cell) => cell.store(['another']),
  'cell.update': (_, __, cell) => cell.update((doc) => doc.set(['name'], 1)),
  'a compareAndSet that fails': (_, __, cell) => cell.compareAndSet(undefined, ['another']),
  'a new cell': (store, doc) => store.cell('new').store(doc),
  close: (store) => store.close(),
  collect(store) {
    store.from([[['garbage']]]).release();
    store.collect();
  },
};

export function operation(s, name, which) {
  const collector = COLLECTORS[name];
  const tables = { maxSymbols: 2, maxTickets: 2, maxCells: 2 };
  const main = createStore({ collector, ...tables, maxBytes: 896, pageBytes: 128, reserveSize: 2, maxThreads: 2 });
  main.cell('doc').store(DOCUMENT);
  const victim = openStore(main.handle, { collector, threadId: VICTIM });
  const cell = victim.cell('doc');
  const doc = cell.load();
  s.thread('victim', () => OPERATIONS[which](victim, doc, cell));
  s.finally(() => {
    main.reap(VICTIM);
    main.verify();
    assert.ok(main.cell('doc').get() !== undefined, 'the cell lost its value');
    for (const name of ['doc', 'new']) main.cell(name).store(undefined);
    main.collect();
    main.verify();
    assert.equal(main.stats().usedBytes, 0, 'reaping left bytes behind');
  });
}
