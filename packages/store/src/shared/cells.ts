/**
 * Cells: mutable roots. A cell is one word that names a box (see boxes.ts), or is 0 until its first write.
 *
 *   box! | signal!           signal: a serial number << 1 | whether a thread may be waiting
 *
 * A reader guards the box while it retains the term. A writer guards it too before its CAS, so the box that it replaces
 * cannot have been reused meanwhile. Each retry is due to another thread's successful step, which makes all of it lock-free.
 *
 * A box's version is one more than that of the box it replaced, so value and version change in the one CAS. `signal`
 * only wakes waiters: a writer may die before it gets there, so they also look at the version from time to time.
 */
import { cas } from '@termheap/atomics';
import { type Areas, CorruptHeapError, type Ref } from '@termheap/core';
import { IMMEDIATE } from '../nodes/layout.js';
import { type Boxes, GUARD } from './boxes.js';
import type { Ledger } from './ledger.js';

export interface CellLayout {
  readonly start: number;
}

/** Receives the version that an operation read or wrote. */
export interface Observer {
  version: number | undefined;
}

const { UNDEFINED } = IMMEDIATE;
const { FOUND, MADE } = GUARD;
const NO_BOX = 0;
const SIGNAL = 1;
const WAITED = 1;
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
    private readonly ledger: Ledger,
  ) {}

  /** Returns an owned reference. */
  load(cell: number, observer: Observer): Ref {
    const { boxes, ledger } = this;
    ledger.begin();
    const box = boxes.find(this.homeOf(cell));
    try {
      const ref = ledger.heap.retain(this.refOf(box));
      observer.version = this.versionOf(box);
      return ref;
    } finally {
      boxes.leave(FOUND);
      ledger.end();
    }
  }

  version(cell: number): number {
    const { boxes, ledger } = this;
    ledger.begin();
    const version = this.versionOf(boxes.find(this.homeOf(cell)));
    boxes.leave(FOUND);
    ledger.end();
    return version;
  }

  /** Writes `next`, if the cell holds `expected` or none is given, and says whether it did. It borrows both. */
  write(cell: number, expected: Ref | undefined, next: Ref, observer: Observer): boolean {
    const { words, boxes, ledger } = this;
    const home = this.homeOf(cell);
    ledger.begin();
    const fresh = boxes.create(home, next);
    let written = false;
    for (let wanted = true; wanted && !written; boxes.leave(FOUND)) {
      const box = boxes.find(home);
      const version = (this.versionOf(box) + 1) | 0;
      wanted = expected === undefined || this.refOf(box) === expected;
      boxes.setVersion(fresh, version);
      // Publishes the new box and its term.
      written = wanted && cas(words, home, box, fresh);
      if (written) observer.version = version;
    }
    boxes.leave(MADE);
    ledger.end();
    if (written) this.wake(home + SIGNAL);
    return written;
  }

  /** The word to wait on. */
  signalAt(cell: number): number {
    return this.homeOf(cell) + SIGNAL;
  }

  /** Asks the next writer to wake the waiters, and returns the value to wait for. Call it before reading the version. */
  watch(cell: number): number {
    return Atomics.or(this.words, this.signalAt(cell), WAITED) | WAITED;
  }

  /** The reference in each of the first `count` cells. Only on a quiet store. */
  pins(count: number): Ref[] {
    return this.boxesOf(count).map((box) => this.boxes.ref(box));
  }

  verify(count: number): void {
    const boxes = this.boxesOf(count);
    if (new Set(boxes).size !== boxes.length) throw new CorruptHeapError('Two cells name one box.');
    if (boxes.some((box) => this.boxes.isFree(box))) throw new CorruptHeapError('A cell names a box that is free.');
  }

  repair(count: number): void {
    if (count > 0) this.boxes.repair(new Set(this.boxesOf(count)));
  }

  /** `Atomics.notify` takes a lock inside the engine, so it is called only if a thread has asked for it. */
  private wake(signalAt: number): void {
    const { words } = this;
    const signal = Atomics.load(words, signalAt);
    if ((signal & WAITED) !== 0 && cas(words, signalAt, signal, (signal + 1) | 0)) Atomics.notify(words, signalAt);
  }

  private refOf(box: number): Ref {
    return box === NO_BOX ? UNDEFINED : this.boxes.ref(box);
  }

  private versionOf(box: number): number {
    return box === NO_BOX ? 0 : this.boxes.version(box);
  }

  private boxesOf(count: number): number[] {
    const boxes = Array.from({ length: count }, (_, cell) => Atomics.load(this.words, this.homeOf(cell)));
    return boxes.filter((box) => box !== NO_BOX);
  }

  private homeOf(cell: number): number {
    return this.layout.start + cell * CELL_WORDS;
  }
}
