/**
 * The first word of a public node:      OPEN or SEALED | one more than the slot that doubts it (lone-pins.ts), or 0
 *
 * Core's lanes add the low bits to the count of pins. A doubt is too small to make that sum wrap to 0.
 */
import { PREFIX } from '@termheap/core/internal';
import { EDGES } from './layout.js';

const { LOCAL } = PREFIX;
const { OPEN } = EDGES;

export function isSealed(words: Int32Array, node: number): boolean {
  // A doubt may come or go meanwhile, but that leaves this bit as it is.
  const first = words[node + LOCAL];
  return (first & OPEN) === 0;
}

export function doubt(words: Int32Array, node: number, slot: number): void {
  Atomics.exchange(words, node + LOCAL, (isSealed(words, node) ? 0 : OPEN) | (slot + 1));
}

export function isDoubtedBy(words: Int32Array, node: number, slot: number): boolean {
  return (Atomics.load(words, node + LOCAL) & ~OPEN) === slot + 1;
}

/** Call this after adding a reference to a public node. */
export function liftDoubt(words: Int32Array, node: number): void {
  if ((Atomics.load(words, node + LOCAL) & ~OPEN) !== 0) Atomics.and(words, node + LOCAL, OPEN);
}
