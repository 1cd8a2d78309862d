/**
 * A worker's cache of small terms that it builds again and again, such as `times(X, Y)` for the same few terms X and Y.
 *
 * A new node counts a reference to each borrowed child. That is an atomic write to a cache line which other workers may
 * be reading, whereas to own a node once more is a plain write to the thread's own roots.
 */
import type { Raw, Ref } from '@termheap/store';
import type { ArityOf } from './headers.js';

const ENTRIES = 512;
/** An entry is a header, two arguments and the owned node. The node keeps the arguments from being recycled. */
const ENTRY_WORDS = 4;
/** One new node in this many is considered, so terms that never come again cost little. It is prime, to fit no rhythm. */
const SAMPLING = 61;
/** The most that an entry keeps alive, in headers and arguments. */
const MAX_TERM_WORDS = 256;
/** A full cache stays below an eighth of this. A worker with a smaller share of the heap goes without. */
const MIN_HEAP_BYTES = 2 ** 23;

export interface Recent {
  /** Returns an owned node with these arguments, or 0. `second` is 0 for a unary one. */
  recall(header: number, first: number, second: number): number;
  /** Borrows a new unary or binary node, and returns it. */
  remember(node: Ref): Ref;
}

function entryOf(header: number, first: number, second: number): number {
  const hash = Math.imul((Math.imul(first, 0x2c1b3c6d) + Math.imul(second, 0x297a2d39)) ^ header, 0x61c88647);
  return ((hash >>> 22) & (ENTRIES - 1)) * ENTRY_WORDS;
}

export function createRecent({ words, retain, release }: Raw, arityOf: ArityOf, heapBytes: number): Recent {
  if (heapBytes < MIN_HEAP_BYTES) return { recall: () => 0, remember: (node) => node };
  const table = new Int32Array(ENTRIES * ENTRY_WORDS);
  const unvisited = new Int32Array(MAX_TERM_WORDS);
  const countdown = Int32Array.of(SAMPLING);

  function isSmall(root: number): boolean {
    unvisited[0] = root;
    for (let height = 1, size = 0; height > 0; ) {
      const node = unvisited[--height];
      const arity = arityOf(words[node]);
      size += 1 + arity;
      if (size > MAX_TERM_WORDS) return false;
      for (let i = 1; i <= arity; i++) if (words[node + i] > 0) unvisited[height++] = words[node + i];
    }
    return true;
  }

  function consider(node: Ref): void {
    countdown[0] = SAMPLING;
    if (!isSmall(node)) return;
    const second = arityOf(words[node]) === 2 ? words[node + 2] : 0;
    const at = entryOf(words[node], words[node + 1], second);
    release(table[at + 3] as Ref);
    table[at] = words[node];
    table[at + 1] = words[node + 1];
    table[at + 2] = second;
    table[at + 3] = retain(node);
  }

  return {
    recall(header, first, second) {
      const at = entryOf(header, first, second);
      const found = table[at + 1] === first && table[at + 2] === second && table[at] === header;
      return found ? retain(table[at + 3] as Ref) : 0;
    },
    remember(node) {
      if (--countdown[0] === 0) consider(node);
      return node;
    },
  };
}
