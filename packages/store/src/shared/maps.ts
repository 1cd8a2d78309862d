/**
 * The operations of maps, for one thread slot. map-layout.ts has the design.
 *
 * Each runs between `enter` and `leave`, and calls no code of the user's. Each retry is due to another thread's successful
 * step, which makes all of it lock-free.
 */
import { cas } from '@termheap/atomics';
import { dataHeader, HEADER, type Ref } from '@termheap/core';
import { type Item, itemEnd } from '../nodes/inline.js';
import { TAG } from '../nodes/layout.js';
import type { Ledger } from './ledger.js';
import { Changes } from './map-changes.js';
import { CREDITS, findUnused, noteUse } from './map-clock.js';
import { type Directory, orderOfBucket } from './map-directory.js';
import { Guards } from './map-guards.js';
import { FIELD, LINK, MAP, type MapLayout, SLOT } from './map-layout.js';
import { EntryPins } from './map-pins.js';
import { MapTables } from './map-tables.js';
import { type Probe, Walk } from './map-walk.js';

const { LENGTH_MASK } = HEADER;
const { BLOCK } = TAG;
const { CREDIT, KEY, ORDER } = FIELD;
const { BUCKET, END } = LINK;
const { BUSY, MADE, TABLE, VICTIM } = SLOT;
const { FRESH, USED } = CREDITS;
/** Each entry of another key that a search passes is a miss in the processor's cache. */
const BUCKETS_PER_ENTRY = 2;
/** The most buckets that one insertion adds. A thread that is killed meanwhile leaves those merged with their neighbours. */
const MAX_NEW_BUCKETS = 64;

/** What a write may expect of a key, besides an item for its value. */
export const ANYTHING = 1;
export const ABSENT = 2;
export type Expected = typeof ANYTHING | typeof ABSENT | Item;

/** A key that can also be stored. */
export interface Key extends Probe {
  readonly item: Item;
}

/** Reads an item of a guarded entry, which lies in the heap's words from `start` up to `end`. */
export interface Reader<R> {
  read(start: number, end: number): R;
}

/** What one thread knows of one map. */
export class MapPlace {
  /** The table that it had last. */
  directory: Directory | undefined = undefined;
  /** How many more insertions this thread makes before it sees whether the directory should grow. */
  insertions = 0;
  /** The order of the key that this thread's last iterator gave first. */
  firstOrder = 0;

  constructor(readonly home: number) {}
}

export class Maps {
  readonly tables: MapTables;
  private readonly nodes: Int32Array;
  private readonly at: number;
  private readonly pins: EntryPins;
  private readonly guards: Guards;
  private readonly walk: Walk;
  private readonly changes: Changes;
  private readonly places: MapPlace[] = [];

  constructor(
    readonly words: Int32Array,
    readonly layout: MapLayout,
    readonly ledger: Ledger,
  ) {
    const at = layout.slots + ledger.slot * layout.slotWords;
    this.at = at;
    this.nodes = ledger.heap.words;
    this.pins = new EntryPins(words, at, ledger);
    this.guards = new Guards(words, layout, at, ledger, this.pins);
    this.tables = new MapTables(words, layout, at, ledger, this.guards, this.pins);
    this.walk = new Walk(words, this.nodes, at);
    this.changes = new Changes(words, this.nodes, at, ledger.slot, this.tables, this.walk, this.pins);
  }

  /** Maps are numbered from 0. */
  place(map: number): MapPlace {
    this.places[map] ??= new MapPlace(this.layout.homes + map * MAP.WORDS);
    return this.places[map];
  }

  /** Gives a map a limit if it has none, and returns the one that it has. */
  setLimit(place: MapPlace, limit: number): number {
    const before = Atomics.compareExchange(this.words, place.home + MAP.LIMIT, 0, limit);
    if (before === 0) this.evict(place, 0);
    return before || limit;
  }

