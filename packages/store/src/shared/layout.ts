/**
 * The store's own shared buffer, beside the collector's heap. It holds nodes only by the heap's `pin` and `unpin`.
 *
 *   header | symbol names | cell names | tickets | cells | boxes
 *
 * All of it is reserved at once and touched from the front of each area, so a large capacity costs nothing until used.
 */
import { Areas, type BufferFormat } from '@termheap/core';
import { type BoxLayout, layoutBoxes } from './boxes.js';
import { type CellLayout, layoutCells } from './cells.js';
import { layoutNames, type NameLayout } from './names.js';
import { layoutTickets, type TicketLayout } from './tickets.js';

/** The version also covers the representation of values. */
export const FORMAT: BufferFormat = { kind: 'store', version: 1 };

/** What the buffer's header keeps. The two halves of the identity are random. */
export type Parameters = [
  maxSymbols: number,
  maxTickets: number,
  maxCells: number,
  maxThreads: number,
  identityHigh: number,
  identityLow: number,
  hashSeed: number,
];

export interface Layout {
  readonly symbolNames: NameLayout;
  readonly cellNames: NameLayout;
  readonly tickets: TicketLayout;
  readonly cells: CellLayout;
  readonly boxes: BoxLayout;
  /** The size of the buffer. */
  readonly words: number;
}

/** A thread holds two boxes at most, and so does each kill until `repair`. The rest is room for those kills. */
const BOXES_PER_THREAD = 2;
const BOXES_PER_CELL = 32;

export function layoutOf([maxSymbols, maxTickets, maxCells, maxThreads]: Parameters): Layout {
  const areas = new Areas();
  return {
    symbolNames: layoutNames(areas, maxSymbols),
    cellNames: layoutNames(areas, maxCells),
    tickets: layoutTickets(areas, maxTickets),
    cells: layoutCells(areas, maxCells),
    boxes: layoutBoxes(areas, maxCells * BOXES_PER_CELL + maxThreads * BOXES_PER_THREAD),
    words: areas.words,
  };
}
