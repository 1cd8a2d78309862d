/** What carud and marksweep share beyond heap.ts: pins, and the end of a slot, by `close` or by a reaper. */
import type { HeapHandle } from '../buffer.js';
import type { Heap, HeapStats } from '../heap.js';
import { childCount, type Ref } from '../node.js';
import { BuildingHeap, type DeadSlot } from './heap.js';
import { Holdings } from './holdings.js';
import { JOURNAL } from './journal.js';
import type { PagedLayout } from './layout.js';
import type { Holder, RecoverableHeap } from './recoverable.js';

export abstract class PagedHeap extends BuildingHeap implements Heap {
  // Written out, since the test kit cannot pause inside an implicit constructor.
  constructor(words: Int32Array, handle: HeapHandle, layout: PagedLayout, owner: number | undefined | DeadSlot) {
    super(words, handle, layout, owner);
  }

  pin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checkNode(ref);
    this.slow = true;
    this.countPin(this.loose, ref);
    this.journal.exchangePin(0);
    this.slow = false;
  }

  unpin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checkNode(ref);
    this.slow = true;
    this.journal.exchangePin(ref);
    this.drop(this.loose);
    this.slow = false;
  }

  /** See `RecoverableHeap`. */
  takePin(ref: Ref): Ref {
    const { roots, loose } = this;
    this.checkOpen();
    if (ref <= 0) return ref;
    this.checkNode(ref);
    this.slow = true;
    const again = roots.ownAgain(ref);
    if (!again && this.words[roots.place(ref)] !== 0) roots.vacate(roots.place(ref));
    this.journal.exchangePin(ref);
    if (again) this.drop(loose);
    else this.journal.move(loose, roots.place(ref));
    this.slow = false;
    return ref;
  }

  /** See `TracingHeap`. */
  usedWords(): number {
    let used = 0;
    for (let page = this.space.touched() - 1; page >= 0; page--) used += this.space.usedWords(page);
    return used;
  }

  /** See `CountingHeap`. */
  dropChildren(ref: Ref): void {
    const { words } = this;
    this.checkOpen();
    this.slow = true;
    for (let at = ref + childCount(words[ref]); at > ref; at--) if (words[at] > 0) this.drop(at);
    this.slow = false;
  }

  /** See `RecoverableHeap`. */
  pinData(ref: Ref): void {
    this.pin(ref);
    this.release(ref);
  }

  /** See `RecoverableHeap`. */
  pinSteps(): number {
    this.checkOpen();
    return this.words[this.journal.at + JOURNAL.PINS];
  }

  /** See `RecoverableHeap`. */
  holders(): Holder[] {
    this.checkOpen();
    return this.slots.taken().flatMap((slot) => {
      const threadId = this.slots.ownerOf(slot);
      const references = new Holdings(this.words, this.paged, this.journal, slot).entries().length;
      return threadId === undefined ? [] : [{ threadId, references }];
    });
  }

  /** See `RecoverableHeap` for `settle`. */
  reap(threadId: number, settle?: (heap: RecoverableHeap) => void): boolean {
    this.checkOpen();
    const { slots } = this;
    return slots.reap(threadId, (slot) => {
      // The reaper works in the dead thread's slot and journal. So if it dies too, the next one finds the same kind of state.
      const heap = this.actFor({ slots, slot });
      heap.recover();
      // An array's `forEach(heap.reap, heap)` passes an index.
      if (typeof settle === 'function') settle(heap);
      heap.vacate();
    });
  }

  close(): void {
    if (this.closed) return;
    this.checkOpen();
    this.slow = true;
    this.vacate();
    // First: after `leave` the slot may be another thread's, whatever happens to this call.
    this.closed = true;
    this.slots.leave();
  }

  abstract collect(): void;
  abstract stats(): HeapStats;
  abstract verify(pins: Iterable<Ref>): void;
  abstract repair(pins: Iterable<Ref>): void;

  /** `count` for a reference that will be a pin, which any thread may give up. */
  protected abstract countPin(to: number, node: number): void;
  protected abstract actFor(dead: DeadSlot): PagedHeap;
  /** Finishes or undoes what the slot's owner had begun. It changes nothing else, and may be cut short and run again. */
  protected abstract mend(): void;
  /** Gives up all that the slot holds. May be cut short, and run again after `recover`. */
  protected abstract vacate(): void;

  /** On a quiet heap: mends every other slot that is taken. */
  protected mendOthers(): void {
    const { slots } = this;
    for (const slot of slots.taken()) if (slot !== this.slot) this.actFor({ slots, slot }).mend();
  }

  /** Mends the stock, and a build. The journal must be closed, and no cell on trial. */
  protected mendStock(): void {
    const { words, stock, roots } = this;
    stock.recover();
    for (let sizeClass = 0; sizeClass < stock.starts.length; sizeClass++) {
      const node = stock.peek(sizeClass);
      if (node === 0 || words[roots.place(node)] !== node) continue;
      for (let at = node + childCount(words[node]); at > node; at--) {
        if (words[at] > 0 && Math.abs(words[roots.place(words[at])]) === words[at]) words[roots.place(words[at])] = 0;
      }
      stock.pop(sizeClass);
    }
  }
}
