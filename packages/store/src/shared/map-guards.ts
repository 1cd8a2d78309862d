/**
 * What keeps a table and its entries from being freed under a thread that works in them (Michael, "Hazard pointers", 2004).
 *
 * For the length of one operation a thread names its table in `GUARD`, and the entries that it reads in its hazard words.
 * Those count only while `GUARD` is set, so one atomic ends them all. Whoever would free something that is guarded sets
 * `OWED` in the guard instead, which tells that thread to look again when it leaves. Meanwhile an entry waits in *limbo*:
 *
 *   a place in limbo:  0, an entry, or ~(the thread slot that is busy with it)
 *
 * So a thread that stops for ever holds back three entries and one table, and a quiet store has nothing in limbo.
 */
import { cas } from '@termheap/atomics';
import type { Ledger } from './ledger.js';
import { LIMBO_PER_SLOT, type MapLayout, SLOT } from './map-layout.js';
import type { EntryPins } from './map-pins.js';

const { GUARD, HAZARD, MADE_HAZARD, PASSING, PLACE, TABLE, VICTIM } = SLOT;
const OWED = 1 << 30;
const ANY = 0;

export class Guards {
  constructor(
    private readonly words: Int32Array,
    private readonly layout: MapLayout,
    private readonly at: number,
    private readonly ledger: Ledger,
    private readonly pins: EntryPins,
  ) {}

  /** The caller then checks that the table is still in use. */
  enter(table: number): void {
    this.words[this.at + TABLE] = table;
    Atomics.store(this.words, this.at + GUARD, table);
  }

  /** Returns whether this thread must now look at limbo and at its table. */
  leave(): boolean {
    return (Atomics.exchange(this.words, this.at + GUARD, 0) & OWED) !== 0;
  }

  /** Whether a thread guards a table. It is then bound to look at the table when it leaves. */
  deferTable(table: number): boolean {
    return this.defer(table, ANY);
  }

  /** Frees the entry in `VICTIM`, which is in no list, or leaves it to those who guard it. */
  retire(): void {
    const { words, at, layout } = this;
    const entry = words[at + VICTIM];
    if (!this.defer(ANY, entry)) {
      this.pins.drop(VICTIM);
      return;
    }
    let place = layout.limbo;
    // Some place is always free, so this one is overtaken only by threads that get on.
    while (!this.seize(place, 0, entry)) place = place + 1 < this.endOfLimbo() ? place + 1 : layout.limbo;
    this.put(place);
    // Its guard may have left before it got there.
    this.sweep();
  }

  /** Frees what is in limbo and no longer guarded. `VICTIM` must be empty. */
  sweep(): void {
    const { words, at } = this;
    for (let place = this.layout.limbo, end = this.endOfLimbo(); place < end; place++) {
      const entry = Atomics.load(words, place);
      // If another thread is busy with it, that one looks again when it has put it back.
      while (entry > 0 && !this.defer(ANY, entry) && this.seize(place, entry, entry)) {
        // Only now is it sure not to be a later entry at the same address.
        if (this.defer(ANY, entry)) this.put(place);
        else {
          words[at + VICTIM] = entry;
          Atomics.store(words, place, 0);
          this.pins.drop(VICTIM);
          break;
        }
      }
    }
  }

  /** Leaves in limbo an entry that was on its way in or out. May be cut short, and run again. */
  settle(): void {
    const place = this.words[this.at + PLACE];
    if (place !== 0 && Atomics.load(this.words, place) === ~this.ledger.slot) this.put(place);
  }

  private put(place: number): void {
    this.words[this.at + VICTIM] = 0;
    Atomics.store(this.words, place, this.words[this.at + PASSING]);
  }

  private seize(place: number, expected: number, entry: number): boolean {
    this.words[this.at + PASSING] = entry;
    this.words[this.at + PLACE] = place;
    return cas(this.words, place, expected, ~this.ledger.slot);
  }

  /** Finds a thread that guards this table or this entry, and makes it owe a look. Returns whether there is one. */
  private defer(table: number, entry: number): boolean {
    const { words, layout } = this;
    for (let slot = this.ledger.slotsUsed() - 1; slot >= 0; slot--) {
      const at = layout.slots + slot * layout.slotWords;
      if (at === this.at) continue;
      for (let guard = Atomics.load(words, at + GUARD); guard !== 0; guard = Atomics.load(words, at + GUARD)) {
        if (entry === ANY ? (guard & ~OWED) !== table : !this.isHazard(at, entry)) break;
        // Also if the bit is set: the write orders what this thread did before what that one does on leaving.
        if (cas(words, at + GUARD, guard, guard | OWED)) return true;
      }
    }
    return false;
  }

  private isHazard(at: number, entry: number): boolean {
    for (let word = at + MADE_HAZARD; word >= at + HAZARD; word--) {
      if (Atomics.load(this.words, word) === entry) return true;
    }
    return false;
  }

  private endOfLimbo(): number {
    return this.layout.limbo + this.ledger.slotsUsed() * LIMBO_PER_SLOT;
  }
}
