// For the test kit: threads run scripts straight on the store's tables, over a stand-in heap.
//
//   set c 2, get c              moves, with their arguments
//   set c 2 ~ walk.swap         the thread lets another run just before it calls that method
//   set c 2 ! walk.swap#2       the move is cut short before the second such call, as by a stack overflow
//   set c 2 ! >walk.swap        or just after the call
//   1 set c 2                   in the set-up: a move in slot 1, and not in slot 0
//   reap                        does what a reaper would in this slot, which is then as a new thread finds it
//
// Thread n has slot n. One that is killed is reaped, and so is a reaper that is killed.
import assert from 'node:assert/strict';
import { createInterned } from '../../../dist/shared/interning.js';
import { layoutOf } from '../../../dist/shared/layout.js';
import { Tables } from '../../../dist/shared/tables.js';
import { CellMoves } from './cell-moves.mjs';
import { InternMoves } from './intern-moves.mjs';
import { MapMoves } from './map-moves.mjs';
import { Memory, StandInHeap, TracingStandInHeap } from './stand-in-heap.mjs';
import { TicketMoves } from './ticket-moves.mjs';

/** Each has `moves`, `parts` for a script to name, `pins`, and `check`, which also empties its table. */
const KINDS = { tickets: TicketMoves, cells: CellMoves, maps: MapMoves, interning: InternMoves };
const CUT = new RangeError('cut short');
const NO_THREAD = { operation: (_, __, body) => body() };

function parse(script) {
  return (script === '' ? [] : script.split(', ')).map((text) => {
    const [move, ...marks] = text.split(/ (?=[~!] )/);
    const words = move.split(' ').map((word) => (/^\d+$/.test(word) ? Number(word) : word));
    return { slot: typeof words[0] === 'number' ? words.shift() : 0, name: words.shift(), args: words, marks };
  });
}

/** Makes a method yield or throw at one of its calls. Returns what undoes that. */
function intercept(parts, mark, actor) {
  const { t } = actor;
  const [, sign, after, part, method, nth = 1] = mark.match(/^(.) (>?)(\w+)\.(\w+)(?:#(\d+))?$/);
  const target = parts[part];
  const original = target[method];
  assert.ok(original !== undefined, `there is no ${part}.${method}`);
  const act = () => {
    if (sign === '!') throw CUT;
    t.yield();
  };
  let calls = 0;
  target[method] = (...args) => {
    // A killed thread undoes nothing.
    const isDue = actor.t === t && ++calls === Number(nth);
    if (isDue && !after) act();
    const result = original.call(target, ...args);
    if (isDue && after) act();
    return result;
  };
  return () => {
    target[method] = original;
  };
}

/** What works in one slot. */
class Actor {
  t = NO_THREAD;

  constructor(stage, slot) {
    this.stage = stage;
    this.slot = slot;
    this.heap = new (stage.options.tracing ? TracingStandInHeap : StandInHeap)(stage.memory, slot);
  }

  open() {
    const { words, layout, interned } = this.stage;
    this.tables = new Tables(words, layout, this.heap, this.slot, interned);
    for (const kind of this.stage.kinds) kind.open?.(this);
  }

  play({ name, args, marks }) {
    const { stage } = this;
    if (name === 'reap') this.open();
    const parts = marks.length > 0 && Object.assign({ heap: this.heap }, ...stage.kinds.map((it) => it.parts(this)));
    const undo = marks.map((mark) => intercept(parts, mark, this));
    try {
      if (name === 'reap') this.vacate();
      else stage.kinds.find(({ moves }) => name in moves).moves[name](this, ...args);
      assert.ok(this.t !== NO_THREAD || marks.length === 0, `the set-up never came to ${marks}`);
    } catch (error) {
      if (error !== CUT) throw error;
      stage.wasCut = true;
    }
    for (const each of undo.reverse()) each();
  }

  vacate() {
    for (const kind of this.stage.kinds) kind.beforeVacating?.(this);
    this.tables.vacate();
  }
}

class Stage {
  wasCut = false;

  constructor(s, names, slots, options) {
    const { maxTickets = 1 } = options;
    this.s = s;
    this.options = options;
    this.layout = layoutOf({ maxSymbols: 0, maxTickets, maxCells: 1, maxMaps: 2, heapWords: 16, maxThreads: slots });
    this.words = new Int32Array(new SharedArrayBuffer(4 * this.layout.words));
    this.memory = new Memory(slots);
    this.actors = Array.from({ length: slots }, (_, slot) => new Actor(this, slot));
    const buffer = names.includes('interning') ? createInterned(this.actors[0].heap, slots) : undefined;
    this.interned = { buffer, seed: 0 };
    this.kinds = names.map((name) => new KINDS[name](this));
    for (const actor of this.actors) actor.open();
  }

  /** Whether every move ran to its end. */
  isWhole() {
    return !this.wasCut && this.s.threads.every(({ state }) => state === 'done');
  }

  check() {
    const { actors, kinds, memory } = this;
    for (const actor of actors) {
      actor.t = NO_THREAD;
      if (actor.thread?.state === 'stalled') actor.play({ name: 'reap', marks: [] });
    }
    const [main] = actors;
    const sorted = (nodes) => nodes.filter((node) => node > 0).sort((a, b) => a - b);
    const held = sorted(kinds.flatMap((kind) => kind.pins(main)));
    assert.equal(`${sorted(memory.pinned())}`, `${held}`, 'the pins are not those that the tables hold');
    for (const kind of kinds) kind.check(main);
    for (const { heap } of actors) heap.releaseAll();
    assert.equal(memory.pins.size, 0, 'something leaked');
  }
}

/** `names` has the kinds of table that the scripts use. */
export function scripts(s, names, setUp, threads, options = {}) {
  const before = parse(setUp);
  const stage = new Stage(s, names, Math.max(threads.length, ...before.map(({ slot }) => slot + 1)), options);
  for (const move of before) stage.actors[move.slot].play(move);
  for (const kind of stage.kinds) kind.start?.();
  const start = (actor, t, moves) => {
    actor.t = actor.thread = t;
    for (const move of moves) actor.play(move);
  };
  for (const [slot, script] of threads.entries()) {
    const actor = stage.actors[slot];
    // A script that begins with a dash is never killed.
    const moves = parse(script.replace(/^- /, ''));
    if (moves.length === 0) continue;
    actor.thread = s.thread(`${slot}: ${script}`, (t) => start(actor, t, moves), { immortal: script[0] === '-' });
  }
  s.onKill((t, victim) => {
    const actor = stage.actors.find(({ thread }) => thread.index === victim.index);
    start(actor, t, parse(options.afterKill ?? 'reap'));
  });
  s.finally(() => stage.check());
}
