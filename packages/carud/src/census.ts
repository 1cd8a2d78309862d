/** Who holds which cell: the one reading of the whole heap on which stats, inspect, verify and repair rest. */
import { type HeapMap, type HeapStats, type Pages, Reserve, RootTable, type ThreadSlots } from '@termheap/core';
import type { Garbage } from './garbage.js';
import { type Layout, NODE } from './layout.js';
import type { Supply } from './supply.js';

const STATES = Object.freeze(['untouched', 'free', 'reserved', 'dead', 'live', 'shared'] as const);

export class Census {
  constructor(
    readonly words: Int32Array,
    readonly layout: Layout,
    readonly pages: Pages,
    readonly garbage: Garbage,
    private readonly supply: Supply,
    private readonly slots: ThreadSlots,
  ) {}

  /** Every root entry of every thread. */
  roots(): number[] {
    return this.slots.taken().flatMap((slot) => new RootTable(this.words, this.layout.roots, slot).entries());
  }

  /** Every reserved node, with the class that its holder takes it for. */
  reserved(): [node: number, sizeClass: number][] {
    const { words, layout, pages } = this;
    const reserved: [number, number][] = [];
    for (const slot of this.slots.taken()) {
      const reserve = new Reserve(words, layout, pages, slot);
      for (let sizeClass = 0; sizeClass < layout.pages.sizes.length; sizeClass++) {
        for (const node of reserve.nodes(sizeClass)) reserved.push([node, sizeClass]);
      }
      const gift = this.supply.gift(slot);
      if (gift !== 0) reserved.push([gift, pages.classOfPage(pages.pageOf(gift))]);
    }
    return reserved;
  }

  stats(): HeapStats {
    const { sizes, pages, pageWords } = this.layout.pages;
    let used = this.pages.takenWords();
    for (const [, sizeClass] of this.reserved()) used -= sizes[sizeClass];
    return {
      usedBytes: Math.max(0, used) * 4,
      capacityBytes: pages * pageWords * 4,
      peakBytes: this.pages.touched() * pageWords * 4,
      threads: this.slots.taken().length,
      maxThreads: this.layout.maxThreads,
    };
  }

  map(count: number): HeapMap {
    const { cellsStart, pages, pageWords } = this.layout.pages;
    const reserved = new Set(this.reserved().map(([node]) => node));
    const cells = new Uint8Array(count);
    for (let i = 0; i < count; i++) {
      cells[i] = STATES.indexOf(this.stateAt(cellsStart + Math.floor((i * pages * pageWords) / count), reserved));
    }
    return { states: STATES, cells };
  }

  private stateAt(address: number, reserved: ReadonlySet<number>): (typeof STATES)[number] {
    const { pages } = this;
    const sizeClass = pages.classOfPage(pages.pageOf(address));
    if (sizeClass < 0) return 'untouched';
    const number = pages.numberOf(address, sizeClass);
    const group = number >> 5;
    if ((pages.cellBits(group, sizeClass) & ~pages.freeBits(group) & (1 << number)) === 0) return 'free';
    if ((this.garbage.deadBits(group) & (1 << number)) !== 0) return 'dead';
    const node = pages.addressOf(number, sizeClass) + NODE.PREFIX;
    if (reserved.has(node)) return 'reserved';
    return Atomics.load(this.words, node + NODE.SHARED) === 0 ? 'live' : 'shared';
  }
}
