/** The tables that hold nodes, as one thread slot uses them: a living thread's own, or a dead one's for its reaper. */
import type { Heap } from '@termheap/core';
import { isRecoverable, ThreadSlots } from '@termheap/core/internal';
import { Boxes } from './boxes.js';
import { CellTable } from './cells.js';
import { type InternHandle, Interning } from './interning.js';
import type { Layout } from './layout.js';
import { Ledger } from './ledger.js';
import { Maps } from './maps.js';
import { TicketTable } from './tickets.js';

export class Tables {
  readonly ledger: Ledger;
  readonly tickets: TicketTable;
  readonly cells: CellTable;
  readonly maps: Maps;
  readonly interning: Interning;
  private readonly boxes: Boxes;

  constructor(words: Int32Array, layout: Layout, heap: Heap, slot: number, interned: InternHandle) {
    this.ledger = new Ledger(words, layout.ledgers, heap, slot, () => this.settle());
    this.interning = new Interning(interned, heap, this.ledger);
    this.tickets = new TicketTable(words, layout.tickets, this.ledger);
    this.maps = new Maps(words, layout.maps, this.ledger);
    this.boxes = new Boxes(words, layout.boxes, this.ledger);
    this.cells = new CellTable(words, layout.cells, this.boxes, this.ledger);
  }

  /** Gives up all that the slot has in the tables. May be cut short, and run again. */
  vacate(): void {
    this.settle();
    this.ledger.end();
    this.tickets.vacate();
  }

  /** At most one entry is open, and it counts pins from its own mark. So that one goes before any that these begin. */
  private settle(): void {
    this.interning.settle();
    this.maps.settleBusy();
    this.boxes.settleBusy();
    this.tickets.settle();
    this.boxes.leaveAll();
    this.maps.settle();
  }
}

/** A thread's slot in a store. It is the heap's, if the heap can say which that is, and otherwise one of the store's own. */
export class Membership {
  readonly slot: number;
  readonly tables: Tables;
  private readonly slots: ThreadSlots | undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly heap: Heap,
    private readonly interned: InternHandle,
  ) {
    if (isRecoverable(heap)) this.slot = heap.slot;
    else {
      this.slots = new ThreadSlots(words, layout.slots, layout.ledgers.maxThreads, heap.threadId);
      this.slot = this.slots.slot;
    }
    this.tables = new Tables(words, layout, heap, this.slot, interned);
  }

  reap(threadId: number): boolean {
    const { words, layout, heap, interned } = this;
    if (isRecoverable(heap))
      return heap.reap(threadId, (dead) => new Tables(words, layout, dead, dead.slot, interned).vacate());
    this.slots?.reap(threadId, (slot) => new Tables(words, layout, heap, slot, interned).vacate());
    return heap.reap(threadId);
  }

  /** Only once. */
  close(): void {
    this.tables.vacate();
    this.slots?.leave();
  }
}
