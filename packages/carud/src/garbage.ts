/**
 * Dead nodes: how they are cleared (the paper's `untarget`), left for others, and found again (`list` and `search`).
 *
 * A node whose last reference goes is in the releasing thread's hand. The thread clears a bounded part of what hangs
 * below it, and sets the dead bit of each node at the edge of that part. Whoever clears such a bit has the node: that one
 * atomic is the paper's lock and its test for a count of 0.
 */
import { childCount, HEADER, HintSet, lowestBit, type Pages, type Reserve } from '@termheap/core';
import { uncount } from './counts.js';
import { type Layout, NODE } from './layout.js';

const { DATA_FLAG, LENGTH_MASK } = HEADER;
const { OVERHEAD, PREFIX } = NODE;
const SHAPE_MASK = DATA_FLAG | LENGTH_MASK;

/** The nodes plus edges that one `untarget` visits, at most; it finishes the node that it has begun. */
const MAX_WORK = 512;

export class Garbage {
  private readonly hints: HintSet;
  private readonly classOf: Uint8Array;
  readonly maxWork: number;
  /** Copies for the hot path: where the reserves of unary and binary nodes lie, and how many nodes each takes. */
  private readonly unaries: number;
  private readonly binaries: number;
  private readonly smallCapacity: number;
  /** Nodes in hand that wait to be cleared. */
  private readonly pending = new Int32Array(MAX_WORK + LENGTH_MASK + 1);
  /** The paper's `list`: a ring of the cell numbers that this thread last left dead. */
  private readonly candidates: Int32Array;
  private candidateCount = 0;
  private newestCandidate = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly pages: Pages,
    private readonly reserve: Reserve,
    private readonly turn: number,
  ) {
    this.hints = new HintSet(words, layout.deadHints);
    this.classOf = layout.pages.classOf;
    this.candidates = new Int32Array(layout.listLength);
    this.unaries = reserve.starts[this.classOf[1 + OVERHEAD]];
    this.binaries = reserve.starts[this.classOf[2 + OVERHEAD]];
    this.smallCapacity = reserve.capacities[this.classOf[2 + OVERHEAD]];
    // What does not fit in the reserve is better left to the thread that needs it.
    this.maxWork = Math.min(MAX_WORK, 4 * layout.reserveCapacities[0] - 3);
  }

  /** Removes one reference to a node. */
  drop(node: number): void {
    if (uncount(this.words, node)) this.untarget(node);
  }

  /** Finds one dead node, following at most `attempts` hints, and clears it. Returns the work done, or 0. */
  clearSome(attempts: number): number {
    const { candidates } = this;
    while (this.candidateCount > 0) {
      const number = candidates[this.newestCandidate];
      this.newestCandidate = (this.newestCandidate + candidates.length - 1) % candidates.length;
      this.candidateCount--;
      const work = this.clear(number);
      if (work > 0) return work;
    }
    for (let attempt = 0; attempt < attempts; attempt++) {
      const page = this.hints.take(this.turn);
      if (page < 0) break;
      const number = this.firstDead(page);
      if (number < 0) continue;
      // The page may have more, and others must find those while this thread is busy or stalled.
      this.hints.add(page);
      const work = this.clear(number);
      if (work > 0) return work;
    }
    return 0;
  }

  /** Looks at a page itself, since a kill can lose a hint. If it has a dead node, hints so and returns true. */
  rehint(page: number): boolean {
    const found = this.firstDead(page) >= 0;
    if (found) this.hints.add(page);
    return found;
  }

  deadBits(group: number): number {
    return Atomics.load(this.words, this.layout.deadStart + group);
  }

  private firstDead(page: number): number {
    const { groups } = this.layout.pages;
    for (let group = page * groups; group < (page + 1) * groups; group++) {
      const bits = this.deadBits(group);
      if (bits !== 0) return group * 32 + lowestBit(bits);
    }
    return -1;
  }

  private clear(number: number): number {
    const { pages } = this;
    const group = number >> 5;
    pages.announceClaim();
    if ((Atomics.and(this.words, this.layout.deadStart + group, ~(1 << number)) & (1 << number)) === 0) return 0;
    // Only now is the class certain: the page may have been reused since the number was noted.
    const sizeClass = pages.classOfPage((group / this.layout.pages.groups) | 0);
    return this.untarget(pages.addressOf(number, sizeClass) + PREFIX);
  }

  /** Clears a node in hand, and a bounded part of what only it held, into the reserve. Returns the work done. */
  private untarget(first: number): number {
    const { words, pending, maxWork, unaries, binaries, smallCapacity } = this;
    let node = first;
    let waiting = 0;
    let work = 0;
    for (;;) {
      const shape = words[node] & SHAPE_MASK;
      const stack = shape === 2 ? binaries : unaries;
      const reserved = words[stack] + 1;
      let last = 0;
      if ((shape === 2 || shape === 1) && reserved <= smallCapacity) {
        // This repeats `clearNode` for the two commonest shapes, which nearly halves the cost of a release.
        if (shape === 2) {
          const child = words[node + 1];
          if (child > 0 && uncount(words, child)) pending[waiting++] = child;
        }
        last = words[node + shape];
        words[stack + reserved] = node;
        words[stack] = reserved;
        work += 1 + shape;
      } else {
        waiting = this.clearNode(node, waiting);
        work += 1 + childCount(shape);
      }
      if (last > 0 && uncount(words, last)) node = last;
      else if (waiting > 0) node = pending[--waiting];
      else return work;
      if (work >= maxWork) break;
    }
    for (let i = 0; i < waiting; i++) this.leaveDead(pending[i]);
    this.leaveDead(node);
    return work;
  }

  /** Moves a node into the reserve, and the children that die with it onto `pending`. Returns its new length. */
  private clearNode(node: number, from: number): number {
    const { words, pending } = this;
    const header = words[node];
    let waiting = from;
    for (let at = node + 1, end = node + childCount(header); at <= end; at++) {
      const child = words[at];
      if (child > 0 && uncount(words, child)) pending[waiting++] = child;
    }
    this.reserve.push(this.classOf[(header & LENGTH_MASK) + OVERHEAD], node);
    return waiting;
  }

  private leaveDead(node: number): void {
    const { pages, candidates } = this;
    const number = pages.numberOf(node, this.classOf[(this.words[node] & LENGTH_MASK) + OVERHEAD]);
    if (Atomics.or(this.words, this.layout.deadStart + (number >> 5), 1 << number) === 0) {
      this.hints.add(pages.pageOf(node));
    }
    if (candidates.length === 0) return;
    this.newestCandidate = (this.newestCandidate + 1) % candidates.length;
    candidates[this.newestCandidate] = number;
    if (this.candidateCount < candidates.length) this.candidateCount++;
  }
}
