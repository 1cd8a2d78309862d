/**
 * A thread's private roots. Only that thread writes them, and the collector reads them.
 *
 * Filling one takes two calls: `propose` shows the collector a node, and once the caller has made sure that the node is
 * still there, `finish` hands the root out. A root that a stack overflow left unfinished is never handed out.
 */
import { increment } from '@termheap/atomics';
import { ClosedError, InvalidArgumentError, LimitError, ReleasedError } from '@termheap/core';
import { type Layout, SLOT, slotStart } from './layout.js';

/** Keeps a node alive for the thread that got it, until `release`. Never 0. It means nothing to another thread. */
export type Root = number & { readonly __brand: 'Root' };

const { ROOTS, TOP, UNFINISHED } = SLOT;
/** A root stays a small integer in every engine. */
const ROOT_MASK = 2 ** 30 - 1;
/** Spreads the slots' first roots apart, so that a root that was posted to another thread is very likely refused. */
const GOLDEN_RATIO = 0x9e3779b1;

export class PrivateRoots {
  private readonly start: number;
  /** A root is its index, plus a multiple of `indexMask + 1` that grows at each reuse and so tells a stale root. */
  private readonly indexMask: number;
  private readonly issued: Int32Array;
  /** The node of each finished root, or 0. */
  private readonly nodes: Int32Array;
  /** A stack of the empty indices below `top`. */
  private readonly vacant: Int32Array;
  private vacancies = 0;
  private top = 0;
  private closed = false;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly slot: number,
  ) {
    this.start = slotStart(layout, slot);
    this.indexMask = (1 << (32 - Math.clz32(layout.maxRoots - 1))) - 1;
    this.issued = new Int32Array(this.indexMask + 1);
    this.nodes = new Int32Array(this.indexMask + 1);
    this.vacant = new Int32Array(layout.maxRoots);
  }

  nodeOf(root: Root): number {
    if (typeof root !== 'number') this.refuse(root);
    const index = root & this.indexMask;
    const node = this.nodes[index];
    if (node === 0 || this.issued[index] !== root) this.refuse(root);
    return node;
  }

  /** Makes this thread a mutator, which it must be before it changes any edge or root. */
  join(): void {
    if (this.top === 0) this.grow();
  }

  /** Sees to it that `propose` has a root to fill. */
  makeRoom(): void {
    if (this.vacancies === 0) this.grow();
  }

  propose(node: number): void {
    const index = this.vacant[this.vacancies - 1];
    this.words[this.start + UNFINISHED] = index + 1;
    // Atomic, so that it cannot pass the caller's validating load.
    Atomics.store(this.words, this.start + ROOTS + index, node);
  }

  finish(node: number): Root {
    const index = this.vacant[--this.vacancies];
    const span = this.indexMask + 1;
    const root = (this.issued[index] + span) & ROOT_MASK || span;
    this.issued[index] = root;
    this.nodes[index] = node;
    this.words[this.start + UNFINISHED] = 0;
    return root as Root;
  }

  /** Takes back what was proposed and not finished, if anything. */
  withdraw(): void {
    withdrawRoot(this.words, this.start);
  }

  release(root: Root): void {
    this.nodeOf(root);
    this.withdraw();
    const index = root & this.indexMask;
    // Atomic, so that this thread's accesses to the node come before its next life.
    Atomics.store(this.words, this.start + ROOTS + index, 0);
    this.nodes[index] = 0;
    this.vacant[this.vacancies++] = index;
  }

  checkOpen(): void {
    if (this.closed) throw new ClosedError();
  }

  /** Makes every root invalid. The shared words are left to `clearRoots`. */
  close(): void {
    this.nodes.fill(0, 0, this.top);
    this.closed = true;
  }

  private grow(): void {
    const { words, layout, top } = this;
    if (top === layout.maxRoots) {
      throw new LimitError(`This thread holds all its ${top} roots. Release some, or raise maxRoots.`);
    }
    Atomics.store(words, this.start + TOP, top + 1);
    // After `top`: a pass that did not count this mutator at its start sees `joins` differ at its end.
    if (top === 0) increment(words, layout.joins);
    this.issued[top] = (Math.imul(this.slot, GOLDEN_RATIO) & ROOT_MASK & ~this.indexMask) | top;
    this.vacant[this.vacancies++] = top;
    this.top = top + 1;
  }

  private refuse(root: unknown): never {
    this.checkOpen();
    if (typeof root === 'number') throw new ReleasedError(`This thread does not hold root ${root}.`);
    throw new InvalidArgumentError(
      `Expected a root, not ${root === null ? 'null' : `a value of type ${typeof root}`}.`,
    );
  }
}

/** Empties the unfinished root of the slot at `start`, whose owner is the caller or is quiet. */
export function withdrawRoot(words: Int32Array, start: number): void {
  const unfinished = words[start + UNFINISHED];
  if (unfinished === 0) return;
  Atomics.store(words, start + ROOTS + unfinished - 1, 0);
  words[start + UNFINISHED] = 0;
}

/** Empties the slot at `start`, whose owner has closed or died. It may be cut short and run again. */
export function clearRoots(words: Int32Array, start: number): void {
  for (let index = Atomics.load(words, start + TOP) - 1; index >= 0; index--) {
    Atomics.store(words, start + ROOTS + index, 0);
  }
  words[start + UNFINISHED] = 0;
  Atomics.store(words, start + TOP, 0);
}
