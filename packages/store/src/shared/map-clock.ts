/**
 * What a map with `maxEntries` gives up: CLOCK, with a small count in the place of its bit. The hand goes round the list,
 * takes one credit from each entry that it passes, and stops at one that has none left. Each use earns a credit, up to a few.
 */
import { cas } from '@termheap/atomics';
import type { Directory } from './map-directory.js';
import { FIELD, LINK, TABLE } from './map-layout.js';
import type { Walk } from './map-walk.js';

/** An entry at `SPENT` is next to go. One that was made while its map had no limit has 0, and its uses are not noted. */
export const CREDITS = Object.freeze({ SPENT: 1, FRESH: 2, USED: 5 } as const);

const { SPENT, USED } = CREDITS;
const { CREDIT } = FIELD;
const { BUCKET, END } = LINK;
const { HAND } = TABLE;
/** After each so many entries the hand makes do with one that has a credit more, so that no write takes long. */
const PATIENCE = 32;

export function noteUse(nodes: Int32Array, entry: number): void {
  const credit = Atomics.load(nodes, entry + CREDIT);
  if (credit >= SPENT && credit < USED) cas(nodes, entry + CREDIT, credit, credit + 1);
}

/** Moves the hand, and the walk with it, to the entry that should go. Returns false if there is none but `spared`. */
export function findUnused(
  words: Int32Array,
  nodes: Int32Array,
  directory: Directory,
  walk: Walk,
  spared: number,
): boolean {
  let order = Atomics.load(words, directory.at + HAND);
  let passed = 0;
  let passedAtEnd = -1;
  for (walk.seek(directory, order); ; ) {
    const { link } = walk;
    if (link === END && passed === passedAtEnd) return false;
    if (link === END) passedAtEnd = passed;
    order = link === END ? 0 : walk.order();
    if (link < BUCKET && link !== spared) {
      const credit = Atomics.load(nodes, link + CREDIT);
      if (credit <= SPENT + Math.floor(passed++ / PATIENCE)) break;
      cas(nodes, link + CREDIT, credit, credit - 1);
    }
    if (link === END || !walk.advance(directory)) walk.seek(directory, order);
  }
  Atomics.store(words, directory.at + HAND, order);
  return true;
}
