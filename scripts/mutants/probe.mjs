// The state that woven code reads, and the runs that fill it in.
import { Decision, Execution, Exhaustive, live, writes } from './kit.mjs';

export const UNMUTATED = -1;
/** Unmutated, and noting which sites are reached. */
export const SURVEY = 0;

export const probe = {
  /** The id of the mutant that is switched on. */
  active: UNMUTATED,
  /** Whether the coming step is the store of a split operation. */
  inGap: false,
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

/** A split operation differs from the atomic one only if it is preempted, so this keeps a preemption back for that. */
export class GapSearch extends Exhaustive {
  /** The latest run that was preempted in a gap. */
  hit = undefined;

  constructor(preemptions) {
    super();
    this.preemptions = preemptions;
  }

  choose(decision, options, usual, serial) {
    if (decision !== Decision.Preempt) return super.choose(decision, options, usual, serial);
    const { inGap } = probe;
    probe.inGap = false;
    if (!inGap && this.hit !== this.run && this.run.preemptions === this.preemptions - 1) {
      this.deferred = -1;
      return usual;
    }
    const taken = super.choose(decision, options, usual, serial);
    if (inGap && taken !== usual) this.hit = this.run;
    return taken;
  }
}
