/** Who holds which cell: the readings of the whole heap on which stats, inspect, verify and repair rest. */
import { type HeapMap, type HeapStats, lowestBit, Reserve, RootTable } from '@termheap/core';
import { NODE } from './layout.js';
import { MARK } from './marks.js';
import type { Parts } from './parts.js';
import { PHASE, roundOf } from './rounds.js';

const STATES = Object.freeze(['untouched', 'free', 'private', 'grey', 'black', 'limbo'] as const);

/** Every root entry of every thread, and all that is in a mailbox. */
export function heldReferences({ words, layout, slots, mail }: Parts): number[] {
  return slots
    .taken()
    .flatMap((slot) => new RootTable(words, layout.roots, slot).entries())
    .concat(mail.all());
}

export function reserves({ words, layout, pages, slots }: Parts): Reserve[] {
  return slots.taken().map((slot) => new Reserve(words, layout, pages, slot));
}

/** Whether a node has its bit in the bitmap at `start`. */
export function hasBit({ words, spots }: Parts, start: number, node: number): boolean {
  const spot = spots.of(node);
  return (Atomics.load(words, start + (spot >> 5)) & (1 << spot)) !== 0;
}

/** Calls `visit` for each cell of the pages in use that is free, or for each that is not. */
export function forEachCell({ pages, layout }: Parts, free: boolean, visit: (node: number) => void): void {
  const { groups } = layout.pages;
  for (let page = pages.touched() - 1; page >= 0; page--) {
    const sizeClass = pages.classOfPage(page);
    for (let group = page * groups; sizeClass >= 0 && group < (page + 1) * groups; group++) {
      const chosen = free ? pages.freeBits(group) : pages.cellBits(group, sizeClass) & ~pages.freeBits(group);
      for (let bits = chosen; bits !== 0; bits &= bits - 1) {
        visit(pages.addressOf(group * 32 + lowestBit(bits), sizeClass) + NODE.PREFIX);
      }
    }
  }
}

export function heapStats(parts: Parts): HeapStats {
  const { sizes, pages, pageWords } = parts.layout.pages;
  const held = reserves(parts);
  let used = parts.pages.takenWords();
  for (const reserve of held) {
    for (const [sizeClass, size] of sizes.entries()) used -= size * reserve.length(sizeClass);
  }
  return {
    usedBytes: Math.max(0, used) * 4,
    capacityBytes: pages * pageWords * 4,
    peakBytes: parts.pages.touched() * pageWords * 4,
    threads: held.length,
    maxThreads: parts.layout.maxThreads,
  };
}

export function heapMap(parts: Parts, count: number): HeapMap {
  const { cellsStart, pages, pageWords } = parts.layout.pages;
  const state = parts.rounds.peek();
  const cells = new Uint8Array(count);
  for (let i = 0; i < count; i++) {
    cells[i] = STATES.indexOf(stateAt(parts, cellsStart + Math.floor((i * pages * pageWords) / count), state));
  }
  return { states: STATES, cells };
}

/** Reads only bitmaps, so it races with nobody. A reserved cell shows as private. */
function stateAt(parts: Parts, address: number, state: number): (typeof STATES)[number] {
  const { words, layout, pages, spots } = parts;
  const sizeClass = pages.classOfPage(pages.pageOf(address));
  if (sizeClass < 0) return 'untouched';
  const number = pages.numberOf(address, sizeClass);
  if ((pages.cellBits(number >> 5, sizeClass) & ~pages.freeBits(number >> 5) & (1 << number)) === 0) return 'free';
  const node = pages.addressOf(number, sizeClass) + NODE.PREFIX;
  if (!hasBit(parts, layout.mortalStart, node)) return hasBit(parts, layout.limboStart, node) ? 'limbo' : 'private';
  const spot = spots.of(node);
  const marks = Atomics.load(words, layout.marksStart + (spot >> 3));
  const judged = (state & PHASE.MASK) !== PHASE.IDLE && marks >> MARK.ROUND_SHIFT === roundOf(state);
  return judged && (marks & (1 << (spot & 7))) === 0 ? 'grey' : 'black';
}
