// The state that woven code reads, and the runs that fill it in.
import { Decision, Execution, Exhaustive, live, writes } from './kit.mjs';

export const UNMUTATED = -1;
/** Unmutated, and noting which sites are reached. */
export const SURVEY = 0;

export const probe = {
  /** The id of the mutant that is switched on. */
  active: UNMUTATED,
  /** Whether a thread is in the mutant's code. That is `closing` from its end up to the next point of preemption. */
  gap: 'shut',
  open() {
    this.gap = 'open';
  },
  close() {
    this.gap = 'closing';
  },
  first: (value) => value,
  reach: (id) => live.running?.reached.add(id),
  willAccess: (id) => live.running?.willAccess(id),
};
globalThis.mutantProbe = probe;

/** A run that notes the mutants whose code its threads reach, and those at whose word two threads meet. */
export class SurveyRun extends Execution {
  reached = new Set();
  /** For each thread, the mutants of its coming access. */
  coming = [];
  accessed = [];

  willAccess(id) {
    this.reached.add(id);
    this.coming[this.thread.index] ??= [];
    this.coming[this.thread.index].push(id);
  }

  atomic(view, index, access, name, before) {
    super.atomic(view, index, access, name, before);
    const thread = this.thread.index;
    const ids = this.coming[thread];
    if (ids === undefined) return;
    this.coming[thread] = undefined;
    this.accessed.push({ ids, thread, write: writes(access), cell: this.memory.latest });
  }

  /** After the run: the mutants whose word another thread wrote, and those that wrote a word which another one read. */
  meetings() {
    const written = new Set();
    const read = new Set();
    for (const { ids, thread, write, cell } of this.accessed) {
      // Without the race detector there are no traces, and any word may be contended.
      if (cell.traces === undefined) for (const id of ids) written.add(id);
      for (let trace = cell.traces; trace !== undefined; trace = trace.next) {
        if (trace.thread === thread) continue;
        if (writes(trace.access)) for (const id of ids) written.add(id);
        else if (write) for (const id of ids) read.add(id);
      }
    }
    return { written, read };
  }
}

/**
 * A mutant shows best when a thread is stopped inside it. So until that has happened in a run, this keeps back the last
 * preemption, kill or stall that the limits allow. With `preemptionsOnly` it keeps back the last preemption.
 */
export class GapSearch extends Exhaustive {
  /** The latest run in which a thread was stopped in the gap. */
  hit = undefined;

  constructor(limits, preemptionsOnly) {
    super();
    this.limits = limits;
    this.preemptionsOnly = preemptionsOnly;
  }

  choose(decision, options, usual, serial) {
    const { run, limits, preemptionsOnly } = this;
    const preempts = decision === Decision.Preempt;
    if (!preempts && (preemptionsOnly || decision === Decision.Switch))
      return super.choose(decision, options, usual, serial);
    const inGap = probe.gap !== 'shut';
    if (preempts && probe.gap === 'closing') probe.gap = 'shut';
    const deaths = preemptionsOnly ? 0 : limits.kills + limits.stalls - run.kills - run.stalls;
    if (!inGap && this.hit !== run && limits.preemptions - run.preemptions + deaths === 1) {
      this.deferred = -1;
      return usual;
    }
    const taken = super.choose(decision, options, usual, serial);
    if (inGap && taken !== usual) this.hit = run;
    return taken;
  }
}
