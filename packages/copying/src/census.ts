/** Statistics and pictures. They read only words that are written atomically, so any thread may ask at any time. */
import type { HeapMap, HeapStats, ThreadSlots } from '@termheap/core';
import type { Layout } from './layout.js';
import { usedWords } from './region.js';
import { epochAfter, epochOf, isCollecting } from './rounds.js';
import type { Scanner } from './scanner.js';

export interface CopyingStats extends HeapStats {
  /** How many collections have been started, modulo 2^27. */
  readonly flips: number;
  /** Whether there is a from-space. It counts in `usedBytes` until it is freed. */
  readonly collecting: boolean;
  /** The `threadId` of each thread whose scan the collection needs next. */
  readonly waitingFor: readonly number[];
}

const STATES = Object.freeze(['untouched', 'free', 'to', 'from']);
const [UNTOUCHED, FREE, TO, FROM] = STATES.keys();

export class Census {
  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly slots: ThreadSlots,
    private readonly scanner: Scanner,
  ) {}

  waitingFor(round: number): number[] {
    const { slots, layout } = this;
    const { rounds } = this.scanner;
    const ids = new Set<number>();
    for (let slot = 0; isCollecting(round) && slot < layout.maxThreads; slot++) {
      const owner = rounds.awaits(round, slot) ? slots.ownerOf(slot) : undefined;
      if (owner !== undefined) ids.add(owner);
    }
    return [...ids];
  }

  stats(): CopyingStats {
    const { words, layout } = this;
    const round = this.scanner.rounds.current();
    const epoch = epochOf(round);
    let used = 0;
    for (let slot = 0; slot < layout.maxThreads; slot++) {
      used += usedWords(words, layout, slot, epoch);
      if (isCollecting(round)) used += usedWords(words, layout, slot, epochAfter(epoch, -1));
    }
    const { peaks } = this.scanner.spaces.extents(epoch);
    const blockBytes = layout.blockWords * 4;
    return {
      usedBytes: used * 4,
      capacityBytes: layout.spaceBlocks * blockBytes,
      peakBytes: Math.min(layout.spaceBlocks, Math.max(...peaks)) * blockBytes,
      threads: this.slots.taken().length,
      maxThreads: layout.maxThreads,
      flips: epoch,
      collecting: isCollecting(round),
      waitingFor: this.waitingFor(round),
    };
  }

  /** The two halves side by side, without their spare blocks. */
  map(count: number): HeapMap {
    const { spaceBlocks } = this.layout;
    const round = this.scanner.rounds.current();
    const epoch = epochOf(round);
    const { to, from, peaks } = this.scanner.spaces.extents(epoch);
    const cells = new Uint8Array(count).map((_, cell) => {
      const sample = Math.floor((cell * 2 * spaceBlocks) / count);
      const half = sample < spaceBlocks ? 0 : 1;
      const block = sample % spaceBlocks;
      if (half === (epoch & 1)) {
        if (block < to) return TO;
      } else if (isCollecting(round) && block < from) return FROM;
      return block < peaks[half] ? FREE : UNTOUCHED;
    });
    return { states: STATES, cells };
  }
}
