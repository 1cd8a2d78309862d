/**
 * Sweeping on a heap that traces: a thread doubts every entry, has the heap trace from all but their pins, and removes those that
 * were not reached and are doubted still. That is due when as much has been interned as was left after the last time.
 *
 * A lookup during the trace needs no barrier. It can only find a node whose children it has, so whatever comes back into use has
 * had its own doubt lifted.
 */
import { cas } from '@termheap/atomics';
import type { Ref } from '@termheap/core';
import type { TracingHeap } from '@termheap/core/internal';
import { isLive, KEY, OWN, STATE } from './intern-layout.js';
import { InternSweep } from './intern-sweep.js';

const { PLACE_MASK } = KEY;
const { DEBT } = OWN;
const { DEAD } = STATE;
/** The words of a node besides those that its header counts. */
const OVERHEAD = 3;
/** A thread reports the words that it has added in lots of this many, and fewer in a tiny heap. */
const BATCH_WORDS = 1024;
/** The least that is added between two sweeps: 1 MiB, or this share of a small heap. */
const LEAST_WORDS = 2 ** 18;
const LEAST_SHARE = 1 / 8;

export class SurveySweep extends InternSweep<TracingHeap> {
  payFor(length: number): void {
    const { words, layout, own, heap } = this;
    const debt = words[own + DEBT] + length + OVERHEAD;
    const batch = Math.min(BATCH_WORDS, heap.refLimit >> 2);
    words[own + DEBT] = debt < batch ? debt : 0;
    if (debt < batch) return;
    const added = Atomics.add(words, layout.added, debt) + debt;
    const least = Math.min(LEAST_WORDS, heap.refLimit * LEAST_SHARE);
    if (added < Math.max(least, Atomics.load(words, layout.allowance)) || !cas(words, layout.added, added, 0)) return;
    this.sweepAll();
    heap.collect();
    // Half the room that is left at most, so that the next sweep comes before the heap is full.
    const used = heap.usedWords();
    Atomics.store(words, layout.allowance, Math.min(used, (heap.refLimit - used) >> 1));
  }

  sweepAll(): boolean {
    const { freed } = this;
    const nodes: Ref[] = [];
    for (const entry of this.taken()) {
      const state = this.visit(entry);
      if (state === DEAD) this.discard(entry, DEAD);
      else if (isLive(state) && this.doubt(entry, state)) nodes.push(this.nodeOf(entry));
    }
    this.list.leave();
    this.disturbed = false;
    if (nodes.length > 0) {
      const isUnreached = this.heap.survey();
      const unused = nodes.filter((each) => isUnreached(each));
      const before = this.freed;
      this.disturbed = !this.heap.surveyStands();
      for (const node of unused) this.discard(node & ~PLACE_MASK, this.doubted);
      // Another sweep may have put its own doubt in the place of this one's.
      this.disturbed ||= this.freed - before < unused.length;
    }
    return this.freed > freed;
  }
}
