/** The two halves of a marking pass: the roots, then the edges of black nodes. Each can stop and go on at a cursor. */
import { lowestBit } from '@termheap/core/internal';
import { blacken, GROUP_NODES, type Layout, SLOT, slotStart } from './layout.js';

/** In place of a cursor: the phase is over. */
export const DONE = -1;

export class Marker {
  /** What is left of the step: a unit for each root, edge or bitmap word. */
  budget = 0;
  /** Nodes that this thread blackened and has not visited. A short cut only: the next pass finds whatever it drops. */
  private readonly stack: number[] = [];

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
  ) {}

  forget(): void {
    this.stack.length = 0;
  }

  countMutators(): number {
    const { words, layout } = this;
    let mutators = 0;
    for (let slot = 0; slot < layout.maxThreads; slot++) {
      if (Atomics.load(words, slotStart(layout, slot) + SLOT.TOP) !== 0) mutators++;
    }
    return mutators;
  }

  /** The private roots come first: a node that leaves one for a shared root meanwhile is then met in one of the two. */
  blackenRoots(from: number): number {
    const { words, layout } = this;
    const { maxRoots } = layout;
    const firstShared = layout.maxThreads * maxRoots;
    let cursor = from;
    for (let slot = Math.floor(cursor / maxRoots); cursor < firstShared; cursor = ++slot * maxRoots) {
      const start = slotStart(layout, slot);
      const top = Atomics.load(words, start + SLOT.TOP);
      for (let index = cursor - slot * maxRoots; index < top; index++) {
        if (this.budget <= 0) return slot * maxRoots + index;
        this.shade(start + SLOT.ROOTS + index);
      }
    }
    for (; cursor < firstShared + layout.sharedRoots; cursor++) {
      if (this.budget <= 0) return cursor;
      this.shade(layout.sharedStart + cursor - firstShared);
    }
    return DONE;
  }

  /** The paper's Propagating_Black, over the traced nodes of the groups from `from` to `extent`. */
  propagate(from: number, extent: number): number {
    const { words, layout, stack } = this;
    let group = from;
    while (this.budget > 0) {
      if (stack.length > 0) {
        this.visit(stack.pop() as number);
        continue;
      }
      if (group === extent) return DONE;
      const black = words[layout.tracedStart + group] & ~Atomics.load(words, layout.whiteStart + group);
      for (let bits = black; bits !== 0; bits &= bits - 1) this.visit(group * GROUP_NODES + lowestBit(bits) + 1);
      this.budget--;
      group++;
    }
    return group;
  }

  private visit(node: number): void {
    const { nodeBase, nodeWords, edges } = this.layout;
    const first = nodeBase + node * nodeWords;
    for (let at = first; at < first + edges; at++) this.shade(at);
  }

  /** Blackens the target of the root or edge at `at`. */
  private shade(at: number): void {
    const { words, layout, stack } = this;
    const target = Atomics.load(words, at);
    if (target !== 0 && blacken(words, layout.whiteStart, target) && stack.length < layout.markStack)
      stack.push(target);
    this.budget--;
  }
}
