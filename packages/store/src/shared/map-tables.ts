/**
 * Tables: the list and directory that a map has between two calls of `clear`.
 *
 *   state:  0 free, 1 posted, or ~(the thread slot that is busy with it)
 *
 * `clear` is one CAS that takes the table from its map. An operation that is under way finishes in the old table, and so
 * counts as before the `clear`. As with a box (boxes.ts), a posted table that its map does not name and that nobody guards
 * is garbage. Whoever finds it so has it alone, and frees its entries from `cursor` on.
 */
import { cas } from '@termheap/atomics';
import type { Ledger } from './ledger.js';
import { Directory } from './map-directory.js';
import type { Guards } from './map-guards.js';
import { FIELD, LINK, type MapLayout, SLOT, TABLE } from './map-layout.js';
import type { EntryPins } from './map-pins.js';

const { NEXT } = FIELD;
const { BUCKET, END, UNMARKED } = LINK;
const { BUSY, BUSY_WAS, VICTIM } = SLOT;
const { CURSOR, HAND, HOME, STATE, WORDS } = TABLE;
export const FREE = 0;
export const POSTED = 1;

export class MapTables {
  private readonly directories = new Map<number, Directory>();
  /** Where this thread looks for a free table first. */
  private cursor = 1;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: MapLayout,
    private readonly at: number,
    private readonly ledger: Ledger,
    private readonly guards: Guards,
    private readonly pins: EntryPins,
  ) {}

  directory(table: number): Directory {
    let directory = this.directories.get(table);
    if (directory === undefined) {
      directory = new Directory(this.words, this.layout, table);
      this.directories.set(table, directory);
    }
    return directory;
  }

  /** Offers a map that had none an empty table, which this thread then guards. */
  create(home: number): void {
    const { words, layout } = this;
    let table = this.cursor;
    // Some table is always free, so this one is overtaken only by threads that get on.
    while (Atomics.load(words, this.wordOf(table, STATE)) !== FREE || !this.seize(table, FREE)) {
      table = (table % layout.lastTable) + 1;
    }
    this.cursor = table;
    this.directory(table).open();
    words[this.wordOf(table, CURSOR)] = BUCKET;
    Atomics.store(words, this.wordOf(table, HAND), 0);
    Atomics.store(words, this.wordOf(table, HOME), home);
    this.guards.enter(table);
    Atomics.store(words, this.wordOf(table, STATE), POSTED);
    cas(words, home, 0, table);
  }

  /** The number of entries in a table that this thread guards. */
  size(table: number): number {
    let size = 0;
    for (let slot = this.ledger.slotsUsed() - 1; slot >= 0; slot--) {
      size = (size + Atomics.load(this.words, this.countOf(slot, table))) | 0;
    }
    return size;
  }

  /** The word in which a slot counts its changes to the size of a table. */
  countOf(slot: number, table: number): number {
    return this.layout.slots + slot * this.layout.slotWords + SLOT.WORDS + table;
  }

  /** Frees a table if it is garbage. This thread must guard none, and `VICTIM` must be empty. */
  tidy(table: number): void {
    // If another thread is busy with it, that one looks again when it has put it back.
    while (!this.isAtHome(table) && !this.guards.deferTable(table) && this.seize(table, POSTED)) {
      // Only now is it sure to stay the table that was looked at. The first look shows that its maker is done.
      if (!this.guards.deferTable(table) && !this.isAtHome(table) && !this.guards.deferTable(table)) {
        this.empty(table);
        this.free(table);
        return;
      }
      Atomics.store(this.words, this.wordOf(table, STATE), POSTED);
    }
  }

  /** Puts back the table that the slot's owner was busy with. `tidy` goes on from there. May be run again. */
  settle(): void {
    const { words, at } = this;
    const table = words[at + BUSY];
    if (table === 0 || Atomics.load(words, this.wordOf(table, STATE)) !== ~this.ledger.slot) return;
    if (words[at + VICTIM] === words[this.wordOf(table, CURSOR)]) words[at + VICTIM] = 0;
    Atomics.store(words, this.wordOf(table, STATE), words[at + BUSY_WAS]);
  }

  /** For a table that nobody else can reach, and whose entries are gone or are for the heap's `repair`. */
  free(table: number): void {
    this.directory(table).freePages();
    for (let slot = this.ledger.slotsUsed() - 1; slot >= 0; slot--) {
      Atomics.store(this.words, this.countOf(slot, table), 0);
    }
    Atomics.store(this.words, this.wordOf(table, STATE), FREE);
    this.cursor = table;
  }

  wordOf(table: number, field: number): number {
    return this.layout.tables + table * WORDS + field;
  }

  /** No entry is marked: whoever marks one takes it out of the list before it stops guarding the table. */
  private empty(table: number): void {
    const { words, at } = this;
    const directory = this.directory(table);
    const cursor = this.wordOf(table, CURSOR);
    directory.revisit();
    directory.refresh();
    for (let link = words[cursor]; link !== END; link = words[cursor]) {
      if (link >= BUCKET) words[cursor] = words[directory.wordOfLink(link)] & UNMARKED;
      else {
        words[at + VICTIM] = link;
        words[cursor] = this.ledger.heap.words[link + NEXT];
        this.pins.drop(VICTIM);
      }
    }
  }

  private isAtHome(table: number): boolean {
    return Atomics.load(this.words, Atomics.load(this.words, this.wordOf(table, HOME))) === table;
  }

  private seize(table: number, state: number): boolean {
    const { words, at } = this;
    words[at + BUSY_WAS] = state;
    words[at + BUSY] = table;
    return cas(words, this.wordOf(table, STATE), state, ~this.ledger.slot);
  }
}
