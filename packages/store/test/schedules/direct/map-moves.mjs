// Moves on two maps. The keys a to f are in that order, x and y have the order of c, and a capital is a key of the second map.
import assert from 'node:assert/strict';
import { Item, referenceAt } from '../../../dist/nodes/inline.js';
import { LIMBO_PER_SLOT, LINK, SLOT, TABLE } from '../../../dist/shared/map-layout.js';
import { FREE } from '../../../dist/shared/map-tables.js';
import { mapPins, verifyMaps } from '../../../dist/shared/map-upkeep.js';
import { ABSENT, ANYTHING } from '../../../dist/shared/maps.js';
import { numberOf, Outcomes, withValue } from './values.mjs';

const MAPS = 2;
const SHARES = { a: 0.1, b: 0.3, c: 0.55, d: 0.6, e: 0.8, f: 0.9, x: 0.55, y: 0.55 };

const mapOf = (name) => (name in SHARES ? 0 : 1);

function itemOf(ref) {
  const item = new Item(2);
  item.refer(ref);
  return item;
}

function keyOf({ words }, name) {
  const word = -name.charCodeAt(0);
  const order = Math.floor(SHARES[name.toLowerCase()] * 2 ** LINK.ORDER_BITS);
  return { order, item: itemOf(word), matches: (at) => words[at] === word };
}

function specification(first) {
  const entries = new Map(first);
  return {
    get: (key) => entries.get(key),
    set: (key, value) => Boolean(entries.set(key, value)),
    add: (key, value) => !entries.has(key) && Boolean(entries.set(key, value)),
    delete: (key) => entries.delete(key),
    clear(map) {
      for (const key of entries.keys()) if (mapOf(key) === map) entries.delete(key);
    },
  };
}

export class MapMoves {
  #outcomes = new Map();
  /** What each call of `setLimit` returned. */
  #limits = new Set();

  constructor(stage) {
    this.stage = stage;
  }

  moves = {
    get: (actor, key) => actor.t.operation('get', [key], () => this.#get(actor, key)),
    set: (actor, key, value) => this.#write(actor, 'set', key, value, false),
    add: (actor, key, value) => this.#write(actor, 'add', key, value, false),
    /** An `add` after which the directory may grow. */
    grow: (actor, key, value) => this.#write(actor, 'add', key, value, true),
    delete: ({ t, heap, tables: { maps } }, key) => {
      const end = this.#outcomesOf(key).begin(undefined);
      t.operation('delete', [key], () => end(maps.delete(maps.place(mapOf(key)), keyOf(heap, key), ANYTHING)));
    },
    clear: ({ t, tables: { maps } }, map = 0) => {
      this.#cleared = true;
      const ends = [...this.#outcomes].filter(([key]) => mapOf(key) === map).map(([, it]) => it.begin(undefined));
      t.operation('clear', [map], () => maps.clear(maps.place(map)));
      for (const end of ends) end(true);
    },
    /** For the set-up: takes a removal that was cut short after `open` one write further, to just before its CAS. */
    aim: ({ tables: { maps } }) => {
      maps.words[maps.at + SLOT.VICTIM] = maps.walk.link;
    },
    size: ({ tables: { maps } }) => maps.size(maps.place(0)),
    limit: ({ tables: { maps } }, limit) => this.#limits.add(maps.setLimit(maps.place(0), limit)),
  };

  /** A key may be added while a `clear` is under way. */
  #cleared = false;

  parts({ tables: { maps } }) {
    const { guards, pins, walk, changes, tables, ledger } = maps;
    return { maps, guards, pins, walk, changes, tables, ledger, directory: tables.directory(1) };
  }

  start() {
    const { s, wasCut, kinds } = this.stage;
    if (wasCut || kinds.length > 1 || this.#limits.size > 0) return;
    this.#cleared = false;
    const first = [...this.#outcomes].map(([key, outcomes]) => [key, outcomes.latest()]);
    const entries = first.filter(([, value]) => value !== undefined);
    s.linearizable(() => specification(entries), { ignore: () => this.stage.wasCut || this.#limits.size > 0 });
  }

  pins({ tables }) {
    return mapPins(tables.maps, MAPS);
  }

  check(main) {
    const { maps } = main.tables;
    verifyMaps(maps, MAPS);
    let present = 0;
    for (const [key, outcomes] of this.#outcomes) {
      const value = this.#get(main, key);
      if (value !== undefined) present++;
      else if (this.#cleared || this.#limits.size > 0) continue;
      assert.ok(outcomes.allows(value), 'a write was lost');
    }
    assert.equal(maps.size(maps.place(0)) + maps.size(maps.place(1)), present, 'the size is wrong');
    assert.ok(this.#limits.size <= 1, 'a map has two limits');
    for (const limit of this.stage.isWhole() ? this.#limits : []) assert.ok(present <= limit, 'a cache is too large');
    for (let map = 0; map < MAPS; map++) maps.clear(maps.place(map));
    this.#expectUnused(maps);
  }

  #expectUnused({ words, layout, tables }) {
    const isZero = (start, length) => words.subarray(start, start + length).every((word) => word === 0);
    const { actors } = this.stage;
    for (let table = 1; table <= layout.lastTable; table++) {
      assert.equal(words[tables.wordOf(table, TABLE.STATE)], FREE, 'a table leaked');
      for (const { slot } of actors) assert.equal(words[tables.countOf(slot, table)], 0, 'a free table has a size');
    }
    assert.ok(isZero(layout.limbo, actors.length * LIMBO_PER_SLOT), 'limbo is not empty');
    assert.ok(isZero(layout.pageOwners, layout.pageCount), 'a page leaked');
    assert.ok(isZero(layout.pageLinks, layout.pageCount), 'a free page is in a chain');
    const first = layout.lastTable + 1;
    assert.ok(isZero(layout.pages + 2 * first, 2 * (layout.pageCount - first)), 'a free page has links');
  }

  #outcomesOf(key) {
    if (!this.#outcomes.has(key)) this.#outcomes.set(key, new Outcomes());
    return this.#outcomes.get(key);
  }

  #get({ heap, tables: { maps } }, key) {
    const read = (at) => numberOf(heap, referenceAt(heap.words, at) || heap.words[at]);
    return maps.read(maps.place(mapOf(key)), keyOf(heap, key), { read });
  }

  #write({ t, heap, tables: { maps } }, name, key, value, grows) {
    const end = this.#outcomesOf(key).begin(value);
    const place = maps.place(mapOf(key));
    place.insertions = grows ? 0 : 1;
    const write = (ref) => maps.write(place, keyOf(heap, key), name === 'add' ? ABSENT : ANYTHING, itemOf(ref));
    withValue(heap, value, (ref) => t.operation(name, [key, value], () => end(write(ref))));
  }
}
