// Moves on the table of interned nodes. A value is a number from 1 to 15, and that is also the top four bits of its hash.
import assert from 'node:assert/strict';
import { FIELD, KEY, OWN, STATE } from '../../../dist/shared/intern-layout.js';
import { buildValue, readValue, VALUE_HEADER } from './values.mjs';

const HASH_SHIFT = KEY.HASH_BITS - 4;

export class InternMoves {
  /** Each is a slot, a value, and the node that the slot owns for it. */
  #held = [];
  /** The node that `offer` interns. */
  #common = 0;

  constructor(stage) {
    this.stage = stage;
  }

  moves = {
    keep: (actor, value) => this.#intern(actor, value, buildValue(actor.heap, value)),
    drop: ({ heap, slot }, value) => {
      const index = this.#held.findIndex((it) => it.slot === slot && it.value === value);
      if (index < 0) return;
      const [{ node }] = this.#held.splice(index, 1);
      assert.equal(readValue(heap, node), value, 'an interned node was overwritten');
      heap.release(node);
    },
    use: (actor, value) => {
      this.moves.keep(actor, value);
      this.moves.drop(actor, value);
    },
    /** Keeps the node for a value, if there is one. */
    find: (actor, value) => {
      const node = actor.table.find(VALUE_HEADER, [value], 0, 0);
      if (node !== 0) this.#hold(actor, value, node);
    },
    /** For the set-up: makes an ordinary node that all threads may borrow. */
    common: ({ heap }, value) => {
      this.#common = buildValue(heap, value);
    },
    offer: (actor) => this.#intern(actor, readValue(actor.heap, this.#common), actor.heap.retain(this.#common)),
    forms: ({ table }) => table.formsOf(this.#common),
    sum: ({ table }) => table.sumOf(this.#common),
    keepSum: ({ table }) => table.keepSum(this.#common, table.hasher.sumFromChildren(this.#common)),
    sweep: ({ tables }) => tables.interning.collect(),
    /** Also where no node has been added yet. */
    sweepAll: ({ table }) => table.sweepAll(),
    /** For the set-up: the table has 2^level buckets. */
    level: ({ table }, level) => {
      table.words[table.layout.level] = level;
    },
    /** For the set-up: the next node that the slot adds is paid for. */
    owe: ({ table }) => {
      table.words[table.sweep.own + OWN.DEBT] = this.stage.memory.words.length;
    },
    repair: ({ heap, table }) => {
      table.repair();
      const kept = table.pins();
      for (const node of heap.memory.pinned()) if (!kept.includes(node)) heap.unpin(node);
    },
  };

  open(actor) {
    actor.table = actor.tables.interning.open();
    actor.table.hashOf = (_, source, start) => source[start] << HASH_SHIFT;
  }

  parts({ table }) {
    return { table, list: table.list, sweep: table.sweep, ledger: table.ledger };
  }

  pins({ table }) {
    return table.pins();
  }

  check(main) {
    const { table } = main;
    const { words, layout } = table;
    table.verify();
    for (let bucket = 0; bucket < 2 ** layout.maxLevel; bucket++) {
      const state = words[layout.bucketsStart + 2 * bucket + FIELD.STATE];
      assert.ok(state >= 0, 'a bucket is half linked');
      if (state > 0)
        assert.ok(
          [...table.list.elements()].some(
            ([hash, entry]) => entry === 0 && table.list.bucketAt(hash) === layout.bucketsStart + 2 * bucket,
          ),
          'a bucket is not in the list',
        );
    }
    for (const { value, node } of this.#held) {
      assert.equal(table.find(VALUE_HEADER, [value], 0, 0), node, 'a value that is held is not found');
    }
    for (const { heap } of this.stage.actors) heap.releaseAll();
    table.sweepAll();
    for (let at = layout.entriesStart; at < layout.words; at += 4) {
      assert.equal(words[at + FIELD.STATE], STATE.FREE, 'an entry leaked');
    }
    assert.equal(table.sweep.taken().length, 0, 'a free entry has its bit');
    for (const [, entry] of table.list.elements()) assert.equal(entry, 0, 'a free entry is in the list');
  }

  /** Takes over an owned node. */
  #intern(actor, value, node) {
    const result = actor.table.add(node, 0, 0, 0);
    if (result !== 0) this.#hold(actor, value, Math.abs(result));
    if (result <= 0) actor.heap.release(node);
  }

  #hold({ heap, slot }, value, node) {
    assert.equal(readValue(heap, node), value, 'an interned node was overwritten');
    for (const other of this.#held) assert.ok(other.value !== value || other.node === node, 'a value has two nodes');
    this.#held.push({ slot, value, node });
  }
}
