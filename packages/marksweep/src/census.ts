/** Readings of the whole heap, for `inspect`, `verify` and `repair`. */
import type { HeapMap, HeapStats } from '@termheap/core';
import { lowestBit, PREFIX } from '@termheap/core/internal';
import { MARK } from './marks.js';
import type { Parts } from './parts.js';
import { PHASE } from './rounds.js';
import { Spares } from './spares.js';
import { limboIn, mortalIn, STATUS } from './spots.js';

const STATES = Object.freeze(['untouched', 'free', 'private', 'grey', 'black', 'limbo'] as const);

/** The nodes of a page that `pick` finds in its words of status, in ascending order. */
export function nodesOfPage({ layout, spots }: Parts, page: number, pick: (status: number) => number): number[] {
  const nodes: number[] = [];
  for (let index = page * layout.bitWords; index < (page + 1) * layout.bitWords; index++) {
    const status = spots.read(index);
    for (let bits = pick(status); bits !== 0; bits &= bits - 1)
      nodes.push(spots.nodeAt(index, lowestBit(bits), status));
  }
  return nodes;
}

export function mortalOrLimboIn(status: number): number {
  return mortalIn(status) | limboIn(status);
}

export function sparesOfAll({ words, layout, stock, slots }: Parts): Spares[] {
  return slots.taken().map((slot) => new Spares(words, layout, stock, slot));
}

export function heapStats(parts: Parts): HeapStats {
  const stats = parts.room.stats(parts.room.stocked());
  const spareWords = sparesOfAll(parts).reduce((sum, spares) => sum + spares.sharedSize(), 0);
  return { ...stats, usedBytes: Math.max(0, stats.usedBytes - 4 * spareWords) };
}

/** A reserved cell shows as private. While other threads work, the picture is an estimate. */
export function heapMap(parts: Parts, count: number): HeapMap {
  const { space, sweeper } = parts;
  const { cellsStart, pages, pageWords } = parts.layout;
  const state = parts.rounds.peek();
  const touched = space.touched();
  const cells = new Uint8Array(count);
  let listed = -1;
  let nodes: number[] = [];
  for (let i = 0, next = 0; i < count; i++) {
    const address = cellsStart + Math.floor((i * pages * pageWords) / count);
    const page = space.pageOf(address);
    if (page >= touched) break;
    if (page !== listed) [listed, nodes, next] = [page, nodesOfPage(parts, page, mortalOrLimboIn), 0];
    while (next < nodes.length && nodes[next] - PREFIX.WORDS <= address) next++;
    const node = next === 0 ? 0 : nodes[next - 1];
    const isPublic = node !== 0 && address < node - PREFIX.WORDS + sweeper.sizeOf(node);
    cells[i] = STATES.indexOf(!space.isUsed(address) ? 'free' : isPublic ? colourOf(parts, node, state) : 'private');
  }
  return { states: STATES, cells };
}

function colourOf({ spots, marks }: Parts, node: number, state: number): (typeof STATES)[number] {
  if (spots.statusOf(node) === STATUS.LIMBO) return 'limbo';
  const spot = spots.of(node);
  const reached = marks.read(spot >> 3, state) & MARK.REACHED & (1 << (spot & 7));
  return (state & PHASE.MASK) !== PHASE.IDLE && reached === 0 ? 'grey' : 'black';
}
