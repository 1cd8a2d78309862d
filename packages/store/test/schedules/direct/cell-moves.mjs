// Moves on one cell.
import assert from 'node:assert/strict';
import { IMMEDIATE } from '../../../dist/nodes/layout.js';
import { numberOf, Outcomes, withValue } from './values.mjs';

const CELL = 0;
const BOX_WORDS = 4;

function specification(value) {
  let held = value;
  return {
    load: () => held,
    store(next) {
      held = next;
      return true;
    },
    swap(expected, next) {
      return held === expected && this.store(next);
    },
  };
}

export class CellMoves {
  #outcomes = new Outcomes();
  /** The version that the set-up left. */
  #version = 0;

  constructor(stage) {
    this.stage = stage;
  }

  moves = {
    load: (actor) => actor.t.operation('load', [], () => this.#load(actor)),
    version: ({ tables }) => tables.cells.version(CELL),
    store: (actor, value) => this.#write(actor, 'store', undefined, value),
    /** `expected` is even, and so an immediate. */
    swap: (actor, expected, value) => this.#write(actor, 'swap', expected, value),
    watch: ({ tables }) => tables.cells.watch(CELL),
    /** As `changed` does, but with no time-out, so that a lost wake-up is a deadlock. */
    wait: ({ tables: { cells } }) => {
      const signal = cells.watch(CELL);
      if (cells.version(CELL) === this.#version) Atomics.wait(cells.words, cells.signalAt(CELL), signal);
    },
  };

  parts({ tables }) {
    return { cells: tables.cells, boxes: tables.boxes, ledger: tables.ledger };
  }

  start() {
    const { s, words, actors, options, wasCut } = this.stage;
    if (wasCut) return;
    const { cells } = actors[0].tables;
    const first = this.#load(actors[0]);
    this.#version = cells.version(CELL);
    s.linearizable(() => specification(first), { ignore: () => this.stage.wasCut });
    if (!options.watchSignal) return;
    // A waiter may still hold any earlier value, and would sleep on it.
    const signal = () => words[cells.signalAt(CELL)];
    s.transition('the signal never goes back', signal, (before, after) => after >= before);
  }

  pins({ tables }) {
    return tables.cells.pins(1);
  }

  check(main) {
    const { cells, boxes } = main.tables;
    const { start, capacity } = this.stage.layout.boxes;
    cells.verify(1);
    let taken = 0;
    for (let i = 0; i < capacity; i++) if (!boxes.isFree(start + i * BOX_WORDS)) taken++;
    assert.equal(taken, cells.pins(1).length, 'a box leaked');
    assert.ok(this.#outcomes.allows(this.#load(main)), 'a write was lost');
    cells.write(CELL, undefined, IMMEDIATE.UNDEFINED, {});
  }

  #load({ heap, tables }) {
    const ref = tables.cells.load(CELL, {});
    const value = ref === IMMEDIATE.UNDEFINED ? undefined : numberOf(heap, ref);
    heap.release(ref);
    return value;
  }

  #write({ t, heap, tables }, name, expected, value) {
    const end = this.#outcomes.begin(value);
    const args = expected === undefined ? [value] : [expected, value];
    withValue(heap, value, (ref) =>
      t.operation(name, args, () => end(tables.cells.write(CELL, expected && -expected, ref, {}))),
    );
  }
}
