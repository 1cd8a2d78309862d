/** Checks the invariants of layout.ts on a quiet heap whose slots have no operation under way. */
import { CorruptHeapError, childCount } from '@termheap/core';
import { type Fault, Holdings, PREFIX, Survey } from '@termheap/core/internal';
import { mortalOrLimboIn, nodesOfPage, sparesOfAll } from './census.js';
import { Holds } from './holds.js';
import { MARK } from './marks.js';
import type { Parts } from './parts.js';
import { pinsOf } from './pins.js';
import { previousRoundOf, roundOf } from './rounds.js';
import { STATUS } from './spots.js';

const { COUNTED, LOCAL, STATE } = PREFIX;
const INVARIANTS: Readonly<Record<Fault, string>> = { unused: 'M1', state: 'M4', misplaced: 'M5' };

function fail(invariant: string, problem: string): never {
  throw new CorruptHeapError(`marksweep invariant ${invariant} is broken: ${problem}.`);
}

/** The pinned nodes in ascending order, each as often as it is pinned. */
export function sortPins(pins: Iterable<number>): Float64Array {
  return Float64Array.from(Array.from(pins).filter((ref) => ref > 0)).sort();
}

/** Calls `visit` with each node of a sorted list, and how often it is there. */
export function forEachPinned(pins: Float64Array, visit: (node: number, times: number) => void): void {
  for (let start = 0, end = 0; start < pins.length; start = end) {
    while (pins[end] === pins[start]) end++;
    visit(pins[start], end - start);
  }
}

export function verify(parts: Parts, pins: Float64Array): void {
  const { words, layout, space, spots } = parts;
  const survey = new Survey(words, layout, space, (fault, problem) => fail(INVARIANTS[fault], problem));
  const reserved = parts.room.stocked();
  for (const spares of sparesOfAll(parts)) {
    for (const sizeClass of layout.sizes.keys()) {
      for (const cell of spares.cells(sizeClass)) reserved.push([cell, sizeClass]);
    }
  }
  for (const [cell, sizeClass] of reserved) {
    survey.reserve(cell, sizeClass);
    if (spots.statusOf(cell) !== 0) fail('M4', `cell ${cell} is reserved, but has a status`);
  }
  for (const slot of parts.slots.taken()) checkSlot(parts, survey, slot);
  for (const node of parts.mail.nodes()) checkPublic(parts, survey, node);
  forEachPinned(pins, (node, times) => {
    checkPublic(parts, survey, node);
    if (pinsOf(words, node) < times) fail('M2', `node ${node} has ${times} pins, but counts ${pinsOf(words, node)}`);
    if (spots.statusOf(node) !== STATUS.LISTED) fail('M3', `node ${node} has a pin, but is not listed`);
  });
  for (const node of survey.nodes) {
    const counted = words[node + LOCAL] + 1;
    if (isPublic(words, node) || counted === survey.tally(node)) continue;
    fail('M2', `node ${node} has ${survey.tally(node)} references, but counts ${counted}`);
  }
  survey.checkPages();
  checkTables(parts);
}

function isPublic(words: Int32Array, node: number): boolean {
  return (words[node + STATE] & COUNTED) !== 0;
}

function checkSlot(parts: Parts, survey: Survey, slot: number): void {
  const { words, layout, spots } = parts;
  const held = Int32Array.from(new Holds(words, layout, parts.marks, slot).nodes()).sort();
  const pending = new Holdings(words, layout, parts.journal, slot).entries();
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (isPublic(words, node)) {
      checkPublic(parts, survey, node);
      if (!includes(held, node)) fail('M2', `slot ${slot} refers to node ${node}, but does not hold it`);
    } else if (survey.meet(node)) {
      if (spots.statusOf(node) !== 0) fail('M1', `node ${node} is private, but a round may free it`);
      pushChildren(words, node, pending);
    }
  }
}

function checkPublic({ words, spots }: Parts, survey: Survey, top: number): void {
  const pending = [top];
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    const first = survey.meet(node);
    if (!isPublic(words, node)) fail('M3', `node ${node} is private, but other threads can reach it`);
    if (!first) continue;
    const status = spots.statusOf(node);
    if (status === STATUS.LIMBO) fail('M1', `node ${node} is reachable, but is in limbo`);
    if (status === 0) fail('M3', `node ${node} is public, but not mortal`);
    pushChildren(words, node, pending);
  }
}

function checkTables(parts: Parts): void {
  const { words, layout, space } = parts;
  const state = parts.rounds.peek();
  for (let page = space.touched() - 1; page >= 0; page--) {
    for (const node of nodesOfPage(parts, page, mortalOrLimboIn)) {
      if (!space.isUsed(node)) fail('M4', `cell ${node} is free, but has a status`);
    }
    for (let index = page * layout.bitWords; index < (page + 1) * layout.bitWords; index++) {
      const status = parts.spots.read(index);
      if ((status & ~Math.imul(mortalOrLimboIn(status), STATUS.LISTED | STATUS.OFFSET)) !== 0) {
        fail('M4', `status word ${index} has an offset for no public node`);
      }
      const round = Atomics.load(words, layout.marksStart + index) >> MARK.ROUND_SHIFT;
      if (round !== 0 && round !== roundOf(state) && round !== previousRoundOf(state)) {
        fail('M6', `mark word ${index} is of round ${round} in round ${roundOf(state)}`);
      }
    }
  }
}

function pushChildren(words: Int32Array, node: number, onto: number[]): void {
  for (let at = node + childCount(words[node]); at > node; at--) if (words[at] > 0) onto.push(words[at]);
}

function includes(sorted: Int32Array, node: number): boolean {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < node) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === node;
}
