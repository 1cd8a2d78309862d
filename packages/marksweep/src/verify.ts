/** Checks the invariants of layout.ts on a quiet heap. */
import { CorruptHeapError, childCount, HEADER } from '@termheap/core';
import { forEachCell, hasBit, heldReferences, reserves } from './census.js';
import { NODE, OWNERS } from './layout.js';
import { MARK } from './marks.js';
import type { Parts } from './parts.js';
import { previousRoundOf, roundOf } from './rounds.js';

const { COUNT, OVERHEAD, OWNER, PREFIX } = NODE;

/** What a cell turns out to be. LOST is garbage, or was in the hands of a killed thread. */
export const FOUND = Object.freeze({ LOST: 0, UNUSED: 1, PRIVATE: 2, PUBLIC: 3 } as const);

/** Both are indexed by spot. */
export interface Tally {
  readonly found: Uint8Array;
  /** The right-hand side of M2. */
  readonly counts: Int32Array;
}

function fail(invariant: string, problem: string): never {
  throw new CorruptHeapError(`marksweep invariant ${invariant} is broken: ${problem}.`);
}

/** Checks that `node` is the start of a cell, and returns the cell's class. */
function classOfCell({ pages, layout }: Parts, node: number): number {
  const page = pages.pageOf(node);
  const sizeClass = page >= 0 && page < layout.pages.pages ? pages.classOfPage(page) : -1;
  if (sizeClass < 0) fail('M5', `reference ${node} points outside the pages in use`);
  const number = pages.numberOf(node, sizeClass);
  const exists = (pages.cellBits(number >> 5, sizeClass) & (1 << number)) !== 0;
  if (!exists || pages.addressOf(number, sizeClass) + PREFIX !== node) fail('M5', `${node} is not the start of a node`);
  return sizeClass;
}

function findUnused(parts: Parts, found: Uint8Array): void {
  const { layout, spots } = parts;
  const note = (node: number): void => {
    if (found[spots.of(node)] === FOUND.UNUSED) fail('M4', `cell ${node} is free or reserved twice over`);
    for (const start of [layout.sourcesStart, layout.mortalStart, layout.limboStart]) {
      if (hasBit(parts, start, node)) fail('M4', `cell ${node} is free or reserved, but still in a bitmap`);
    }
    found[spots.of(node)] = FOUND.UNUSED;
  };
  forEachCell(parts, true, note);
  for (const reserve of reserves(parts)) {
    for (const sizeClass of layout.pages.sizes.keys()) {
      for (const node of reserve.nodes(sizeClass)) {
        if (classOfCell(parts, node) !== sizeClass) fail('M5', `cell ${node} is in the wrong reserve`);
        note(node);
      }
    }
  }
}

/** Finds what roots, pins and mailboxes reach, and what the counts should be. */
export function tally(parts: Parts, pins: Iterable<number>): Tally {
  const { words, layout, pages, spots } = parts;
  const found = new Uint8Array(pages.touched() * layout.bitWords * 32);
  const counts = new Int32Array(found.length);
  findUnused(parts, found);
  const held = heldReferences(parts).concat(Array.from(pins));
  const pending = held.filter((ref) => ref > 0);
  for (const ref of pending) counts[spots.of(ref)]++;
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    const sizeClass = classOfCell(parts, node);
    const spot = spots.of(node);
    if (found[spot] === FOUND.UNUSED) fail('M1', `node ${node} is reachable, but is free or reserved`);
    if (found[spot] !== FOUND.LOST) continue;
    const isPrivate = words[node + OWNER] >= OWNERS.PRIVATE;
    found[spot] = isPrivate ? FOUND.PRIVATE : FOUND.PUBLIC;
    if (hasBit(parts, layout.limboStart, node)) fail('M1', `node ${node} is reachable, but is in limbo`);
    if (layout.pages.classOf[(words[node] & HEADER.LENGTH_MASK) + OVERHEAD] !== sizeClass) {
      fail('M5', `node ${node} does not fit its cell`);
    }
    for (let at = node + childCount(words[node]); at > node; at--) {
      const child = words[at];
      if (child <= 0) continue;
      pending.push(child);
      if (isPrivate) counts[spots.of(child)]++;
      else if (words[child + OWNER] >= OWNERS.PRIVATE) fail('M3', `public node ${node} has a private child`);
    }
  }
  return { found, counts };
}

export function verify(parts: Parts, pins: Iterable<number>): void {
  const { words, layout, spots } = parts;
  const { found, counts } = tally(parts, pins);
  forEachCell(parts, false, (node) => {
    const spot = spots.of(node);
    if (found[spot] < FOUND.PRIVATE) return;
    const counted = Atomics.load(words, node + COUNT) >>> 0;
    if (counted < counts[spot]) fail('M2', `node ${node} has ${counts[spot]} references, but counts ${counted}`);
    if (counts[spot] > 0 && hasBit(parts, layout.mortalStart, node) && !hasBit(parts, layout.sourcesStart, node)) {
      fail('M3', `source ${node} is not listed`);
    }
  });
  const state = parts.rounds.peek();
  for (let index = parts.pages.touched() * layout.bitWords * 4 - 1; index >= 0; index--) {
    const round = Atomics.load(words, layout.marksStart + index) >> MARK.ROUND_SHIFT;
    if (round !== 0 && round !== roundOf(state) && round !== previousRoundOf(state)) {
      fail('M6', `mark word ${index} is of round ${round} in round ${roundOf(state)}`);
    }
  }
}