  /** 0 for none. */
  limit(place: MapPlace): number {
    return Atomics.load(this.words, place.home + MAP.LIMIT);
  }

  /** What `reader` makes of the value of a key, or undefined if the map has none. */
  read<R>(place: MapPlace, key: Probe, reader: Reader<R>): R | undefined {
    const { nodes } = this;
    const directory = this.enter(place, false);
    if (directory === undefined) return undefined;
    try {
      const entry = this.walk.find(directory, key);
      if (entry === 0) return undefined;
      noteUse(nodes, entry);
      return reader.read(itemEnd(nodes, entry + KEY), entry + 1 + (nodes[entry] & LENGTH_MASK));
    } finally {
      this.leave(false);
    }
  }

  has(place: MapPlace, key: Probe): boolean {
    const directory = this.enter(place, false);
    if (directory === undefined) return false;
    const found = this.walk.find(directory, key) !== 0;
    this.leave(false);
    return found;
  }

  /** Gives a key a value, if it is as expected, and returns whether it was. It borrows what the items refer to. */
  write(place: MapPlace, key: Key, expected: Expected, value: Item): boolean {
    const { walk, changes, nodes } = this;
    const made = this.build(key, value);
    const directory = this.enter(place, true) as Directory;
    let prepared = false;
    let entry = 0;
    let wanted: boolean;
    do {
      entry = walk.find(directory, key);
      wanted = this.isAsExpected(entry, expected);
      if (!wanted) break;
      nodes[made + CREDIT] = this.limit(place) === 0 ? 0 : entry === 0 ? FRESH : USED;
      if (!prepared) changes.prepare(made);
      prepared = true;
    } while (entry === 0 ? !changes.insert() : !changes.remove(directory));
    const isNew = wanted && entry === 0;
    if (!wanted && entry !== 0) noteUse(nodes, entry);
    if (isNew && --place.insertions < 0) this.grow(place, directory);
    this.leave(false);
    if (!prepared) this.ledger.heap.release(made);
    if (isNew) this.evict(place, made);
    return wanted;
  }

  /** Removes a key if it has this value, or any, and returns whether it did. It needs no room in the heap. */
  delete(place: MapPlace, key: Probe, expected: typeof ANYTHING | Item): boolean {
    const directory = this.enter(place, false);
    if (directory === undefined) return false;
    let wanted: boolean;
    do {
      const entry = this.walk.find(directory, key);
      wanted = entry !== 0 && this.isAsExpected(entry, expected);
    } while (wanted && !this.changes.remove(directory));
    this.leave(false);
    return wanted;
  }

  size(place: MapPlace): number {
    const directory = this.enter(place, false);
    if (directory === undefined) return 0;
    const size = this.tables.size(directory.table);
    this.leave(false);
    // One thread may have counted the removal of an entry that another has yet to count.
    return Math.max(size, 0);
  }

  clear(place: MapPlace): void {
    const directory = this.enter(place, false);
    if (directory === undefined) return;
    // If this fails, another `clear` has just done the same.
    cas(this.words, place.home, directory.table, 0);
    this.leave(true);
  }

  /**
   * Has `reader` read each key of the first order, from `from` on, that has any. Returns that order, or -1 if there is none.
   * If the list changes meanwhile, it calls `undo` and begins again.
   */
  readKeys(place: MapPlace, from: number, reader: Reader<void> & { undo(): void }): number {
    const { walk } = this;
    const directory = this.enter(place, false);
    if (directory === undefined) return -1;
    try {
      let order = -1;
      for (walk.seek(directory, from); walk.link !== END && (order < 0 || walk.order() === order); ) {
        if (walk.link < BUCKET && walk.order() >= from) {
          order = walk.order();
          reader.read(walk.link + KEY, itemEnd(this.nodes, walk.link + KEY));
        }
        if (walk.advance(directory)) continue;
        reader.undo();
        order = -1;
        walk.seek(directory, from);
      }
      return order;
    } finally {
      this.leave(false);
    }
  }

