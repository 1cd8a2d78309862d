/**
 * Boxes: pins that a word of a table can name, in memory that is never anything but a box.
 *
 *   state! | home! | ref | version           state: 0 free, 1 posted, or ~(the thread slot that is busy with it)
 *
 * A thread cannot retain a node that it merely read from a cell: the node may be recycled by then. So it first *guards*
 * the box, by naming it in one of its two hazard words, and checks that the box's *home* still names it (Michael, "Hazard
 * pointers", 2004). The maker of a box guards it until it has tried to put it in its home.
 *
 * A posted box that its home does not name, and that nobody guards, is garbage. That shows in the words themselves, so
 * nobody needs to know who replaced it: whoever stops guarding a box looks, and a reaper stops guarding for the dead.
 */
import { cas } from '@termheap/atomics';
import type { Areas, Ref } from '@termheap/core';
import { ENTRY, type Ledger } from './ledger.js';

export interface BoxLayout {
  readonly start: number;
  readonly capacity: number;
}

/** A thread's two hazard words. */
export const GUARD = Object.freeze({ FOUND: 0, MADE: 1 } as const);

const { BOX, BOX_WAS, GUARDED, HAZARD } = ENTRY;
const FREE = 0;
const POSTED = 1;
const HOME = 1;
const REF = 2;
const VERSION = 3;
const BOX_WORDS = 4;

/** A thread guards two boxes and is busy with a third. Twice what is needed keeps the search for a free one short. */
export function layoutBoxes(areas: Areas, homes: number, maxThreads: number): BoxLayout {
  const capacity = 2 * homes + 3 * maxThreads;
  return { start: areas.take(capacity * BOX_WORDS), capacity };
}

/** A box is named by the index of its first word, which is never 0. Call these between the ledger's `begin` and `end`. */
export class Boxes {
  /** Where this thread looks for a free box first. */
  private cursor: number;
  private readonly end: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: BoxLayout,
    private readonly ledger: Ledger,
  ) {
    this.cursor = layout.start;
    this.end = layout.start + layout.capacity * BOX_WORDS;
  }

  /** Returns a box for a home, which pins a borrowed or owned reference. It is guarded by `GUARD.MADE`. */
  create(home: number, ref: Ref): number {
    const { words } = this;
    let box = this.cursor;
    // Some box is always free, so this one is overtaken only by threads that get on.
    while (Atomics.load(words, box) !== FREE || !this.seize(box, FREE)) {
      box = box + BOX_WORDS < this.end ? box + BOX_WORDS : this.layout.start;
    }
    this.cursor = box;
    words[box + REF] = ref;
    this.ledger.pin(ref);
    Atomics.store(words, box + HOME, home);
    this.name(GUARD.MADE, box);
    Atomics.store(words, box, POSTED);
    return box;
  }

  /** Returns the box that a home named at some moment of this call, or 0. It is guarded by `GUARD.FOUND`. */
  find(home: number): number {
    const { words } = this;
    for (;;) {
      const box = Atomics.load(words, home);
      if (box === 0) return box;
      this.name(GUARD.FOUND, box);
      // The box may have been reused before it was guarded. This load also orders its maker's writes before the reads.
      if (Atomics.load(words, home) === box) return box;
      this.leave(GUARD.FOUND);
    }
  }

  /** Stops guarding a box, and frees it if it is garbage. */
  leave(guard: number): void {
    const { words, ledger } = this;
    const box = words[ledger.at + GUARDED + guard];
    if (box === 0) return;
    Atomics.store(words, ledger.at + HAZARD + guard, 0);
    this.tidy(box);
    words[ledger.at + GUARDED + guard] = 0;
  }

  ref(box: number): Ref {
    return this.words[box + REF] as Ref;
  }

  version(box: number): number {
    return this.words[box + VERSION];
  }

  /** Only for the box's maker, before it is in its home. */
  setVersion(box: number, version: number): void {
    this.words[box + VERSION] = version;
  }

  isFree(box: number): boolean {
    return Atomics.load(this.words, box) === FREE;
  }

  /** Finishes with the box that the slot's owner was busy with. Call `leaveAll` after it. May be run again. */
  settleBusy(): void {
    const { words, ledger } = this;
    const box = words[ledger.at + BOX];
    if (box !== 0 && Atomics.load(words, box) === ~ledger.slot) {
      const wasPosted = words[ledger.at + BOX_WAS] === POSTED;
      // One that was posted may be in use still. It is among those guarded, and so gets another look.
      if (wasPosted && ledger.hasPin(true) && !this.isGarbage(box)) Atomics.store(words, box, POSTED);
      else this.free(box, ledger.hasPin(wasPosted));
    }
  }

  leaveAll(): void {
    this.leave(GUARD.FOUND);
    this.leave(GUARD.MADE);
  }

  /** On a quiet store: frees all boxes but these, whose pins are for the heap's `repair`. */
  repair(kept: ReadonlySet<number>): void {
    for (let box = this.layout.start; box < this.end; box += BOX_WORDS) {
      const state = kept.has(box) ? POSTED : FREE;
      if (Atomics.load(this.words, box) !== state) Atomics.store(this.words, box, state);
    }
  }

  private name(guard: number, box: number): void {
    const { words, ledger } = this;
    words[ledger.at + GUARDED + guard] = box;
    Atomics.store(words, ledger.at + HAZARD + guard, box);
  }

  private tidy(box: number): void {
    const { words } = this;
    // If another thread is busy with it, that one looks again when it has put it back.
    while (!this.isAtHome(box) && !this.isGuarded(box) && this.seize(box, POSTED)) {
      // Only now is it sure to stay the box that was looked at.
      if (this.isGarbage(box)) {
        this.free(box, true);
        return;
      }
      Atomics.store(words, box, POSTED);
    }
  }

  /** The first look shows that its maker is done, so that a home which does not name it never will. */
  private isGarbage(box: number): boolean {
    return !this.isGuarded(box) && !this.isAtHome(box) && !this.isGuarded(box);
  }

  private isAtHome(box: number): boolean {
    return Atomics.load(this.words, Atomics.load(this.words, box + HOME)) === box;
  }

  private isGuarded(box: number): boolean {
    const { words, ledger } = this;
    for (let slot = ledger.slotsUsed() - 1; slot >= 0; slot--) {
      const at = ledger.layout.start + slot * ENTRY.WORDS + HAZARD;
      if (Atomics.load(words, at + GUARD.FOUND) === box || Atomics.load(words, at + GUARD.MADE) === box) return true;
    }
    return false;
  }

  private seize(box: number, state: number): boolean {
    const { words, ledger } = this;
    ledger.mark();
    words[ledger.at + BOX_WAS] = state;
    words[ledger.at + BOX] = box;
    return cas(words, box, state, ~ledger.slot);
  }

  private free(box: number, pinned: boolean): void {
    if (pinned) this.ledger.unpin(this.ref(box));
    Atomics.store(this.words, box, FREE);
    this.cursor = box;
  }
}
