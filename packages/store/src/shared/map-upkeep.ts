/** `verify` and `repair` for maps. All of it is only for a quiet store, where a dead thread may not have been reaped yet. */
import { CorruptHeapError, type Ref } from '@termheap/core';
import type { Directory } from './map-directory.js';
import { FIELD, LIMBO_PER_SLOT, LINK, SLOT, TABLE } from './map-layout.js';
import { keyNodeOf, valueNodeOf } from './map-pins.js';
import { FREE, POSTED } from './map-tables.js';
import type { Maps } from './maps.js';

const { NEXT, ORDER } = FIELD;
const { BUCKET, END, MARK, UNMARKED } = LINK;

/** The tables of the first `count` maps. */
function tablesInUse(maps: Maps, count: number): Directory[] {
  const tables = Array.from({ length: count }, (_, map) => Atomics.load(maps.words, maps.place(map).home));
  return tables.filter((table) => table !== 0).map((table) => maps.tables.directory(table));
}

/** Visits the entries and buckets of a list in order, each with the word that has its next link. */
function forEachLink(
  maps: Maps,
  directory: Directory,
  visit: (link: number, words: Int32Array, word: number) => void,
): void {
  const nodes = maps.ledger.heap.words;
  directory.revisit();
  directory.refresh();
  for (let link: number = BUCKET, last = 0, steps = 0; link !== END; steps++) {
    const order = link >= BUCKET ? link - BUCKET : nodes[link + ORDER];
    if (link === 0 || !(order >= last) || steps > nodes.length) {
      throw new CorruptHeapError("A map's list is broken or out of order.");
    }
    const [words, word] = link >= BUCKET ? [maps.words, directory.wordOfLink(link)] : [nodes, link + NEXT];
    const next = Atomics.load(words, word) & UNMARKED;
    visit(link, words, word);
    link = next;
    last = order;
  }
}

/** The words of each slot that has ever been taken. */
function slotsOf({ ledger, layout }: Maps): number[] {
  return Array.from({ length: ledger.slotsUsed() }, (_, slot) => layout.slots + slot * layout.slotWords);
}

/** What the first `count` maps hold. */
export function mapPins(maps: Maps, count: number): Ref[] {
  const nodes = maps.ledger.heap.words;
  const pins: Ref[] = [];
  for (const directory of tablesInUse(maps, count)) {
    forEachLink(maps, directory, (link) => {
      if (link >= BUCKET) return;
      for (const ref of [link as Ref, keyNodeOf(nodes, link), valueNodeOf(nodes, link)]) if (ref !== 0) pins.push(ref);
    });
  }
  return pins;
}

export function verifyMaps(maps: Maps, count: number): void {
  const { words, tables } = maps;
  const directories = tablesInUse(maps, count);
  if (new Set(directories).size !== directories.length) throw new CorruptHeapError('Two maps name one table.');
  const settled = slotsOf(maps).every((at) => words[at + SLOT.TABLE] === 0);
  for (const directory of directories) {
    if (Atomics.load(words, directory.at + TABLE.STATE) === FREE) {
      throw new CorruptHeapError('A map names a table that is free.');
    }
    let entries = 0;
    forEachLink(maps, directory, (link, nodes, word) => {
      if (link >= BUCKET) return;
      if (settled && Atomics.load(nodes, word) < 0) throw new CorruptHeapError('A removed entry is still in its map.');
      entries++;
    });
    const size = tables.size(directory.table);
    if (settled && entries !== size) throw new CorruptHeapError(`A map of ${entries} entries has size ${size}.`);
  }
}

/** Ends every operation that is under way, and forgets all but the maps' entries. Its pins are for the heap's `repair`. */
export function repairMaps(maps: Maps, count: number): void {
  if (count === 0) return;
  const { words, layout, tables } = maps;
  const slots = slotsOf(maps);
  for (const at of slots) words.fill(0, at, at + SLOT.WORDS);
  words.fill(0, layout.limbo, layout.limbo + slots.length * LIMBO_PER_SLOT);
  const directories = tablesInUse(maps, count);
  const kept = new Set(directories.map(({ table }) => table));
  for (let table = 1; table <= layout.lastTable; table++) {
    const state = tables.wordOf(table, TABLE.STATE);
    if (kept.has(table)) Atomics.store(words, state, POSTED);
    else if (Atomics.load(words, state) !== FREE) tables.free(table);
  }
  for (const directory of directories) {
    let entries = 0;
    let before: [Int32Array, number] = [words, 0];
    forEachLink(maps, directory, (link, from, word) => {
      const next = Atomics.and(from, word, ~MARK);
      if (link < BUCKET && next < 0) Atomics.store(...before, next & UNMARKED);
      else {
        before = [from, word];
        if (link < BUCKET) entries++;
      }
    });
    for (let slot = 0; slot < slots.length; slot++) {
      Atomics.store(words, tables.countOf(slot, directory.table), slot === 0 ? entries : 0);
    }
  }
}
