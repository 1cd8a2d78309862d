import type { Census } from './census.js';
import { setReferences } from './counts.js';
import { forEachCell, tally } from './verify.js';

/**
 * On a quiet heap: makes every count exact, and frees each cell that is neither reachable nor reserved.
 * It can itself be killed at any step, which leaves no more than leaks.
 */
export function repair(census: Census, pins: Iterable<number>): void {
  const { words, pages, layout } = census;
  const found = tally(census, pins, false);
  // The dead go first: once counts leave their edges out, nobody may clear them.
  for (let group = pages.touched() * layout.pages.groups - 1; group >= 0; group--) {
    if (census.garbage.deadBits(group) !== 0) Atomics.store(words, layout.deadStart + group, 0);
  }
  forEachCell(
    census,
    (group, sizeClass) => pages.cellBits(group, sizeClass) & ~pages.freeBits(group),
    (node, number) => {
      if (found[number] < 0) return;
      setReferences(words, node, found[number]);
      if (found[number] === 0) pages.putBits(number >> 5, 1 << number, pages.classOfPage(pages.pageOf(node)));
    },
  );
  for (let page = pages.touched() - 1; page >= 0; page--) {
    if (pages.classOfPage(page) < 0) pages.format(page, 0, new Int32Array(0), 0);
  }
}
