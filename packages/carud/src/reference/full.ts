/**
 * The paper's predicate Full: every node is counted or locked. Its `get` spins while that holds, and ours throws.
 *
 * One fruitless search proves nothing, since another thread may free nodes behind it. But a count leaves 0 only by a
 * claim, and a lock holds a ticket that is new each time. So if no thread claims a node during two passes, and both find
 * the same nodes at 0, each locked by the same ticket, then Full held between the passes.
 */
import { CNT, type Layout, LOCK } from './layout.js';

export function isFull(words: Int32Array, layout: Layout): boolean {
  const before = claims(words, layout);
  const first = uncounted(words, layout);
  return first !== undefined && uncounted(words, layout) === first && claims(words, layout) === before;
}

function claims(words: Int32Array, layout: Layout): number {
  let sum = 0;
  for (let slot = 0; slot < layout.maxThreads; slot++) sum = (sum + Atomics.load(words, layout.claims(slot))) | 0;
  return sum;
}

/** Lists the nodes with a count of 0 and their tickets, unless one of them is not locked. */
function uncounted(words: Int32Array, layout: Layout): string | undefined {
  const locked: number[] = [];
  for (let n = 1; n <= layout.nodes; n++) {
    if (Atomics.load(words, layout.node(n) + CNT) !== 0) continue;
    const ticket = Atomics.load(words, layout.node(n) + LOCK);
    if (ticket === 0) return undefined;
    locked.push(n, ticket);
  }
  return locked.join();
}
