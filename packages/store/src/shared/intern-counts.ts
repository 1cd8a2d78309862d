/**
 * Sweeping on a heap that counts references. A thread looks at a few entries for each node that it adds.
 *
 * The children of a node that went are looked at next, so a dead term goes in one pass however deep it is.
 */
import { childCount, type Ref } from '@termheap/core';
import type { CountingHeap } from '@termheap/core/internal';
import * as internLayout from './intern-layout.js';
import { KEY, OWN, STATE } from './intern-layout.js';
import { InternSweep } from './intern-sweep.js';

// V8 does not fold an imported binding.
const { isLive } = internLayout;
const { PLACE_MASK } = KEY;
const { CURSOR, DEBT } = OWN;
const { DEAD } = STATE;
/** A batch follows this many small nodes, and fewer in a tiny heap. */
const BATCH = 64;
/** The entries that are looked at for each that is added. With two, there is about as much garbage as there are live nodes. */
const PACE = 2;
/** The empty words of the bitmap that count as one entry. */
const EMPTY_WORDS = 16;

export class CountSweep extends InternSweep<CountingHeap> {
  /** The children of nodes that went. They are mere hints, and may be gone themselves. */
  private readonly suspects: number[] = [];
  /** The children of the nodes that were added since the last batch. */
  private edges = 0;
  private readonly batch = Math.min(BATCH, this.heap.refLimit >> 4);

  payFor(length: number, children: number): void {
    const { words, own } = this;
    const debt = words[own + DEBT] + 1 + (length >> 5);
    this.edges += children;
    words[own + DEBT] = debt < this.batch ? debt : 0;
    if (debt < this.batch) return;
    const top = Atomics.load(words, this.layout.top);
    for (let budget = PACE * debt * EMPTY_WORDS, left = top; budget > 0 && left > 0; left--) {
      const index = words[own + CURSOR] < top ? words[own + CURSOR] : 0;
      budget -= 1 + EMPTY_WORDS * this.sweepWord(index);
      words[own + CURSOR] = index + 1;
    }
    this.followUp(PACE * (debt + this.edges));
    this.edges = 0;
  }

  sweepAll(): boolean {
    const { freed } = this;
    const top = Atomics.load(this.words, this.layout.top);
    const start = this.words[this.own + CURSOR];
    for (let i = 0; i < top; i++) {
      this.sweepWord((start + i) % top);
      this.followUp(Number.POSITIVE_INFINITY);
    }
    return this.freed > freed;
  }

  protected override unpin(node: Ref): void {
    const { heap } = this;
    // A node that lost the race to be added may be in use still, as an ordinary one.
    if (heap.isOnlyPinned(node)) {
      const { words } = heap;
      for (let at = node + childCount(words[node]); at > node; at--) {
        if (words[at] > 0) this.suspects.push(words[at] & ~PLACE_MASK);
      }
      heap.dropChildren(node);
    }
    super.unpin(node);
  }

  /** Returns how many entries it looked at. */
  private sweepWord(index: number): number {
    let count = 0;
    for (let bits = this.bitsAt(index); bits !== 0; bits &= bits - 1, count++)
      this.examine(this.lowestEntry(index, bits));
    return count;
  }

  private followUp(budget: number): void {
    const { suspects } = this;
    for (let left = budget; left > 0 && suspects.length > 0; left--) this.examine(suspects.pop() as number);
  }

  private examine(entry: number): void {
    const { heap } = this;
    const state = this.visit(entry);
    if (state === DEAD) this.discard(entry, DEAD);
    if (!isLive(state)) return;
    const node = this.nodeOf(entry);
    // Only the second answer counts. The first spares a node that is in use the write.
    if (heap.isOnlyPinned(node) && this.doubt(entry, state) && heap.isOnlyPinned(node))
      this.discard(entry, this.doubted);
  }
}
