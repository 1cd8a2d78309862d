/**
 * Reserves: for each size class, a short stack of free nodes that one thread uses without any atomic.
 *
 *   start:  length | node 1 | node 2 | ...
 *
 * It lies in shared memory only so that a reaper can empty it. A node is written before the length covers it, and the
 * length drops before a node is passed on, so a kill can lose a node but never leave it in two places.
 */
import type { Areas } from '../buffer.js';
import type { Pages } from './pages.js';

/** @deprecated A building block, not meant for users. It keeps working. */
export interface ReserveLayout {
  readonly reservesStart: number;
  readonly reservesStride: number;
  /** Per class: where its reserve starts within a slot's reserves, and how many nodes it takes. */
  readonly reserveOffsets: readonly number[];
  readonly reserveCapacities: readonly number[];
}

/** The cell size up to which a reserve has its full capacity. Above it, the reserve's bytes stay the same. */
const FULL_RESERVE_WORDS = 5;

/**
 * Lays out, for each thread, a reserve of up to `reserveSize` nodes for each of the cell `sizes`.
 * @deprecated A building block, not meant for users. It keeps working.
 */
export function layoutReserves(
  areas: Areas,
  maxThreads: number,
  sizes: readonly number[],
  reserveSize: number,
): ReserveLayout {
  const reserveCapacities = sizes.map((size) =>
    Math.max(1, Math.min(reserveSize, Math.floor((reserveSize * FULL_RESERVE_WORDS) / size))),
  );
  let reserveWords = 0;
  const reserveOffsets = reserveCapacities.map((capacity) => {
    reserveWords += 1 + capacity;
    return reserveWords - 1 - capacity;
  });
  const reservesStride = Math.ceil(reserveWords / 16) * 16;
  return { reservesStart: areas.take(maxThreads * reservesStride), reservesStride, reserveOffsets, reserveCapacities };
}

/**
 * The reserves of one slot.
 * @deprecated A building block, not meant for users. It keeps working.
 */
export class Reserve {
  /** Per class, the word that holds the length. */
  readonly starts: Int32Array;
  readonly capacities: Int32Array;
  /** How many words of cells this view has given back to the pages. */
  freedWords = 0;

  constructor(
    private readonly words: Int32Array,
    layout: ReserveLayout,
    private readonly pages: Pages,
    slot: number,
  ) {
    const start = layout.reservesStart + slot * layout.reservesStride;
    this.starts = Int32Array.from(layout.reserveOffsets, (offset) => start + offset);
    this.capacities = Int32Array.from(layout.reserveCapacities);
  }

  length(sizeClass: number): number {
    return this.words[this.starts[sizeClass]];
  }

  /** The node that `pop` would return, or 0: an empty stack's length serves as that. */
  peek(sizeClass: number): number {
    const start = this.starts[sizeClass];
    return this.words[start + this.words[start]];
  }

  pop(sizeClass: number): number {
    const start = this.starts[sizeClass];
    return this.words[start + this.words[start]--];
  }

  /** Adds a cleared node. A full stack first frees its upper half for other threads. */
  push(sizeClass: number, node: number): void {
    const { words } = this;
    const start = this.starts[sizeClass];
    let length = words[start];
    if (length === this.capacities[sizeClass]) {
      length >>= 1;
      this.shrink(sizeClass, length);
    }
    words[start + length + 1] = node;
    words[start] = length + 1;
  }

  /** Frees every node. */
  flush(): void {
    for (let sizeClass = 0; sizeClass < this.starts.length; sizeClass++) {
      if (this.length(sizeClass) > 0) this.shrink(sizeClass, 0);
    }
  }

  /** The nodes of one class. Exact only while the owner is quiet. */
  nodes(sizeClass: number): number[] {
    const start = this.starts[sizeClass];
    return Array.from({ length: this.length(sizeClass) }, (_, i) => this.words[start + 1 + i]);
  }

  private shrink(sizeClass: number, length: number): void {
    const start = this.starts[sizeClass];
    const end = start + 1 + this.words[start];
    this.words[start] = length;
    this.freedWords += (end - start - 1 - length) * this.pages.layout.sizes[sizeClass];
    this.pages.put(this.words, start + 1 + length, end, sizeClass);
  }
}
