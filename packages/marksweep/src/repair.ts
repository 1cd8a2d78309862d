import { PREFIX } from '@termheap/core/internal';
import { nodesOfPage } from './census.js';
import type { Parts } from './parts.js';
import { pinsOf } from './pins.js';
import { listedIn } from './spots.js';
import { forEachPinned } from './verify.js';

const { CHANGE_SHIFT, STATE } = PREFIX;

/**
 * On a quiet heap whose slots are mended: gives each node exactly the pins in a sorted list. Nothing else is left to do,
 * and after reaping this only removes pins that the caller no longer knows of. Cut short, it leaves no more than leaks.
 */
export function repair(parts: Parts, pins: Float64Array): void {
  const { words, spots, space, collection } = parts;
  const setPins = (node: number, times: number): void => {
    Atomics.add(words, node + STATE, (times - pinsOf(words, node)) << CHANGE_SHIFT);
  };
  // A running round knows nothing of what changes below.
  if (collection.running()) collection.join();
  forEachPinned(pins, (node, times) => {
    spots.list(node);
    setPins(node, times);
  });
  for (let page = 0, next = 0, touched = space.touched(); page < touched; page++) {
    for (const node of nodesOfPage(parts, page, listedIn)) {
      while (pins[next] < node) next++;
      if (pins[next] !== node) setPins(node, 0);
    }
  }
}
