/**
 * What a reaper does in a dead thread's slot, and a thread in its own after a stack overflow.
 *
 * No count of a thread's needs a journal, because all of them follow from its roots and its chain of dead nodes. This
 * walks the private nodes from there, and counts again. It costs time in proportion to those, and to the roots.
 */
import { childCount } from '@termheap/core';
import { JOURNAL, PREFIX } from '@termheap/core/internal';
import { ENTRY } from './layout.js';
import { FREED } from './nursery.js';
import type { Parts } from './parts.js';

const { LOCAL, STATE } = PREFIX;

/** Makes the slot's counts and holds exact. The stock, pins and publication must be mended. May be run again. */
export function recount(parts: Parts): void {
  const { words, journal, stamps, stock, roots, rounds, marks, holds, nursery } = parts;
  const loose = journal.at + JOURNAL.LOOSE;
  const dying = journal.at + ENTRY.DYING;
  parts.spares.recover();
  const stocked = Array.from(stock.starts, (_, sizeClass) => stock.cells(sizeClass)).flat();
  for (const cell of stocked) words[cell + STATE] = FREED;
  // The new stamp tells the nodes that have been met.
  stamps.publish();
  holds.adopt();
  let privateWords = countFrom(parts, roots.entries().concat(words[loose]));
  // A release that had not yet emptied its word did not take place.
  if (words[dying] !== 0 && words[words[dying] + STATE] === stamps.current) words[dying] = 0;
  for (let node = words[dying]; node !== 0; node = words[node + LOCAL]) {
    const below: number[] = [];
    privateWords += meet(parts, node, below) + countFrom(parts, below);
  }
  for (const start of stock.starts) {
    for (let at = start + words[start]; at > start; at--) {
      if (words[words[at] + STATE] === stamps.current) words[at] = 0;
      else words[words[at] + LOCAL] = 0;
    }
    stock.closeUp(start);
  }
  holds.dropUnused(rounds.peek());
  const passage = rounds.passageOf(parts.slot);
  if (passage !== 0) {
    marks.beforeLossNow(passage);
    rounds.keep(0);
  }
  parts.supply.restart(privateWords);
  nursery.freeChain();
  if (words[loose] !== 0) nursery.drop(loose);
}

/** Counts these references, and those of the private nodes that are new. Returns the words of those. */
function countFrom(parts: Parts, pending: number[]): number {
  const { words, spots, stamps, holds } = parts;
  let found = 0;
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (node <= 0) continue;
    // Not the node's own state, which a publication changes while it can still be undone.
    if (spots.statusOf(node) !== 0) holds.add(node, 1);
    else if (words[node + STATE] === stamps.current) words[node + LOCAL]++;
    else {
      words[node + LOCAL] = 0;
      found += meet(parts, node, pending);
    }
  }
  return found;
}

/** Stamps a private node, lists its children, and returns the size of its cell. */
function meet({ words, stamps, sweeper }: Parts, node: number, children: number[]): number {
  words[node + STATE] = stamps.current;
  for (let at = node + childCount(words[node]); at > node; at--) if (words[at] > 0) children.push(words[at]);
  return sweeper.sizeOf(node);
}
