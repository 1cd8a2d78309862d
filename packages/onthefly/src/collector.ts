/**
 * The collector. One cycle is
 *
 *   whiten       colour every used node white
 *   roots        blacken the targets of all roots                                <-+
 *   survey       in the first pass only: the used nodes are the traced ones        |
 *   propagate    blacken the targets of every traced black node                    |
 *   count        count the white nodes; go round again until the count has stood still for long enough
 *   append       put the white nodes on the free list
 *
 * Why no reachable node is white at `append`. From the end of the first look at the private roots, every finished root
 * has a black target: either that look met it, or it was filled after `whiten` and its mutator blackened the target.
 * Edges are written from finished roots alone, so from then on every edge that is written has a black target. That is
 * why nodes born after the survey need no visit. An unchanged count means that nothing was blackened during the pass,
 * which therefore left no edge from black to white. What can still be white is a node that a mutator has validated and
 * not yet blackened, if the edge that it came by was cut before the pass got there. Only another mutator can have cut
 * it, so with one mutator one unchanged count is enough (Ben-Ari). With n, the collector waits for n + 1 (Jonker), and
 * the next pass meets that node in its root.
 *
 * The cycle's state is in shared memory, so any thread can take the next step; one at a time, and a thread that finds
 * another inside a step goes away. A cycle assumes nothing about the colours that it starts from, so after a step that
 * was cut short the next thread simply begins a new one.
 */
import { cas, increment } from '@termheap/atomics';
import { countBits } from '@termheap/core/internal';
import type { FreeList } from './free-list.js';
import { CYCLE, type Layout, PHASES, type Phase } from './layout.js';
import { DONE, Marker } from './marker.js';

/** `finished`: the step ended a cycle. `paused`: its budget ran out. `busy`: another thread is inside a step. */
export type StepResult = 'finished' | 'paused' | 'busy';

export interface CollectorProgress {
  readonly phase: Phase;
  /** Cycles finished so far, modulo 2^32. */
  readonly cycles: number;
  /** Marking passes in the current cycle, or in the last one when idle. */
  readonly passes: number;
  /** Open threads that have ever held a root or written a shared one: the n of the rule. */
  readonly mutators: number;
  /** Whether a cycle is under way, or enough has been allocated to be worth one. */
  readonly due: boolean;
}

const { CURSOR, EXTENT, FINISHED, JOINS, MUTATORS, OLD_TALLY, PASSES, PHASE, RUNNER, SERIAL } = CYCLE;
const { SURVIVORS, TALLY, UNCHANGED } = CYCLE;
const NOBODY = 0;
const CUT_SHORT = -1;
/** Below this many new nodes, a cycle's fixed costs outweigh what it frees. */
const MIN_ALLOWANCE = 2 ** 15;
/** A whole cycle runs in slices of this budget, which stays a small integer. */
const SLICE = 2 ** 29;

/** How many unchanged counts in a row end the marking. */
function countsNeeded(mutators: number): number {
  return mutators <= 1 ? 1 : mutators + 1;
}

