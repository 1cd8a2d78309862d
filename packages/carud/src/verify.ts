/** Checks the invariants of layout.ts on a quiet heap. */
import { CorruptHeapError, childCount, HEADER, lowestBit } from '@termheap/core';
import type { Census } from './census.js';
import { references } from './counts.js';
import { NODE } from './layout.js';

const { COUNT, OVERHEAD, PREFIX, SHARED } = NODE;

/** In a tally: a cell that nothing may refer to. */
const UNUSED = -1;

function fail(invariant: string, problem: string): never {
  throw new CorruptHeapError(`carud invariant ${invariant} is broken: ${problem}.`);
}

/** The number of the cell in which `node` lies. */
function cellOf({ pages, layout }: Census, node: number): number {
  const page = pages.pageOf(node);
  const sizeClass = page >= 0 && page < layout.pages.pages ? pages.classOfPage(page) : -1;
  if (sizeClass < 0) fail('C3', `reference ${node} points outside the pages in use`);
  const number = pages.numberOf(node, sizeClass);
  const exists = (pages.cellBits(number >> 5, sizeClass) & (1 << number)) !== 0;
  if (!exists || pages.addressOf(number, sizeClass) + PREFIX !== node) fail('C3', `${node} is not the start of a node`);
  return number;
}

function pushChildren({ words, pages, layout }: Census, node: number, onto: number[]): void {
  const sizeClass = layout.pages.classOf[(words[node] & HEADER.LENGTH_MASK) + OVERHEAD];
  if (sizeClass !== pages.classOfPage(pages.pageOf(node))) fail('C3', `node ${node} does not fit its cell`);
  for (let i = childCount(words[node]); i > 0; i--) onto.push(words[node + i]);
}

/** Calls `visit` for each cell of the pages in use whose bit is set in `bitsOf`. */
export function forEachCell(
  { pages, layout }: Census,
  bitsOf: (group: number, sizeClass: number) => number,
  visit: (node: number, number: number) => void,
): void {
  const { groups } = layout.pages;
  for (let page = pages.touched() - 1; page >= 0; page--) {
    const sizeClass = pages.classOfPage(page);
    for (let group = page * groups; sizeClass >= 0 && group < (page + 1) * groups; group++) {
      for (let bits = bitsOf(group, sizeClass); bits !== 0; bits &= bits - 1) {
        const number = group * 32 + lowestBit(bits);
        visit(pages.addressOf(number, sizeClass) + PREFIX, number);
      }
    }
  }
}

/**
 * Counts, for each cell number, the references from roots, pins and the nodes that those reach; with `fromDead`, also
 * from dead nodes. A free or reserved cell gets -1, and so does a dead one with `fromDead`.
 */
export function tally(census: Census, pins: Iterable<number>, fromDead: boolean): Int32Array {
  const { words, pages, layout, garbage } = census;
  const found = new Int32Array(pages.touched() * layout.pages.groups * 32);
  const markUnused = (node: number): void => {
    const number = cellOf(census, node);
    if (found[number] === UNUSED) fail('C2', `cell ${node} is in two of the free, dead and reserved sets`);
    if (words[node + COUNT] !== 0 || words[node + SHARED] !== 0) fail('C2', `unused cell ${node} has a count`);
    found[number] = UNUSED;
  };
  const pending = census.roots();
  for (const pin of pins) pending.push(pin);
  forEachCell(census, (group) => pages.freeBits(group), markUnused);
  for (const [node, sizeClass] of census.reserved()) {
    markUnused(node);
    if (pages.classOfPage(pages.pageOf(node)) !== sizeClass) fail('C4', `cell ${node} is in the wrong reserve`);
  }
  forEachCell(
    census,
    (group) => (fromDead ? garbage.deadBits(group) : 0),
    (node) => {
      markUnused(node);
      pushChildren(census, node, pending);
    },
  );
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (node <= 0) continue;
    const number = cellOf(census, node);
    if (found[number] === UNUSED) fail('C2', `node ${node} is referred to, but is free, dead or reserved`);
    if (found[number]++ === 0) pushChildren(census, node, pending);
  }
  return found;
}

export function verify(census: Census, pins: Iterable<number>): void {
  const found = tally(census, pins, true);
  forEachCell(
    census,
    (group, sizeClass) => census.pages.cellBits(group, sizeClass),
    (node, number) => {
      const counted = references(census.words, node);
      if (found[number] > 0 && counted < found[number]) {
        fail('C1', `node ${node} has ${found[number]} references, but counts ${counted}`);
      }
    },
  );
}
