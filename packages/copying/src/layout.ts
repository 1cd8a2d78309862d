/**
 * The memory of a copying heap, and its invariants. `verify` checks these same ones.
 *
 * An object is a chain of versions, of which the last is current. A pointer to any of them stands for the object.
 *
 *   version    version + 1    version + 2 ...
 *   length     next           slots
 *
 *   next       NIL or FROZEN in the current version, and otherwise a later version
 *   a slot     a 31-bit integer, or POINTER + a version
 *
 * No version has more than `leafSlots` slots. A longer object is a tree, whose slots point to its parts, and each part
 * is an object in its own right. A number that does not fit in a slot lies in a box: a version whose length is BOX.
 *
 * The memory is two halves of equal blocks. Each flip starts an epoch, and the halves take turns as its to-space. The
 * other half is the from-space until a clean round ends, and is free from then on. A version in from-space is *old*.
 * A thread's region is the blocks that it has claimed, chained into lanes (see region.ts).
 *
 *   H1  the lanes of to-space and from-space are runs of whole versions, in blocks of that half that no two share
 *   H2  every pointer, in a version, a shared root, a ticket or a handle, is to a version in those lanes
 *   H3  `next` leads to a version of the same length, never from a new one to an old one, and never in a circle
 *   H4  the part of a lane that has been scanned holds no pointer to an old version
 *   H5  the parts of a long object have the lengths that its own length implies
 */
import { CasTwo } from '@termheap/atomics';
import { Areas, type BufferFormat } from '@termheap/core';
import { lowestBit } from '@termheap/core/internal';
import type { Parameters } from './options.js';

export const FORMAT: BufferFormat = { kind: 'copying', version: 1 };

export const VERSION = Object.freeze({
  NEXT: 1,
  /** The first slot, and so the words that a version takes besides its slots. */
  SLOTS: 2,
  NIL: 0,
  /** The version is being evacuated: it is still current, but takes no store in place. */
  FROZEN: 1,
  POINTER: 2 ** 30,
  BOX: 2 ** 30,
  BOX_SLOTS: 3,
} as const);

/** The words of a thread slot. Other threads read the first cache line. */
export const THREAD = Object.freeze({
  /** The paper's `scanner` bit: see rounds.ts. */
  HANDSHAKE: 0,
  /** How many handles the thread left in its parking area when it stepped out. */
  PARKED: 1,
  /** Its region in each half. */
  REGIONS: 16,
  REGION_WORDS: 16,
  WORDS: 48,
} as const);

export interface Layout {
  readonly maxThreads: number;
  readonly inPlace: boolean;
  readonly blockWords: number;
  /** A power of two, `2 ** leafBits`. */
  readonly leafSlots: number;
  readonly leafBits: number;
  /** The blocks that objects may fill. A half has more, so that evacuating them cannot fail. */
  readonly spaceBlocks: number;
  readonly halfBlocks: number;
  readonly halfWords: number;
  readonly halvesStart: number;
  readonly control: number;
  readonly spacesStart: number;
  readonly slotsStart: number;
  readonly threadsStart: number;
  readonly sharedRoots: number;
  readonly maxTickets: number;
  /** The shared roots, and straight after them a root for each ticket. */
  readonly rootsStart: number;
  readonly ticketsStart: number;
  readonly maxIdleHandles: number;
  readonly parkingStart: number;
  readonly casTwoStart: number;
  /** The size of the buffer. */
  readonly words: number;
}

/** What a count in the state of `Spaces` can hold. */
export const MAX_HALF_BLOCKS = 2 ** 15 - 1;
const MAX_LEAF_SLOTS = 64;
const SPACES_WORDS = 5;
/** For each thread: its partly filled block of survivors, and one for what kills inside an evacuation waste. */
const SPARE_BLOCKS = 2;

export function layoutOf(parameters: Parameters): Layout {
  const [wantedBlocks, blockWords, maxThreads, sharedRoots, inPlace, maxTickets, maxIdleHandles] = parameters;
  const leafSlots = Math.min(MAX_LEAF_SLOTS, blockWords / 2);
  // A block is left when the next version does not fit, and survivors may pack worse than they did before.
  const leastFill = (blockWords - leafSlots - VERSION.SLOTS) / blockWords;
  const spare = SPARE_BLOCKS * maxThreads;
  // Every version must lie below POINTER, and every block be counted. That costs the very largest heaps a little room.
  const addressable = Math.min(MAX_HALF_BLOCKS, Math.floor(VERSION.POINTER / blockWords / 2) - 1);
  const spaceBlocks = Math.min(wantedBlocks, Math.floor((addressable - spare) * leastFill));
  const halfBlocks = Math.ceil(spaceBlocks / leastFill) + spare;
  const areas = new Areas();
  return {
    maxThreads,
    inPlace: inPlace !== 0,
    blockWords,
    leafSlots,
    leafBits: lowestBit(leafSlots),
    spaceBlocks,
    halfBlocks,
    halfWords: halfBlocks * blockWords,
    halvesStart: areas.take(2 * halfBlocks * blockWords),
    control: areas.take(1),
    spacesStart: areas.take(SPACES_WORDS),
    slotsStart: areas.take(maxThreads),
    threadsStart: areas.take(maxThreads * THREAD.WORDS),
    sharedRoots,
    maxTickets,
    rootsStart: areas.take(sharedRoots + maxTickets),
    ticketsStart: areas.take(2 * maxTickets),
    maxIdleHandles,
    casTwoStart: areas.take(inPlace === 0 ? 0 : CasTwo.size(maxThreads)),
    parkingStart: areas.take(maxThreads * maxIdleHandles),
    words: areas.words,
  };
}

/** The first word of the half that is to-space in this epoch. */
export function halfStart(layout: Layout, epoch: number): number {
  return layout.halvesStart + (epoch & 1) * layout.halfWords;
}

export function threadStart(layout: Layout, slot: number): number {
  return layout.threadsStart + slot * THREAD.WORDS;
}

/** The words that hold the handles of a thread that has stepped out. */
export function parkedWords(words: Int32Array, layout: Layout, slot: number): [start: number, end: number] {
  const start = layout.parkingStart + slot * layout.maxIdleHandles;
  return [start, start + Atomics.load(words, threadStart(layout, slot) + THREAD.PARKED)];
}
