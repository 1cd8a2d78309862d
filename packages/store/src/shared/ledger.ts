/**
 * What a thread slot has under way in the store's tables, so that a reaper can finish it.
 *
 *   per slot:  the words of `ENTRY`, on a cache line of their own
 *
 * A table pins and unpins through the ledger. It notes `steps()` in its entry first: each pin or unpin that takes effect
 * adds one, so a reaper can tell whether the entry has its pin. On a heap that gives no such count, the ledger keeps one
 * that errs towards a leak.
 *
 * A stack overflow is a kill that the thread survives. So a table works between `begin` and `end`, and a `begin` that
 * finds the last work unfinished first settles it, as a reaper would.
 */
import type { Areas, Heap, Ref } from '@termheap/core';
import { isRecoverable, type RecoverableHeap } from '@termheap/core/internal';

/** Offsets in a slot's words. Only its owner writes them; others read the hazards. */
export const ENTRY = Object.freeze({
  STEPS: 0,
  /** `steps()` when the open entry began. */
  STEPS_BEFORE: 1,
  /** See tickets.ts. */
  TICKET: 2,
  TICKET_WAS: 3,
  HAS_LENT: 4,
  /** See boxes.ts. */
  BOX: 5,
  BOX_WAS: 6,
  /** Two words each. */
  GUARDED: 7,
  HAZARD: 9,
  WORDS: 16,
} as const);

export interface LedgerLayout {
  readonly start: number;
  readonly maxThreads: number;
  /** One more than the highest slot that has ever been taken. */
  readonly slotsUsed: number;
}

export function layoutLedgers(areas: Areas, maxThreads: number): LedgerLayout {
  return { start: areas.take(maxThreads * ENTRY.WORDS), maxThreads, slotsUsed: areas.take(1) };
}

export class Ledger {
  /** The slot's first word. */
  readonly at: number;
  private readonly exact: RecoverableHeap | undefined;
  /** Whether a `begin` has had no `end`. */
  working = false;

  /** `settle` finishes the open entries of every table. */
  constructor(
    private readonly words: Int32Array,
    readonly layout: LedgerLayout,
    readonly heap: Heap,
    readonly slot: number,
    private readonly settle: () => void,
  ) {
    this.at = layout.start + slot * ENTRY.WORDS;
    this.exact = isRecoverable(heap) ? heap : undefined;
    for (let used = this.slotsUsed(); used <= slot; used = this.slotsUsed()) {
      Atomics.compareExchange(words, layout.slotsUsed, used, slot + 1);
    }
  }

  slotsUsed(): number {
    return Atomics.load(this.words, this.layout.slotsUsed);
  }

  begin(): void {
    if (this.working) this.settle();
    this.working = true;
  }

  end(): void {
    this.working = false;
  }

  /** Notes the count of steps, for an entry that is about to open. */
  mark(): void {
    this.words[this.at + ENTRY.STEPS_BEFORE] = this.steps();
  }

  /** Whether an entry that had a pin at `mark`, or had none, has one now. */
  hasPin(had: boolean): boolean {
    return had !== (((this.steps() - this.words[this.at + ENTRY.STEPS_BEFORE]) & 1) === 1);
  }

  pin(ref: Ref): void {
    this.heap.pin(ref);
    this.count(ref);
  }

  /** Turns the only reference to a data node, which nobody will retain, into a pin. */
  pinData(ref: Ref): void {
    if (this.exact !== undefined) this.exact.pinData(ref);
    else {
      this.pin(ref);
      this.heap.release(ref);
    }
  }

  unpin(ref: Ref): void {
    this.count(ref);
    this.heap.unpin(ref);
  }

  /** Turns a pin into an owned reference. If it throws a `TermheapError`, the pin stays. */
  takePin(ref: Ref): void {
    if (this.exact !== undefined) this.exact.takePin(ref);
    else this.unpin(this.heap.retain(ref));
  }

  steps(): number {
    return this.exact === undefined ? this.words[this.at + ENTRY.STEPS] : this.exact.pinSteps();
  }

  private count(ref: Ref): void {
    if (this.exact === undefined && ref > 0) this.words[this.at + ENTRY.STEPS]++;
  }
}
