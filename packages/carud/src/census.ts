/** Looks at a whole heap, for `stats`, `inspect`, `verify` and `repair`. Exact only while it is quiet. */
import { CorruptHeapError, childCount, HEADER, type HeapMap, type HeapStats } from '@termheap/core';
import {
  type Fault,
  Holdings,
  JOURNAL,
  type Journal,
  PREFIX,
  type Room,
  type Space,
  Survey,
  type ThreadSlots,
} from '@termheap/core/internal';
import type { Charity } from './charity.js';
import { isUnique } from './counts.js';
import type { Garbage } from './garbage.js';
import { DEAD, type Layout } from './layout.js';
import type { Lot } from './lot.js';

const { LOCAL, OVERHEAD, STATE, WORDS } = PREFIX;
const STATES = Object.freeze(['untouched', 'free', 'reserved', 'dead', 'live', 'shared'] as const);
const INVARIANTS: Readonly<Record<Fault | 'count', string>> = {
  count: 'C1',
  unused: 'C2',
  misplaced: 'C3',
  state: 'C4',
};

export function fail(fault: Fault | 'count', problem: string): never {
  throw new CorruptHeapError(`carud invariant ${INVARIANTS[fault]} is broken: ${problem}.`);
}

export class Census {
  constructor(
    readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly space: Space,
    private readonly slots: ThreadSlots,
    private readonly room: Room,
    private readonly journal: Journal,
    private readonly lot: Lot,
    private readonly garbage: Garbage,
    private readonly charity: Charity,
  ) {}

  stats(): HeapStats {
    return this.room.stats(this.reserved());
  }

  /** Lists the reserved cells, and every reference from roots, pins, garbage and the nodes that those reach. */
  survey(pins: Iterable<number>): Survey {
    const { words, layout } = this;
    const survey = new Survey(words, layout, this.space, fail);
    for (const [cell, sizeClass] of this.reserved()) survey.reserve(cell, sizeClass);
    const pending = this.slots
      .taken()
      .flatMap((slot) => new Holdings(words, layout, this.journal, slot).entries())
      .concat(this.dropped());
    for (const pin of pins) pending.push(pin);
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      if (node > 0 && survey.meet(node)) this.pushChildren(node, pending);
    }
    return survey;
  }

  map(count: number): HeapMap {
    const { words, space } = this;
    const { cellsStart, pages, pageWords, sizes, classOf } = this.layout;
    const reserved = new Map(this.reserved());
    const dead = this.dead();
    const cells = new Uint8Array(count);
    const end = cellsStart + space.touched() * pageWords;
    // Cells lie end to end between the gaps, so a walk from the start of a page finds each.
    let node = 0;
    let next = 0;
    for (let i = 0; i < count; i++) {
      const address = cellsStart + Math.floor((i * pages * pageWords) / count);
      if (address >= end) break;
      next = Math.max(next, address - ((address - cellsStart) % pageWords));
      while (next <= address) {
        node = space.isUsed(next) ? next + WORDS : 0;
        const sizeClass = reserved.get(node) ?? classOf[(words[node] & HEADER.LENGTH_MASK) + OVERHEAD];
        next += node === 0 ? 1 : (sizes[sizeClass] ?? 1);
      }
      const kind = reserved.has(node)
        ? 'reserved'
        : dead.has(node)
          ? 'dead'
          : isUnique(words, node)
            ? 'live'
            : 'shared';
      cells[i] = STATES.indexOf(node === 0 ? 'free' : kind);
    }
    return { states: STATES, cells };
  }

  /** Every cell in a stock or a gift, with its class. */
  private reserved(): [cell: number, sizeClass: number][] {
    const reserved = this.room.stocked();
    for (const slot of this.slots.taken()) {
      const gift = this.charity.giftTo(slot);
      if (gift !== 0 && this.words[gift] in this.layout.sizes) reserved.push([gift, this.words[gift]]);
    }
    return reserved;
  }

  /** The references that are on their way out. A free slot may have a lot, too. */
  private dropped(): number[] {
    const { words, layout } = this;
    return Array.from({ length: Atomics.load(words, layout.slotsUsed) }, (_, slot) =>
      this.lot
        .entries(slot)
        .concat(this.garbage.inHand(slot), words[layout.journalsStart + slot * JOURNAL.WORDS + JOURNAL.LOOSE]),
    ).flat();
  }

  /** The nodes that only garbage leads to, as far as that shows without counting. */
  private dead(): Set<number> {
    const { words } = this;
    const dead = new Set<number>();
    const pending = this.dropped();
    for (let node = pending.pop(); node !== undefined && dead.size < 2 ** 22; node = pending.pop()) {
      if (!(node > 0) || dead.has(node) || !(isUnique(words, node) || words[node + STATE] === DEAD.CHAINED)) continue;
      dead.add(node);
      this.pushChildren(node, pending);
    }
    return dead;
  }

  private pushChildren(node: number, onto: number[]): void {
    const { words } = this;
    if (words[node + STATE] === DEAD.CHAINED) onto.push(words[node + LOCAL]);
    for (let i = childCount(words[node]); i > 0; i--) onto.push(words[node + i]);
  }
}
