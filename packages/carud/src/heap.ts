/**
 * Wait-free reference counting, after Hesselink and Groote, "Wait-free concurrent memory management by Create and Read
 * until Deletion (CaRuD)", 2001.
 *
 * Nodes are immutable and built from the leaves up, so the graph has no cycle and counting finds all garbage. A term that
 * one thread builds and releases costs no atomic for each node, whatever its size and shape.
 *
 * Core's `PagedHeap` makes and owns nodes. layout.ts has the invariants, counts.ts the counts, garbage.ts the dead nodes,
 * and supply.ts the argument for progress.
 */
import {
  branchHeader,
  checkInteger,
  childCount,
  HEADER,
  type HeapHandle,
  type HeapMap,
  type HeapStats,
  LimitError,
  type Ref,
} from '@termheap/core';
import { copyOfHeap, type DeadSlot, isDeadSlot, Lanes, openBuffer, PagedHeap, Room } from '@termheap/core/internal';
import { Census } from './census.js';
import { Charity } from './charity.js';
import { Counts, hasOneReference } from './counts.js';
import { Garbage } from './garbage.js';
import { FORMAT, layoutOf } from './layout.js';
import { Lot } from './lot.js';
import { settingsFromWords } from './options.js';
import { repair } from './repair.js';
import { Supply } from './supply.js';
import { verify } from './verify.js';

const { MAX_LENGTH, MAX_TAG, TAG_SHIFT } = HEADER;

/** types.ts describes the public members. */
export class CarudHeap extends PagedHeap {
  private readonly lanes: Lanes;
  private readonly lot: Lot;
  private readonly counts: Counts;
  private readonly garbage: Garbage;
  private readonly charity: Charity;
  private readonly supply: Supply;
  private readonly census: Census;

  constructor(handle: HeapHandle, owner: number | undefined | DeadSlot) {
    const { words, parameters } = openBuffer(FORMAT, handle);
    const layout = layoutOf(settingsFromWords(parameters));
    super(words, handle, layout, owner);
    const { journal, slot, slots, space, stamps, stock } = this;
    const room = new Room(words, layout, space, slots);
    this.lanes = new Lanes(words, layout, slot);
    this.lot = new Lot(words, layout, stamps, slot);
    this.counts = new Counts(words, layout, space, journal, stamps, this.lanes, this.lot);
    this.garbage = new Garbage(words, layout, space, stock, journal, stamps, this.counts, this.lot, slot);
    this.charity = new Charity(words, layout, stock, slot);
    this.supply = new Supply(layout, space, stock, this.lot, this.garbage, this.charity, room, slot);
    this.census = new Census(words, layout, space, slots, room, journal, this.lot, this.garbage, this.charity);
    if (!isDeadSlot(owner)) {
      stamps.publish();
      this.lot.adopt();
    }
  }

  make(data: number, children: readonly Ref[] = []): Ref {
    if (children.length > MAX_LENGTH) throw new LimitError(`A node has at most ${MAX_LENGTH} children.`);
    const header = branchHeader(checkInteger('data', data, 0, MAX_TAG), children.length);
    return this.buildBorrowed(header, children);
  }

  read(node: Ref): { data: number; children: Ref[] } {
    this.checkOpen();
    this.checkNode(node);
    const header = this.words[node];
    const children = Array.from({ length: childCount(header) }, (_, i) => this.words[node + 1 + i] as Ref);
    return { data: header >> TAG_SHIFT, children };
  }

  accept(node: Ref): Ref {
    return this.retain(node);
  }

  delete(node: Ref): void {
    this.release(node);
  }

  serve(): void {
    this.checkOpen();
    this.slow = true;
    this.supply.clearSome(true);
    this.supply.share();
    this.slow = false;
  }

  browse(): boolean {
    this.checkOpen();
    this.slow = true;
    const found = this.supply.clearSome(true);
    this.supply.share();
    this.stock.flush();
    this.slow = false;
    return found;
  }

  /** @internal The node stays unique, so there is nothing to count or to publish. */
  override pinData(ref: Ref): void {
    this.checkOpen();
    this.slow = true;
    this.roots.moveOut(ref, this.loose);
    this.journal.exchangePin(0);
    this.slow = false;
  }

  /** @internal See core's `CountingHeap`. */
  isOnlyPinned(ref: Ref): boolean {
    return hasOneReference(this.words, ref);
  }

  collect(): void {
    this.checkOpen();
    this.slow = true;
    this.supply.clearAll();
    this.supply.share();
    this.stock.flush();
    this.slow = false;
  }

  stats(): HeapStats {
    this.checkOpen();
    return this.census.stats();
  }

  inspect(cells: number): HeapMap {
    this.checkOpen();
    return this.census.map(checkInteger('cells', cells, 1, 2 ** 24));
  }

  verify(pins: Iterable<Ref> = []): void {
    this.checkOpen();
    const kept = Array.from(pins);
    try {
      verify(this.census, kept);
    } catch (error) {
      if (this.slots.taken().length === 1) throw error;
      // A dead thread may have left its journal open. It is closed in a copy, since the thread may not be dead.
      const copy = new CarudHeap(copyOfHeap(FORMAT, this.handle), { slots: this.slots, slot: this.slot });
      copy.mendOthers();
      verify(copy.census, kept);
    }
  }

  repair(pins: Iterable<Ref>): void {
    this.checkOpen();
    this.mendOthers();
    this.slow = true;
    repair(this.census, pins);
    this.slow = false;
    this.collect();
  }

  protected refill(sizeClass: number): void {
    this.supply.refill(sizeClass);
  }

  protected count(to: number, node: number): void {
    this.counts.add(to, node);
  }

  protected override countChildren(node: number, length: number, children: ArrayLike<number>): void {
    this.lanes.keep();
    super.countChildren(node, length, children);
    this.lanes.leave();
  }

  protected countPin(to: number, node: number): void {
    this.counts.add(to, node);
    this.lot.publish();
  }

  protected drop(at: number): void {
    this.garbage.drop(at);
  }

  protected actFor(dead: DeadSlot): PagedHeap {
    return new CarudHeap(this.handle, dead);
  }

  protected mend(): void {
    this.journal.recover();
    this.lanes.recover();
    this.garbage.recover();
    this.mendStock();
    this.charity.recover();
  }

  protected recover(): void {
    this.mend();
    this.roots.recover();
    this.stamps.publish();
    this.lot.adopt();
    this.garbage.finish(this.loose);
  }

  protected vacate(): void {
    this.lot.publish();
    this.roots.drain((at) => this.garbage.drop(at));
    this.stock.flush();
    this.garbage.parkStock();
  }
}
