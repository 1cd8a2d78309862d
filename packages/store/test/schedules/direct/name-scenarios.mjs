// For the test kit: a table of names alone.
import assert from 'node:assert/strict';
import { Areas } from '@termheap/core';
import { AWAITED, layoutNames, NameTable } from '../../../dist/shared/names.js';

/**
 * Each thread adds its name, or with a question mark waits for it: with no time-out, so that a lost wake-up is a deadlock.
 * The place of a killed thread goes to one that adds the same name.
 */
export function names(s, wishes) {
  const areas = new Areas();
  const layout = layoutNames(areas, wishes.length, wishes.length);
  const words = new Int32Array(new SharedArrayBuffer(4 * areas.words));
  const open = (slot) => new NameTable(words, layout, 'the capacity', slot);
  const numbers = [];
  const run = (slot) => {
    const table = open(slot);
    const [name, waits] = wishes[slot].split(/(?=\?)/);
    while (waits && table.lookUp(name, 1) === undefined) Atomics.wait(words, table.awaitNext(), AWAITED);
    numbers.push([name, table.intern(name, 1)]);
  };
  for (const [slot, wish] of wishes.entries()) s.thread(`${slot}: ${wish}`, () => run(slot));
  s.onKill((_, victim) => run(victim.index));
  s.finally(() => {
    const table = open(0);
    table.verify();
    for (const [name, number] of numbers) assert.equal(table.find(name, 1), number, 'a name has two numbers');
  });
}
