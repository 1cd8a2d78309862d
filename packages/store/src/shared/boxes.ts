/**
 * Boxes: counted pins, in memory that is never anything but a box.
 *
 *   state! | ref | version           state: 0 free, 1 dying, 1 + n with n holders
 *
 * A thread cannot retain a node that it merely read from a cell: the node may be recycled by then. It can try to hold
 * a box at any time, since a recycled box is still a box (Valois, "Lock-free linked lists using compare-and-swap",
 * 1995). While a box has a holder it keeps its pin and is not reused. The last holder frees it, and then unpins.
 *
 * A kill leaves a count too high, or a box dying, and so leaks that box and its pin until `repair`.
 */
import { cas, decrement } from '@termheap/atomics';
import { type Areas, type Heap, LimitError, type Ref } from '@termheap/core';

export interface BoxLayout {
  readonly start: number;
  readonly capacity: number;
}

const FREE = 0;
const DYING = 1;
const ONE_HOLDER = 2;
const REF = 1;
const VERSION = 2;
const BOX_WORDS = 3;

export function layoutBoxes(areas: Areas, capacity: number): BoxLayout {
  return { start: areas.take(capacity * BOX_WORDS), capacity };
}

/** A box is named by the index of its first word, which is never 0. */
export class Boxes {
  /** Where this thread looks for a free box first. */
  private cursor: number;
  private readonly end: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: BoxLayout,
    private readonly heap: Heap,
  ) {
    this.cursor = layout.start;
    this.end = layout.start + layout.capacity * BOX_WORDS;
  }

  /** Returns a held box that pins a borrowed or owned reference. */
  create(ref: Ref): number {
    const { words, layout } = this;
    for (let probes = 0; probes < layout.capacity; probes++) {
      const box = this.cursor;
      this.cursor = box + BOX_WORDS < this.end ? box + BOX_WORDS : layout.start;
      if (!cas(words, box, FREE, ONE_HOLDER)) continue;
      this.heap.pin(ref);
      words[box + REF] = ref;
      return box;
    }
    throw new LimitError('Terminated threads have used up the room for the values of cells. Call repair().');
  }

  /** Tries once to become a holder. Read the box only after seeing it in a cell while holding it. */
  tryHold(box: number): boolean {
    const state = Atomics.load(this.words, box);
    return state >= ONE_HOLDER && cas(this.words, box, state, state + 1);
  }

  drop(box: number): void {
    const { words } = this;
    // Orders every holder's use of the box and its node before the last holder's unpin.
    if (decrement(words, box) !== DYING) return;
    const ref = words[box + REF] as Ref;
    Atomics.store(words, box, FREE);
    this.cursor = box;
    this.heap.unpin(ref);
  }

  ref(box: number): Ref {
    return this.words[box + REF] as Ref;
  }

  version(box: number): number {
    return this.words[box + VERSION];
  }

  /** Only for the box's creator, before it is in a cell. */
  setVersion(box: number, version: number): void {
    this.words[box + VERSION] = version;
  }

  isHeld(box: number): boolean {
    return Atomics.load(this.words, box) >= ONE_HOLDER;
  }

  /** On a quiet store: leaves these boxes with one holder and frees the others, whose pins are for the heap's `repair`. */
  repair(kept: ReadonlySet<number>): void {
    for (let box = this.layout.start; box < this.end; box += BOX_WORDS) {
      const state = kept.has(box) ? ONE_HOLDER : FREE;
      if (Atomics.load(this.words, box) !== state) Atomics.store(this.words, box, state);
    }
  }
}
