/**
 * A thread's part of to-space: one lane for what it creates, and one for what it evacuates.
 *
 *   region     epoch + 1 | used | lane | lane          one for each half, in the thread's slot
 *   lane       anchor | scanned | cursor | filled
 *
 * A lane is a run of versions from its anchor to its cursor. A negative word in place of a length is a jump to the
 * next block, and the last word of a block is kept for it.
 *
 * Only the slot's owner touches its lanes, so they are plain. They are in shared memory so that a reaper, or the next
 * thread in the slot, carries on where a dead one stopped: a version is written whole before the cursor passes it, and
 * the cursor passes it before it is published.
 */
import { cas } from '@termheap/atomics';
import { type Layout, THREAD, threadStart } from './layout.js';
import { epochAfter } from './rounds.js';

const EPOCH = 0;
const USED = 1;
const LANES = [2, 6] as const;
const UNUSED = 0;

export const LANE = Object.freeze({
  SCANNED: 1,
  CURSOR: 2,
  /** The words in versions, in the blocks before the cursor's. */
  FILLED: 3,
} as const);

const { CURSOR, FILLED, SCANNED } = LANE;

function regionStart(layout: Layout, slot: number, epoch: number): number {
  return threadStart(layout, slot) + THREAD.REGIONS + (epoch & 1) * THREAD.REGION_WORDS;
}

/** The anchors of the lanes that a slot has in this epoch's to-space. */
export function lanesOf(words: Int32Array, layout: Layout, slot: number, epoch: number): number[] {
  const start = regionStart(layout, slot, epoch);
  return Atomics.load(words, start + EPOCH) === epoch + 1 ? LANES.map((lane) => start + lane) : [];
}

/** The words in versions that a slot has in this epoch's to-space, as it last reported them. */
export function usedWords(words: Int32Array, layout: Layout, slot: number, epoch: number): number {
  const start = regionStart(layout, slot, epoch);
  return Atomics.load(words, start + EPOCH) === epoch + 1 ? Atomics.load(words, start + USED) : 0;
}

/** Forgets a slot's region of two epochs ago. Else a slot left alone until the epochs wrap would take it for current. */
export function expireRegion(words: Int32Array, layout: Layout, slot: number, epoch: number): void {
  const at = regionStart(layout, slot, epoch) + EPOCH;
  const expired = epochAfter(epoch, -2) + 1;
  if (Atomics.load(words, at) === expired) cas(words, at, expired, UNUSED);
}

export class Lane {
  anchor = 0;
  /** The last word of the cursor's block, or 0 while the lane has none. */
  private limit = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
  ) {}

  attach(anchor: number): void {
    const { halvesStart, blockWords } = this.layout;
    const cursor = this.words[anchor + CURSOR];
    this.anchor = anchor;
    this.limit = cursor === anchor ? 0 : halvesStart + ((cursor - halvesStart) | (blockWords - 1));
  }

  /** Where a version of this size can be written, or 0 if that takes a new block. */
  room(size: number): number {
    const cursor = this.words[this.anchor + CURSOR];
    return cursor + size <= this.limit ? cursor : 0;
  }

  /** Takes in the version that ends at `cursor`, or gives back the unpublished one that starts there. */
  moveTo(cursor: number): void {
    this.words[this.anchor + CURSOR] = cursor;
  }

  extend(block: number): void {
    const { words, anchor } = this;
    const filled = this.used();
    words[words[anchor + CURSOR]] = -block;
    words[anchor + CURSOR] = block;
    words[anchor + FILLED] = filled;
    this.limit = block + this.layout.blockWords - 1;
  }

  used(): number {
    const { words, anchor, limit } = this;
    return limit === 0 ? 0 : words[anchor + FILLED] + words[anchor + CURSOR] - (limit + 1 - this.layout.blockWords);
  }

  isScanned(): boolean {
    return this.words[this.anchor + SCANNED] === this.words[this.anchor + CURSOR];
  }
}

export class Region {
  readonly created: Lane;
  readonly survivors: Lane;
  private start = 0;
  private reported = -1;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly slot: number,
  ) {
    this.created = new Lane(words, layout);
    this.survivors = new Lane(words, layout);
  }

  /** Moves to this epoch's to-space, where the slot may have lanes already. May be run again. */
  enter(epoch: number): void {
    const { words } = this;
    const start = regionStart(this.layout, this.slot, epoch);
    if (Atomics.load(words, start + EPOCH) !== epoch + 1) {
      for (const lane of LANES) {
        const anchor = start + lane;
        words[anchor + SCANNED] = anchor;
        words[anchor + CURSOR] = anchor;
        words[anchor + FILLED] = 0;
      }
      Atomics.store(words, start + USED, 0);
      // Last, so that a successor never trusts lanes that were half reset.
      Atomics.store(words, start + EPOCH, epoch + 1);
    }
    this.created.attach(start + LANES[0]);
    this.survivors.attach(start + LANES[1]);
    this.start = start;
    this.reported = -1;
  }

  /** Tells other threads how much is in use: they may not read the cursors. */
  report(): void {
    const used = this.created.used() + this.survivors.used();
    if (used !== this.reported) Atomics.store(this.words, this.start + USED, used);
    this.reported = used;
  }
}
