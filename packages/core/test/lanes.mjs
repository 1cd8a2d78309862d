// For the test kit: counts that a reaper can trace, and the notices of a node's death.
import assert from 'node:assert/strict';
import { Lanes, PREFIX } from '../dist/internal.js';
import { memory } from './paged.mjs';

const { CHANGE_SHIFT, COUNTED, STATE, WORDS } = PREFIX;
const LANES = 4;
const RACES = 8;

/** A node with a reference in each of the first `holders` spare words. The first `blocked` lanes are never free. */
function counted(holders, { blocked = 0, maxThreads = 2 } = {}) {
  const { words, layout, spare } = memory({ maxThreads });
  const node = layout.cellsStart + WORDS;
  words[layout.slotsUsed] = maxThreads;
  words[node + STATE] = COUNTED | ((holders - 1) << CHANGE_SHIFT);
  words.fill(node, spare, spare + holders);
  words.fill(-1, layout.lanesStart, layout.lanesStart + blocked);
  return {
    words,
    node,
    spare,
    lanesOf: (slot) => new Lanes(words, layout, slot),
    /** By how much the count is too high. */
    excess: () => 1 + (words[node + STATE] >> CHANGE_SHIFT) - words.slice(spare, spare + 16).filter(Boolean).length,
    allFree: () => words.slice(layout.lanesStart + blocked, layout.lanesStart + LANES).every((owner) => owner === 0),
  };
}

/** Slot 0 has ended. A slot that prefers the same lane counts the node, and only then slot 0 is recovered for good. */
function countThenRecover({ node, spare, lanesOf, allFree }) {
  lanesOf(LANES).add(spare + 15, node);
  lanesOf(0).recover();
  assert.ok(allFree(), 'a lane was lost');
}

/** A thread adds or removes a reference, and it and its reaper may die. The count stays exact. */
export function traced(s, move) {
  const count = counted(2, { maxThreads: LANES + 1 });
  const { node, spare, lanesOf, excess } = count;
  s.thread('counter', () => (move === 'add' ? lanesOf(0).add(spare + 2, node) : lanesOf(0).remove(spare)));
  s.onKill((_, victim) => victim.index === 0 && lanesOf(0).recover());
  s.finally(() => {
    countThenRecover(count);
    assert.equal(excess(), 0);
  });
}

/** A rival changes the count before each CAS of a removal. The count stays exact until the thread subtracts with no trace. */
export function outraced(s) {
  const count = counted(2, { maxThreads: LANES + 1 });
  const { node, spare, lanesOf, excess } = count;
  const [loser, rival] = [lanesOf(0), lanesOf(1)];
  const { isLast, removeBare } = loser;
  const [turns, returns] = [s.channel(), s.channel()];
  let looks = 0;
  let bare = false;
  loser.isLast = (...args) => {
    // The first look comes before the races.
    if (looks++ > 0 && looks <= 1 + RACES) {
      turns.send(spare + looks);
      returns.receive();
    }
    return isLast.apply(loser, args);
  };
  loser.removeBare = (...args) => {
    bare = true;
    return removeBare.apply(loser, args);
  };
  const thread = s.thread('loser', () => loser.remove(spare));
  const snatch = () => {
    for (;;) returns.send(rival.add(turns.receive(), node));
  };
  s.thread('rival', snatch, { immortal: true, daemon: true });
  s.finally(() => {
    assert.ok(bare || thread.state === 'killed', 'a race was won');
    countThenRecover(count);
    assert.ok(excess() === 0 || (bare && excess() === 1));
  });
}

/** Two threads want the one free lane, whose bit lies next to the count. */
export function lastLane(s) {
  const { node, spare, lanesOf, excess, allFree } = counted(1, { blocked: LANES - 1, maxThreads: 2 * LANES });
  for (const i of [1, 2]) s.thread(`t${i}`, () => lanesOf(i * LANES - 1).add(spare + i, node));
  s.finally(() => excess() === 0 && allFree());
}

/** No lane is free. A kill may leave the count too high, but never too low. */
export function untraced(s, moves) {
  const { node, spare, lanesOf, excess } = counted(2, { blocked: LANES });
  for (const [slot, move] of moves.entries()) {
    const lanes = lanesOf(slot);
    // It would look at each lane twice.
    lanes.takeLane = () => 0;
    s.thread(`${move} ${slot}`, () => (move === 'add' ? lanes.add(spare + 2, node) : lanes.remove(spare + slot)));
  }
  s.finally(() => {
    for (const slot of moves.keys()) lanesOf(slot).recover();
    const killed = s.threads.some(({ state }) => state === 'killed');
    assert.ok(excess() === 0 || (killed && excess() === 1));
  });
}

/**
 * A node dies while a thread that has named it looks at its cell, and then for a notice. If it finds none, its look must
 * come before the cell is used again. With `again`, an earlier node in that cell has left a notice already.
 */
export function noticed(s, again) {
  const { words, node, spare, lanesOf } = counted(2);
  const [looker, ender] = [lanesOf(0), lanesOf(1)];
  looker.remove(spare);
  if (again) ender.noteDeath(node);
  let found;
  s.thread('looker', () => {
    assert.equal(words[node], 0);
    found = looker.hasNotice();
  });
  s.thread('ender', (t) => {
    ender.noteDeath(node);
    t.until(() => found !== undefined);
    if (!found) words[node] = 1;
  });
  s.finally(() => assert.ok(looker.hasNotice(), 'a notice was lost'));
}

/** A thread goes on to a live node, in a cell that an old notice names, while it gets a notice for the node before. */
export function oldNotice(s) {
  const { words, node, spare, lanesOf } = counted(2);
  const [counter, ender] = [lanesOf(0), lanesOf(1)];
  const dying = node + 4;
  counter.remove(spare);
  ender.noteDeath(node);
  words[dying + STATE] = COUNTED;
  counter.add(spare + 2, dying);
  counter.remove(spare + 2);
  s.thread('ender', () => ender.noteDeath(dying));
  s.thread('counter', () => counter.add(spare, node), { immortal: true });
  s.finally(() => assert.ok(!counter.hasNotice(), 'a live node is said to have died'));
}
