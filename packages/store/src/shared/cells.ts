/**
 * Cells: mutable roots. A cell is one word that names a box (see boxes.ts), or is 0 until its first write.
 *
 *   box! | signal!
 *
 * The cell is a holder of its box. A reader becomes one too, and then checks that the cell still names the box. A writer
 * does the same before its CAS, so the box that it replaces cannot have been reused meanwhile. Each retry is due to
 * another thread's successful step, which makes all of it lock-free.
 *
 * A box's version is one more than that of the box it replaced, so value and version change in the one CAS. `signal`
 * only wakes waiters: a writer may die before it gets there, so they also look at the version from time to time.
 */
import { cas, increment } from '@termheap/atomics';
import { type Areas, CorruptHeapError, type Heap, type Ref } from '@termheap/core';
import { IMMEDIATE } from '../nodes/layout.js';
import type { Boxes } from './boxes.js';

export interface CellLayout {
  readonly start: number;
}

/** Receives the version that an operation read or wrote. */
export interface Observer {
  version: number | undefined;
}

const { UNDEFINED } = IMMEDIATE;
const NO_BOX = 0;
const SIGNAL = 1;
/** A cache line each, since cells are written independently. */
const CELL_WORDS = 16;

export function layoutCells(areas: Areas, capacity: number): CellLayout {
  return { start: areas.take(capacity * CELL_WORDS) };
}

/** Cells are numbered from 0. An empty one holds the immediate for undefined. */
export class CellTable {
  constructor(
    readonly words: Int32Array,
    private readonly layout: CellLayout,
    private readonly boxes: Boxes,
    private readonly heap: Heap,
  ) {}

  /** Returns an owned reference. */
  load(cell: number, observer: Observer): Ref {
    const box = this.hold(cell);
    try {
      const ref = this.heap.retain(this.refOf(box));
      observer.version = this.versionOf(box);
      return ref;
    } finally {
      this.drop(box);
    }
  }

  version(cell: number): number {
    const box = this.hold(cell);
    const version = this.versionOf(box);
    this.drop(box);
    return version;
  }

  /** Writes `next`, if the cell holds `expected` or none is given, and says whether it did. It borrows both. */
  write(cell: number, expected: Ref | undefined, next: Ref, observer: Observer): boolean {
    const { words, boxes } = this;
    const fresh = boxes.create(next);
    for (;;) {
      const box = this.hold(cell);
      if (expected !== undefined && this.refOf(box) !== expected) {
        this.drop(box);
        boxes.drop(fresh);
        return false;
      }
      const version = (this.versionOf(box) + 1) | 0;
      boxes.setVersion(fresh, version);
      // Publishes the new box and its term. This thread's hold on it becomes the cell's, and the other way round.
      const written = cas(words, this.boxAt(cell), box, fresh);
      this.drop(box);
      if (!written) continue;
      this.drop(box);
      observer.version = version;
      increment(words, this.signalAt(cell));
      Atomics.notify(words, this.signalAt(cell));
      return true;
    }
  }

  /** The word to wait on. Read it before the version. */
  signalAt(cell: number): number {
    return this.boxAt(cell) + SIGNAL;
  }

  /** The reference in each of the first `count` cells. Only on a quiet store. */
  pins(count: number): Ref[] {
    return this.boxesOf(count).map((box) => this.boxes.ref(box));
  }

  verify(count: number): void {
    const boxes = this.boxesOf(count);
    if (new Set(boxes).size !== boxes.length) throw new CorruptHeapError('Two cells name one box.');
    if (!boxes.every((box) => this.boxes.isHeld(box))) throw new CorruptHeapError('A cell names a box that is free.');
  }

  repair(count: number): void {
    if (count > 0) this.boxes.repair(new Set(this.boxesOf(count)));
  }

  /** Returns the box that the cell named at some moment of this call, held. */
  private hold(cell: number): number {
    const { words, boxes } = this;
    const at = this.boxAt(cell);
    for (;;) {
      const box = Atomics.load(words, at);
      if (box === NO_BOX) return box;
      if (!boxes.tryHold(box)) continue;
      // The box may have been reused before it was held. This load also orders its creator's writes before the reads.
      if (Atomics.load(words, at) === box) return box;
      boxes.drop(box);
    }
  }

  private drop(box: number): void {
    if (box !== NO_BOX) this.boxes.drop(box);
  }

  private refOf(box: number): Ref {
    return box === NO_BOX ? UNDEFINED : this.boxes.ref(box);
  }

  private versionOf(box: number): number {
    return box === NO_BOX ? 0 : this.boxes.version(box);
  }

  private boxesOf(count: number): number[] {
    const boxes = Array.from({ length: count }, (_, cell) => Atomics.load(this.words, this.boxAt(cell)));
    return boxes.filter((box) => box !== NO_BOX);
  }

  private boxAt(cell: number): number {
    return this.layout.start + cell * CELL_WORDS;
  }
}
