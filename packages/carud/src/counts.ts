/**
 * Reference counts that cost nothing until a node is shared.
 *
 * `uncount` reads `shared` plainly, which is free of races. The only write to it that matters is the first `count`,
 * made by a thread that borrows the node through its one reference; so that write happens before the reference is given
 * up. Every later reference comes from a `count` that made or saw that write with an atomic.
 */
import { NODE } from './layout.js';

const { COUNT, SHARED } = NODE;

/** Adds a reference to a node that the caller can reach. */
export function count(words: Int32Array, node: number): void {
  // Setting `shared` itself adds the second reference.
  if (Atomics.compareExchange(words, node + SHARED, 0, 1) !== 0) Atomics.add(words, node + COUNT, 1);
}

/** Removes one of the caller's references. Returns true if it was the last: the node is then in the caller's hand. */
export function uncount(words: Int32Array, node: number): boolean {
  return words[node + SHARED] === 0 || uncountShared(words, node);
}

function uncountShared(words: Int32Array, node: number): boolean {
  // This orders every other holder's reads of the node before the writes of whoever reuses it.
  if (Atomics.sub(words, node + COUNT, 1) !== -1) return false;
  setReferences(words, node, 1);
  return true;
}

/** On a quiet heap. */
export function references(words: Int32Array, node: number): number {
  return words[node + SHARED] === 0 ? 1 : 2 + words[node + COUNT];
}

/** For a node in hand, or on a quiet heap. The count goes first, so that a kill in between errs on the high side. */
export function setReferences(words: Int32Array, node: number, total: number): void {
  words[node + COUNT] = total > 1 ? total - 2 : 0;
  words[node + SHARED] = total > 1 ? 1 : 0;
}
