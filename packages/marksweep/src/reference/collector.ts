/**
 * GCollect and Mark_stack of Appendix C.2. The numbers in comments are its locations.
 *
 * A round paints the black nodes grey, paints black again what the old sources reach, and frees the rest. Each step
 * changes one node by LL and SC, under a guard on the node's round, so any number of collectors can do the same round
 * and one that is late changes nothing.
 *
 * `loadLinked` is the LL together with the copy to `node[mp]`, and `storeConditional` is the SC with `mp := m`.
 */
import { cas, increment, type Records } from '@termheap/atomics';
import {
  ARI,
  ARITY,
  BLACK,
  CHILD,
  COLOR,
  FATHER,
  FREECNT,
  GREY,
  type Layout,
  NO_FATHER,
  OLD_SOURCE,
  ROUND,
  SRCNT,
  WHITE,
} from './layout.js';

/** One thread's private state as a collector. */
export class Collector {
  /** The round that this thread last joined. */
  private md = -1;
  /** `md + 1`, which wraps at 32 bits. */
  private nextRound = 0;
  private readonly toBeC: Uint8Array;
  private readonly node: Int32Array;
  private readonly ch: Int32Array;
  /** Each thread chooses nodes in cyclic order from a place of its own. */
  private readonly offset: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly records: Records,
    slot: number,
  ) {
    this.toBeC = new Uint8Array(layout.nodes + 1);
    this.node = new Int32Array(layout.shape.width);
    this.ch = new Int32Array(layout.maxArity);
    this.offset = Math.floor((slot * layout.nodes) / layout.maxThreads);
  }

  /** Joins the current round, and returns once that round is complete. */
  gCollect(): void {
    this.md = Atomics.load(this.words, this.layout.shRnd); // 100
    this.nextRound = (this.md + 1) | 0;
    this.firstPhase();
    this.secondPhase();
    this.lastPhase();
    cas(this.words, this.layout.shRnd, this.md, this.nextRound); // 127
  }

  /** Here and for `toBeD`, the nodes that are still to be chosen are those from `i` on. */
  private firstPhase(): void {
    const { records, node } = this;
    // 101
    for (let i = 0; i < this.layout.nodes && this.inRound(); i++) {
      const x = this.choose(i);
      for (;;) {
        records.loadLinked(x, node); // 102, 103
        // 104
        if (node[ROUND] === this.md) {
          node[ROUND] = this.nextRound; // 105
          node[ARI] = node[ARITY];
          if (node[COLOR] === BLACK) node[COLOR] = GREY;
          node[FATHER] = node[SRCNT] > 0 ? OLD_SOURCE : NO_FATHER;
          if (records.storeConditional(x, node)) break; // 106
        } else if (records.validate(x)) break; // 107
      }
    }
  }

  private secondPhase(): void {
    const { records, node } = this;
    this.toBeC.fill(1); // 110
    // 111
    for (let i = 0; i < this.layout.nodes && this.inRound(); i++) {
      const x = this.choose(i);
      do
        records.loadLinked(x, node); // 112, 113
      while (!records.validate(x)); // 116, 117
      if (node[FATHER] === OLD_SOURCE) this.markStack(x); // 114
    }
  }

  private lastPhase(): void {
    const { records, node } = this;
    let counted = false;
    for (let i = 0; i < this.layout.nodes; i++) {
      const x = this.choose(i);
      if (this.toBeC[x] === 0) continue;
      if (!this.inRound()) return; // 120
      for (;;) {
        records.loadLinked(x, node); // 121, 122
        // 123
        if (this.isGreyInRound(node)) {
          // Before the SC: a mutator must never see a node freed by a round that it takes for fruitless.
          if (!counted) increment(this.words, this.layout.sweeps);
          counted = true;
          node[COLOR] = WHITE; // 124
          if (records.storeConditional(x, node)) break; // 125
        } else if (records.validate(x)) break; // 126
      }
    }
  }

  private markStack(x: number): void {
    const { records, node, ch, toBeC } = this;
    toBeC[x] = 0; // 150
    const set = [x];
    const stack: number[] = [];
    // 151
    while (set.length > 0 && this.inRound()) {
      const w = set.pop() as number;
      do
        records.loadLinked(w, node); // 152, 153
      while (!records.validate(w)); // 156, 164
      if (!this.isGreyInRound(node)) continue; // 154
      const k = node[ARI]; // 155
      for (let j = 0; j < k; j++) ch[j] = node[CHILD + j];
      stack.push(w);
      // 157
      for (let j = 0; j < k && this.inRound(); j++) {
        const y = ch[j];
        if (toBeC[y] === 0 || !this.adopt(w, y)) continue;
        toBeC[y] = 0;
        set.push(y);
      }
    }
    while (stack.length > 0 && this.inRound()) this.blacken(stack.pop() as number); // 170
  }

  /** Says whether `y` is a son of `w` in the forest. The test for grey comes from Fig. 6, the verified version. */
  private adopt(w: number, y: number): boolean {
    const { records, node } = this;
    for (;;) {
      records.loadLinked(y, node); // 158, 159
      // 160
      if ((node[FATHER] === NO_FATHER || node[FATHER] === w) && this.isGreyInRound(node)) {
        node[FATHER] = w; // 161
        if (records.storeConditional(y, node)) return true; // 162
      } else if (records.validate(y)) return false; // 163
    }
  }

  private blacken(y: number): void {
    const { records, node } = this;
    for (;;) {
      records.loadLinked(y, node); // 171, 172
      // 173
      if (this.isGreyInRound(node)) {
        node[COLOR] = BLACK; // 174
        node[SRCNT] -= node[FREECNT];
        node[FREECNT] = 0;
        if (records.storeConditional(y, node)) return; // 175
      } else if (records.validate(y)) return; // 176
    }
  }

  private isGreyInRound(node: Int32Array): boolean {
    return node[COLOR] === GREY && node[ROUND] === this.nextRound;
  }

  /** Safety does not rest on this test. It only ends work that has become useless. */
  private inRound(): boolean {
    return Atomics.load(this.words, this.layout.shRnd) === this.md;
  }

  private choose(i: number): number {
    return ((this.offset + i) % this.layout.nodes) + 1;
  }
}
