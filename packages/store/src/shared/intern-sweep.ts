/**
 * The life of an entry, and what makes the table of interned nodes weak: it gives up each node that only its entry's pin keeps.
 *
 *   FREE -> PENDING -> LIVE <-> DOUBTED -> BUSY -> FREE          PENDING or BUSY -> DEAD -> BUSY, if it cannot be finished
 *
 * A sweep first marks an entry as doubted, and then asks the heap. A lookup first retains the node, and then looks at the entry.
 * So either the heap knows of the new reference, or the lookup sees the doubt and lifts it, or it sees that it came too late.
 * How the heap is asked, and when, depends on the collector: see intern-counts.ts and intern-surveys.ts.
 */
import { cas } from '@termheap/atomics';
import type { Ref } from '@termheap/core';
import type { WeakHeap } from '@termheap/core/internal';
import { FIELD, type InternLayout, KEY, OWN, STATE } from './intern-layout.js';
import type { InternList } from './intern-list.js';
import type { Ledger } from './ledger.js';

const { PLACE_MASK } = KEY;
const { OPEN } = OWN;
const { BUSY, DEAD, DOUBTED, FREE, PENDING, SLOT_SHIFT } = STATE;
/** From an entry to its word of the bitmap. */
const BITMAP_SHIFT = 7;

/** Call these between the ledger's `begin` and `end`. */
export abstract class InternSweep<H extends WeakHeap = WeakHeap> {
  /** Whether other threads may have kept the last `sweepAll` from removing an unused node. */
  disturbed = false;
  protected readonly own: number;
  /** The state of an entry that this thread has doubted. No other writes it, so it shows that nobody has found the node since. */
  protected readonly doubted: number;
  /** How many entries this thread has freed. */
  protected freed = 0;
  private readonly entries: number;
  private readonly mine: number;
  private top = 0;

  constructor(
    protected readonly words: Int32Array,
    protected readonly layout: InternLayout,
    protected readonly heap: H,
    private readonly ledger: Ledger,
    protected readonly list: InternList,
  ) {
    this.own = layout.slotsStart + ledger.slot * OWN.WORDS;
    this.entries = layout.entriesStart;
    this.mine = ledger.slot << SLOT_SHIFT;
    this.doubted = DOUBTED | this.mine;
  }

  /** Does the sweeping that is due for a new node of so many words. */
  abstract payFor(length: number, children: number): void;
  /** Looks at every entry. Returns whether any went. */
  abstract sweepAll(): boolean;

  /** Makes the free entry of a borrowed node PENDING, with a pin. Returns false if it is not free. */
  claim(node: Ref, key: number): boolean {
    const { words, layout } = this;
    const entry = node & ~PLACE_MASK;
    if (!this.seize(entry, FREE, PENDING)) return false;
    words[this.entries + entry + FIELD.KEY] = key;
    const index = entry >> BITMAP_SHIFT;
    while (this.top <= index) this.top = Atomics.compareExchange(words, layout.top, this.top, index + 1);
    Atomics.or(words, layout.bitsStart + index, 1 << (entry >> 2));
    this.ledger.pin(node);
    return true;
  }

  /** Gives up the entry that the slot's owner was adding or removing. One with a pin is left to a sweep. May be run again. */
  settle(): void {
    const { words } = this;
    const entry = words[this.own + OPEN];
    if (entry === 0) return;
    const at = this.entries + entry + FIELD.STATE;
    const state = Atomics.load(words, at);
    if (state !== (PENDING | this.mine) && state !== (BUSY | this.mine)) return;
    // A lookup may yet make a pending entry live.
    if (this.ledger.hasPin(state === (BUSY | this.mine))) cas(words, at, state, DEAD);
    else this.free(entry);
  }

  /** The entries that are not free. */
  taken(): number[] {
    const taken: number[] = [];
    for (let index = 0, top = Atomics.load(this.words, this.layout.top); index < top; index++) {
      for (let bits = this.bitsAt(index); bits !== 0; bits &= bits - 1) taken.push(this.lowestEntry(index, bits));
    }
    return taken;
  }

  /** For an entry that has no pin, and is not in the list. */
  free(entry: number): void {
    Atomics.and(this.words, this.layout.bitsStart + (entry >> BITMAP_SHIFT), ~(1 << (entry >> 2)));
    Atomics.store(this.words, this.entries + entry + FIELD.STATE, FREE);
  }

  nodeOf(entry: number): Ref {
    return (entry | (this.words[this.entries + entry + FIELD.KEY] & PLACE_MASK)) as Ref;
  }

  protected bitsAt(index: number): number {
    return Atomics.load(this.words, this.layout.bitsStart + index);
  }

  protected lowestEntry(index: number, bits: number): number {
    return (index << BITMAP_SHIFT) | ((31 - Math.clz32(bits & -bits)) << 2);
  }

  /** Guards an entry, and returns its state. If that is live, the node stays until the next call. */
  protected visit(entry: number): number {
    this.list.guard(entry);
    return Atomics.load(this.words, this.entries + entry + FIELD.STATE);
  }

  protected doubt(entry: number, state: number): boolean {
    return state === this.doubted || cas(this.words, this.entries + entry + FIELD.STATE, state, this.doubted);
  }

  /** Removes an entry if it still has this state, which is `doubted` or DEAD. One that another thread guards is left dead. */
  protected discard(entry: number, state: number): void {
    const { list } = this;
    if (!this.seize(entry, state, BUSY)) return;
    list.remove(entry);
    if (list.isGuardedByOthers(entry)) {
      Atomics.store(this.words, this.entries + entry + FIELD.STATE, DEAD);
      return;
    }
    this.unpin(this.nodeOf(entry));
    this.free(entry);
    this.freed++;
  }

  /** For a node that no lookup can come to any more. */
  protected unpin(node: Ref): void {
    this.ledger.unpin(node);
  }

  private seize(entry: number, state: number, phase: number): boolean {
    const { words } = this;
    this.ledger.mark();
    words[this.own + OPEN] = entry;
    return cas(words, this.entries + entry + FIELD.STATE, state, phase | this.mine);
  }
}
