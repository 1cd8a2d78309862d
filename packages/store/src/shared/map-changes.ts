/**
 * One change to a table's list: the entry in `MADE` goes in, the entry in `VICTIM` comes out, or both.
 *
 * The list itself tells a reaper how far a change got. `MADE` is guarded, and has been put in if it is there or is marked.
 * A marked `VICTIM` is freed by whoever writes its slot into the entry's `credit`; each thread that tried to mark it may.
 * The slot's count is written once, from those two facts. After that, what the two words still name is the slot's to free.
 */
import { cas } from '@termheap/atomics';
import type { Ref } from '@termheap/core';
import type { Directory } from './map-directory.js';
import { FIELD, LINK, SLOT } from './map-layout.js';
import type { EntryPins } from './map-pins.js';
import type { MapTables } from './map-tables.js';
import type { Walk } from './map-walk.js';

const { CREDIT, NEXT, ORDER } = FIELD;
const { MARK, UNMARKED } = LINK;
const { CHANGE, COUNT_BEFORE, MADE, MADE_HAZARD, TABLE, VICTIM } = SLOT;
const OPEN = 1;
/** It is counted, and `MADE` belongs to the list. */
const KEPT = 2;

export class Changes {
  constructor(
    private readonly words: Int32Array,
    private readonly nodes: Int32Array,
    private readonly at: number,
    private readonly slot: number,
    private readonly tables: MapTables,
    private readonly walk: Walk,
    private readonly pins: EntryPins,
  ) {}

  /** Takes over an entry that has just been built and filled. */
  prepare(entry: Ref): void {
    this.pins.add(entry);
    Atomics.store(this.words, this.at + MADE_HAZARD, entry);
  }

  /** Puts the prepared entry where the walk stands. Returns false if the list has changed there. */
  insert(): boolean {
    const { words, at, walk } = this;
    const made = words[at + MADE];
    this.nodes[made + NEXT] = walk.link;
    this.open();
    // Publishes the entry.
    const inserted = walk.swap(made);
    this.close(inserted);
    return inserted;
  }

  /** Takes out the entry at which the walk stands, for the prepared one if there is one. Returns false if another was first. */
  remove(directory: Directory): boolean {
    const { words, nodes, at, walk } = this;
    const victim = walk.link;
    const made = words[at + MADE];
    const order = nodes[victim + ORDER];
    const next = Atomics.load(nodes, victim + NEXT);
    if (next < 0) {
      walk.swap(next & UNMARKED);
      return false;
    }
    if (made !== 0) nodes[made + NEXT] = next;
    this.open();
    words[at + VICTIM] = victim;
    const marked = cas(nodes, victim + NEXT, next, (made || next) | MARK);
    if (!marked || !this.claim(victim)) words[at + VICTIM] = 0;
    if (marked && !walk.swap(made || next)) walk.purge(directory, order, 0);
    this.close(marked && made !== 0);
    return marked;
  }

  /** Ends a change that was cut short. The slot still guards its table. May itself be cut short, and run again. */
  settle(): void {
    const { words, nodes, at, walk } = this;
    if (words[at + CHANGE] === KEPT) this.forgetMade();
    if (words[at + CHANGE] !== OPEN) return;
    const directory = this.tables.directory(words[at + TABLE]);
    directory.revisit();
    directory.refresh();
    const [made, victim] = [words[at + MADE], words[at + VICTIM]];
    // The victim's hazard word lasts until the next walk.
    if (victim !== 0 && Atomics.load(nodes, victim + NEXT) < 0 && this.claim(victim)) {
      walk.purge(directory, nodes[victim + ORDER], 0);
    } else words[at + VICTIM] = 0;
    this.close(
      made !== 0 && (walk.purge(directory, nodes[made + ORDER], made) || Atomics.load(nodes, made + NEXT) < 0),
    );
  }

  private claim(entry: number): boolean {
    for (;;) {
      const credit = Atomics.load(this.nodes, entry + CREDIT);
      if (credit < 0) return credit === ~this.slot;
      if (cas(this.nodes, entry + CREDIT, credit, ~this.slot)) return true;
    }
  }

  private open(): void {
    const { words, at } = this;
    words[at + COUNT_BEFORE] = words[this.tables.countOf(this.slot, words[at + TABLE])];
    words[at + CHANGE] = OPEN;
  }

  private close(kept: boolean): void {
    const { words, at } = this;
    const change = (kept ? 1 : 0) - (words[at + VICTIM] === 0 ? 0 : 1);
    if (change !== 0) {
      Atomics.store(words, this.tables.countOf(this.slot, words[at + TABLE]), words[at + COUNT_BEFORE] + change);
    }
    words[at + CHANGE] = kept ? KEPT : 0;
    if (kept) this.forgetMade();
  }

  private forgetMade(): void {
    this.words[this.at + MADE] = 0;
    this.words[this.at + CHANGE] = 0;
  }
}