  /** Finishes the one step that counts pins, and gives back what the slot's owner was busy with. May be run again. */
  settleBusy(): void {
    if (this.words[this.at + TABLE] === 0 && this.words[this.at + BUSY] === 0) return;
    this.pins.settle();
    this.guards.settle();
    this.tables.settle();
  }

  /** Ends the operation that the slot's owner had under way. Call `settleBusy` first. May be cut short, and run again. */
  settle(): void {
    if (this.words[this.at + TABLE] === 0) return;
    this.changes.settle();
    this.exit(true);
  }

  /** Guards the table that a map has at some moment of this call. If it returns one, `leave` must follow. */
  private enter(place: MapPlace, create: boolean): Directory | undefined {
    const { words, guards } = this;
    this.ledger.begin();
    for (;;) {
      const { directory } = place;
      if (directory !== undefined) {
        guards.enter(directory.table);
        // This load also orders the writes of the table's maker before the reads.
        if (Atomics.load(words, place.home) === directory.table) {
          directory.revisit();
          return directory;
        }
        this.exit(false);
      }
      const table = Atomics.load(words, place.home);
      place.directory = table === 0 ? undefined : this.tables.directory(table);
      if (table !== 0) continue;
      if (!create) break;
      this.tables.create(place.home);
      this.exit(true);
    }
    this.ledger.end();
    return undefined;
  }

  private leave(tidy: boolean): void {
    this.exit(tidy);
    this.ledger.end();
  }

  /** Stops guarding, and frees what this thread has taken out, or has kept others from freeing. */
  private exit(tidy: boolean): void {
    const { words, at, guards } = this;
    const owed = guards.leave();
    if (words[at + MADE] !== 0) this.pins.drop(MADE);
    if (words[at + VICTIM] !== 0) guards.retire();
    if (owed || tidy) {
      guards.sweep();
      this.tables.tidy(words[at + TABLE]);
    }
    words[at + TABLE] = 0;
  }

  private isAsExpected(entry: number, expected: Expected): boolean {
    if (expected === ANYTHING) return true;
    if (entry === 0 || expected === ABSENT) return entry === 0 && expected === ABSENT;
    return expected.isAt(this.nodes, itemEnd(this.nodes, entry + KEY));
  }

  /** Returns an owned entry. */
  private build({ item, order }: Key, value: Item): Ref {
    const { nodes } = this;
    const entry = this.ledger.heap.buildData(dataHeader(BLOCK, KEY - 1 + item.length + value.length));
    nodes[entry + ORDER] = order;
    item.copyTo(nodes, entry + KEY);
    value.copyTo(nodes, entry + KEY + item.length);
    return entry;
  }

  private grow(place: MapPlace, directory: Directory): void {
    directory.refresh();
    const first = directory.buckets;
    const lacking = BUCKETS_PER_ENTRY * this.tables.size(directory.table) - first;
    place.insertions = Math.min(first >> 5, MAX_NEW_BUCKETS / BUCKETS_PER_ENTRY / 2);
    if (lacking <= 0 || !directory.extend(Math.min(lacking, MAX_NEW_BUCKETS))) return;
    for (let bucket = first, end = directory.buckets; bucket < end; bucket++) {
      this.walk.addBucket(directory, directory.wordOf(bucket), orderOfBucket(bucket));
    }
  }

  /** Removes entries while a map has more than its limit, but not the one that this thread has just added. */
  private evict(place: MapPlace, spared: number): void {
    // Read after the insertion: either this thread sees the limit, or the one that sets it sees the entry.
    const limit = this.limit(place);
    for (let more = limit > 0; more; ) {
      const directory = this.enter(place, false);
      if (directory === undefined) return;
      const excess = this.tables.size(directory.table) - limit;
      more = excess > 0 && findUnused(this.words, this.nodes, directory, this.walk, spared);
      if (more && this.changes.remove(directory)) more = excess > 1;
      this.leave(false);
    }
  }
}