export class Collector {
  /** Whether this thread's latest step found a free node or freed one. If a whole cycle did neither, the heap was full. */
  sawRoom = false;
  private readonly marker: Marker;
  private readonly state: number;
  /** The cycle that the marker's stack belongs to. */
  private serial = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly freeList: FreeList,
    private readonly slot: number,
  ) {
    this.marker = new Marker(words, layout);
    this.state = layout.cycleStart;
  }

  /** Goes on with the current cycle, or begins one. */
  step(budget: number): StepResult {
    return this.run(budget, false);
  }

  /** Runs a whole new cycle, which frees all that is garbage now. Returns false if another thread is inside a step. */
  collect(): boolean {
    return this.run(SLICE, true) !== 'busy';
  }

  /** Lets others run the collector if the thread of `slot`, which is dead or quiet, was inside a step. */
  dismiss(slot: number): void {
    cas(this.words, this.state + RUNNER, slot + 1, CUT_SHORT);
  }

  /** The slot of the other thread that is inside a step, if there is one. */
  runner(): number | undefined {
    const slot = Atomics.load(this.words, this.state + RUNNER) - 1;
    return slot < 0 || slot === this.slot ? undefined : slot;
  }

  /** Counts nodes towards the next cycle. The count stops at about the heap's size, so that it cannot wrap. */
  addDemand(nodes: number): void {
    const { words, layout } = this;
    if (nodes >= layout.nodes - Atomics.load(words, layout.demand)) Atomics.store(words, layout.demand, layout.nodes);
    else Atomics.add(words, layout.demand, nodes);
  }

  /** The phase of a cycle that will go on: one whose step was cut short is as good as over. */
  phase(): Phase {
    const { words, state } = this;
    return Atomics.load(words, state + RUNNER) === CUT_SHORT ? 'idle' : PHASES[Atomics.load(words, state + PHASE)];
  }

  /** A cycle is due once the heap has doubled, or half of the room that the last one left is gone. */
  due(): boolean {
    const { words, layout, state } = this;
    if (Atomics.load(words, state + PHASE) !== PHASES.indexOf('idle')) return true;
    const survivors = Atomics.load(words, state + SURVIVORS);
    const allowance = Math.min(Math.max(survivors, MIN_ALLOWANCE), (layout.nodes - survivors) >> 1);
    return Atomics.load(words, layout.demand) >= allowance;
  }

  progress(): CollectorProgress {
    return {
      phase: this.phase(),
      cycles: Atomics.load(this.words, this.state + FINISHED) >>> 0,
      passes: Atomics.load(this.words, this.state + PASSES),
      mutators: this.marker.countMutators(),
      due: this.due(),
    };
  }

  private run(budget: number, whole: boolean): StepResult {
    const { words, state, marker } = this;
    const me = this.slot + 1;
    // Taking and leaving RUNNER order one thread's plain accesses to the cycle's words before the next thread's.
    const before = Atomics.compareExchange(words, state + RUNNER, NOBODY, me);
    // It is this thread's already if stack overflows kept the last step from leaving.
    const taken = before === CUT_SHORT ? cas(words, state + RUNNER, CUT_SHORT, me) : before === NOBODY || before === me;
    if (!taken) return 'busy';
    try {
      let phase = PHASES[Atomics.load(words, state + PHASE)];
      if (whole || before !== NOBODY || phase === 'idle') phase = this.beginCycle();
      if (this.serial !== words[state + SERIAL]) marker.forget();
      this.serial = words[state + SERIAL];
      this.sawRoom = false;
      marker.budget = budget;
      while (phase !== 'idle' && marker.budget > 0) {
        const cursor = this.work(phase, words[state + CURSOR]);
        if (cursor === DONE) phase = this.leave(phase);
        else words[state + CURSOR] = cursor;
        if (whole) marker.budget = budget;
      }
      Atomics.store(words, state + RUNNER, NOBODY);
      return phase === 'idle' ? 'finished' : 'paused';
    } catch (error) {
      // Not `dismiss`: this call needs no more stack than the one that took RUNNER.
      Atomics.compareExchange(words, state + RUNNER, me, CUT_SHORT);
      throw error;
    }
  }

  /** Does as much of a phase as the budget allows, and returns the new cursor. */
  private work(phase: Phase, cursor: number): number {
    const { words, state, marker } = this;
    if (phase === 'roots') return marker.blackenRoots(cursor);
    const extent = words[state + EXTENT];
    if (phase === 'propagate') return marker.propagate(cursor, extent);
    const end = Math.min(extent, cursor + marker.budget);
    let tally = 0;
    for (let group = cursor; group < end; group++) tally += countBits(this.workOnGroup(phase, group));
    words[state + TALLY] += tally;
    marker.budget -= end - cursor;
    return end === extent ? DONE : end;
  }

  /** Returns the bits that the phase counts. */
  private workOnGroup(phase: Phase, group: number): number {
    const { words, layout } = this;
    const white = layout.whiteStart + group;
    if (phase === 'count') return Atomics.load(words, white);
    if (phase === 'append') {
      // Black before free, or a new node could be born white. A kill in between leaves garbage for the next cycle.
      const garbage = Atomics.exchange(words, white, 0);
      if (garbage !== 0) this.sawRoom = true;
      return this.freeList.append(group, garbage);
    }
    const used = Atomics.load(words, layout.usedStart + group);
    if (phase === 'whiten') Atomics.store(words, white, used);
    else words[layout.tracedStart + group] = used;
    return used;
  }

  /** Moves on from a phase that is done, and returns the next. */
  private leave(phase: Phase): Phase {
    const { words, state, layout } = this;
    switch (phase) {
      case 'whiten':
        this.sawRoom ||= words[state + TALLY] < layout.nodes;
        words[state + OLD_TALLY] = words[state + TALLY];
        return this.beginPass();
      case 'roots':
        if (Atomics.load(words, state + PASSES) > 1) return this.enter('propagate');
        words[state + EXTENT] = this.freeList.touched();
        return this.enter('survey');
      case 'survey':
        return this.enter('propagate');
      case 'propagate':
        return this.enter('count');
      case 'count':
        return this.isMarked() ? this.beginAppend() : this.beginPass();
      default:
        Atomics.store(words, state + SURVIVORS, words[state + TALLY]);
        increment(words, state + FINISHED);
        return this.enter('idle');
    }
  }

  private beginCycle(): Phase {
    const { words, state } = this;
    words[state + SERIAL]++;
    words[state + EXTENT] = this.freeList.touched();
    words[state + UNCHANGED] = 0;
    Atomics.store(words, state + PASSES, 0);
    return this.enter('whiten');
  }

  private beginPass(): Phase {
    const { words, state } = this;
    // `joins` first: a mutator that the count below misses has then yet to add to it.
    words[state + JOINS] = Atomics.load(words, this.layout.joins);
    words[state + MUTATORS] = this.marker.countMutators();
    increment(words, state + PASSES);
    return this.enter('roots');
  }

  /** Nodes allocated before this count as survivors, even beyond the groups that were marked; later ones as demand. */
  private beginAppend(): Phase {
    const { words, state } = this;
    Atomics.store(words, this.layout.demand, 0);
    words[state + EXTENT] = this.freeList.touched();
    return this.enter('append');
  }

  /** Compares a finished count with the one before, under the rule for all the mutators that the pass may have met. */
  private isMarked(): boolean {
    const { words, state, layout } = this;
    const unchanged = words[state + TALLY] === words[state + OLD_TALLY] ? words[state + UNCHANGED] + 1 : 0;
    words[state + UNCHANGED] = unchanged;
    words[state + OLD_TALLY] = words[state + TALLY];
    const joined = (Atomics.load(words, layout.joins) - words[state + JOINS]) >>> 0;
    return unchanged >= countsNeeded(Math.min(words[state + MUTATORS] + joined, layout.maxThreads));
  }

  private enter(phase: Phase): Phase {
    const { words, state } = this;
    words[state + CURSOR] = 0;
    words[state + TALLY] = 0;
    Atomics.store(words, state + PHASE, PHASES.indexOf(phase));
    return phase;
  }
}
