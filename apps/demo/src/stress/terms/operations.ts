/** What a worker does with documents. Most nodes end up being freed by a thread that did not make them. */
import type { Cell, Store, Term } from '@termheap/store';
import { type Document, type Documents, type Row, rowAt, rowCount, SEEDS, withRow } from './documents.js';
import type { Ledger } from './ledger.js';
import { useMaps } from './maps.js';

export const CELLS = 8;
/** A lane's entries in the ledger: one that it offers to all, and one that only it claims. */
export const ENTRIES_PER_LANE = 2;
const MAP_OPERATIONS = 8;
const ROWS_READ = 3;
const INTERNED_SEEDS = 512;
/** A new document is up to this many times halved, so that small ones are common. */
const HALVINGS = 8;

/** One worker's means. */
export interface Desk {
  readonly store: Store;
  readonly documents: Documents;
  readonly ledger: Ledger;
  readonly lane: number;
  readonly lanes: number;
  readonly maxRows: number;
  /** What the worker owns between its steps. */
  held?: Term<Document>;
  random(limit: number): number;
  corrupt(message: string): void;
}

/** Runs in a scope, on a document that was just loaded from the cell. */
type Operation = (desk: Desk, document: Term<Document>, cell: Cell<Document>, keep: (term: Term) => unknown) => void;

export function cellAt(store: Store, index: number): Cell<Document> {
  return store.cell<Document>(String(index));
}

function read({ documents, random }: Desk, document: Term<Document>): void {
  for (let i = 0; i < ROWS_READ; i++) documents.checkRow(document, random(rowCount(document)));
}

function derive({ store, documents, random }: Desk, document: Term<Document>): Term<Document> {
  return withRow(document, random(rowCount(document)), store.from(documents.row(random(SEEDS))) as Term<Row>);
}

function replace({ documents, random, maxRows }: Desk, cell: Cell<Document>): void {
  const length = 1 + (random(maxRows) >> random(HALVINGS));
  cell.store(documents.make(Array.from({ length }, () => random(SEEDS))));
}

/** A step is one of these, at random. What a new one leaves in the store, the arena's `empty` must let go of. */
const OPERATIONS: Readonly<Record<string, Operation>> = {
  read,
  audit: ({ documents }, document) => documents.checkSeeds(document),
  replace: (desk, _, cell) => replace(desk, cell),
  derive: (desk, document, cell) => cell.compareAndSet(document, derive(desk, document)),
  edit({ documents, random }, document, cell) {
    const [index, row] = [random(rowCount(document)), documents.row(random(SEEDS))];
    const checksum = document.get('checksum') ^ rowAt(document, index).get('seed') ^ row.seed;
    const edited = document.edit((draft) => {
      Object.assign(draft, { checksum });
      Object.assign(draft.rows, { [index]: row });
    });
    cell.compareAndSet(document, edited);
  },
  /** The readers of JSON and of bytes fill the heap in their own ways. A row with an odd seed has no cycle. */
  parse({ store, documents, random }, document, cell) {
    const row = store.parseJSON<Row>(JSON.stringify(documents.row(random(SEEDS) | 1)));
    cell.compareAndSet(document, withRow(document, random(rowCount(document)), row));
  },
  reload({ store, random }, document, cell) {
    const row = store.fromBytes(rowAt(document, random(rowCount(document))).toBytes()) as Term<Row>;
    cell.compareAndSet(document, withRow(document, random(rowCount(document)), row));
  },
  /** Few seeds, so that workers look for the very rows that others are letting go of. */
  intern({ store, documents, random, corrupt }, document, cell) {
    const value = documents.row(random(INTERNED_SEEDS) | 1);
    const row = store.intern(value) as Term<Row>;
    const copy = store.parseJSON(JSON.stringify(value));
    if (!store.intern(copy).is(row)) corrupt(`row ${value.seed} was interned as two nodes`);
    if (row.hash() !== copy.hash() || !row.equals(copy)) corrupt(`row ${value.seed} was interned as another`);
    if (random(2) === 0) cell.compareAndSet(document, withRow(document, random(rowCount(document)), row));
  },
  /** A row that other workers may be interning at the same moment, in place. */
  internShared({ store, random, corrupt }, document) {
    const row = rowAt(document, random(rowCount(document)));
    if (row.get('seed') % 2 === 0) return;
    if (!store.intern(row).is(store.intern(row.toJS()))) corrupt(`row ${row.get('seed')} was interned as two nodes`);
  },
  maps(desk, document) {
    const row = rowAt(document, desk.random(rowCount(document)));
    for (let i = 0; i < MAP_OPERATIONS; i++) useMaps(desk, row);
  },
  /** Links a row of this document into another. */
  graft({ store, random }, document) {
    const row = rowAt(document, random(rowCount(document)));
    cellAt(store, random(CELLS)).update((other) => other && withRow(other, random(rowCount(other)), row));
  },
  /** Keeps a document while the others replace it, so that this worker is often the last to let go. */
  hold(desk, document, _, keep) {
    const { held } = desk;
    keep(document);
    desk.held = document;
    try {
      if (held !== undefined) read(desk, held);
    } finally {
      held?.release();
    }
  },
  share: (desk, document) => desk.ledger.share(ENTRIES_PER_LANE * desk.lane, derive(desk, document)),
  claim(desk, _, cell) {
    const claimed = desk.ledger.claim(ENTRIES_PER_LANE * desk.random(desk.lanes));
    if (claimed === undefined) return;
    read(desk, claimed);
    cell.store(claimed);
  },
  claimOwn({ ledger, lane, corrupt }, document) {
    const entry = ENTRIES_PER_LANE * lane + 1;
    ledger.share(entry, document);
    if (!ledger.claim(entry)?.equals(document)) corrupt('a ticket did not give the document that it was issued for');
  },
};

const CHOICES = Object.values(OPERATIONS);

export function step(desk: Desk): void {
  const { store, random } = desk;
  store.scope((keep) => {
    const cell = cellAt(store, random(CELLS));
    const document = cell.load();
    if (document === undefined) replace(desk, cell);
    else CHOICES[random(CHOICES.length)](desk, document, cell, keep);
  });
}
