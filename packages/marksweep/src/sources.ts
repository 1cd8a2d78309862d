/**
 * The counts of public nodes: the paper's Protect and UnProtect.
 *
 * A round keeps all that was reachable when it began. Its first phase reads the counts one by one, so it would miss a
 * source that is given up before its turn, while a node below it becomes a source after its own. The paper postpones
 * the decrement for that reason. Here the mutator marks the node for the round, and then decrements at once.
 */
import { type Layout, NODE } from './layout.js';
import type { Marks } from './marks.js';
import { PHASE, type Rounds } from './rounds.js';
import type { Spots } from './spots.js';

const { COUNT } = NODE;
const { GREY, MASK } = PHASE;

export class Sources {
  private readonly start: number;

  constructor(
    private readonly words: Int32Array,
    layout: Layout,
    private readonly spots: Spots,
    private readonly rounds: Rounds,
    private readonly marks: Marks,
  ) {
    this.start = layout.sourcesStart;
  }

  /** Counts a reference to a public node that the caller can reach. */
  protect(node: number): void {
    this.list(node);
    Atomics.add(this.words, node + COUNT, 1);
  }

  /** Tells the first phase to look at this node's count, for as long as the node lives. */
  list(node: number): void {
    const spot = this.spots.of(node);
    const at = this.start + (spot >> 5);
    if ((Atomics.load(this.words, at) & (1 << spot)) === 0) Atomics.or(this.words, at, 1 << spot);
  }

  unprotect(node: number): void {
    this.unprotectIn(this.rounds.peek(), node);
  }

  /** `seen` is the state at some moment after the caller last needed the reference. */
  unprotectIn(seen: number, node: number): void {
    if ((seen & MASK) === GREY) this.keepForRound(node);
    Atomics.sub(this.words, node + COUNT, 1);
  }

  private keepForRound(node: number): void {
    const state = this.rounds.enter();
    if ((state & MASK) === GREY) this.marks.reach(this.spots.of(node), state);
  }
}
