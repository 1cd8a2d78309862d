import { forEachCell, hasBit } from './census.js';
import { NODE } from './layout.js';
import type { Parts } from './parts.js';
import { FOUND, tally } from './verify.js';

const { COUNT } = NODE;

/**
 * On a quiet heap: makes every count exact, and hands each lost cell to a round, which frees it.
 * It can itself be killed at any step, which leaves no more than leaks: hence the order of its passes.
 */
export function repair(parts: Parts, pins: Iterable<number>): void {
  const { words, layout, pages, spots, rounds, sources, collection } = parts;
  // On a quiet heap a posted page is a dead collector's, and a running round knows nothing of what changes below.
  for (const slot of parts.slots.taken()) rounds.leave(slot);
  if (collection.running()) collection.join();
  const { found, counts } = tally(parts, pins);
  forEachCell(parts, false, (node) => {
    if (found[spots.of(node)] === FOUND.PUBLIC && counts[spots.of(node)] > 0) sources.list(node);
  });
  forEachCell(parts, false, (node) => {
    if (found[spots.of(node)] !== FOUND.UNUSED) Atomics.store(words, node + COUNT, counts[spots.of(node)]);
  });
  forEachCell(parts, false, (node) => {
    const spot = spots.of(node);
    if (found[spot] === FOUND.UNUSED || found[spot] === FOUND.PRIVATE) return;
    if (hasBit(parts, layout.mortalStart, node) || hasBit(parts, layout.limboStart, node)) return;
    Atomics.or(words, layout.mortalStart + (spot >> 5), 1 << spot);
  });
  for (let page = pages.touched() - 1; page >= 0; page--) {
    if (pages.classOfPage(page) < 0) pages.format(page, 0, new Int32Array(0), 0);
  }
  collection.join();
}
