/**
 * The store's own shared buffer, beside the collector's heap. It holds nodes only by the heap's `pin` and `unpin`.
 *
 *   header | symbol names | cell names | map names | maps | tickets | cells | boxes | ledgers | slots
 *
 * All of it is reserved at once and touched from the front of each area, so a large capacity costs nothing until used.
 *
 * In the drawing of each area, `!` marks a word that any thread may write at any time, so that every access to it is
 * atomic. Any other word has one writer at a time, and is published by a write to a marked one.
 */
import { Areas, type BufferFormat } from '@termheap/core';
import { type BoxLayout, layoutBoxes } from './boxes.js';
import { type CellLayout, layoutCells } from './cells.js';
import { type LedgerLayout, layoutLedgers } from './ledger.js';
import { layoutMaps, type MapLayout } from './map-layout.js';
import { layoutNames, type NameLayout } from './names.js';
import { layoutTickets, type TicketLayout } from './tickets.js';

/** The version also covers the representation of values. */
export const FORMAT: BufferFormat = { kind: 'store', version: 3 };

/** The words of the buffer's header, in order. The two halves of the identity are random, and so is the seed. */
const SETTINGS = [
  'maxSymbols',
  'maxTickets',
  'maxCells',
  'maxMaps',
  'heapWords',
  'maxThreads',
  'identityHigh',
  'identityLow',
  'hashSeed',
] as const;

/** What a store is created with, and every thread reads back. Each is a 32-bit integer. */
export type Settings = Readonly<Record<(typeof SETTINGS)[number], number>>;

export function settingsToWords(settings: Settings): number[] {
  return SETTINGS.map((name) => settings[name]);
}

export function settingsFromWords(words: readonly number[]): Settings {
  return Object.fromEntries(SETTINGS.map((name, at) => [name, words[at]])) as Settings;
}

export interface Layout {
  readonly symbolNames: NameLayout;
  readonly cellNames: NameLayout;
  readonly mapNames: NameLayout;
  readonly maps: MapLayout;
  readonly tickets: TicketLayout;
  readonly cells: CellLayout;
  readonly boxes: BoxLayout;
  readonly ledgers: LedgerLayout;
  /** Thread slots, for a heap that does not tell its own. */
  readonly slots: number;
  /** The size of the buffer. */
  readonly words: number;
}

export function layoutOf({ maxSymbols, maxTickets, maxCells, maxMaps, heapWords, maxThreads }: Settings): Layout {
  const areas = new Areas();
  return {
    symbolNames: layoutNames(areas, maxSymbols, maxThreads),
    cellNames: layoutNames(areas, maxCells, maxThreads),
    mapNames: layoutNames(areas, maxMaps, maxThreads),
    maps: layoutMaps(areas, maxMaps, maxThreads, heapWords),
    tickets: layoutTickets(areas, maxTickets),
    cells: layoutCells(areas, maxCells),
    boxes: layoutBoxes(areas, maxCells, maxThreads),
    ledgers: layoutLedgers(areas, maxThreads),
    slots: areas.take(maxThreads),
    words: areas.words,
  };
}
