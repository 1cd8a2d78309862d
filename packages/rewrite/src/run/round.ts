/** One team's work on a range of EVAL terms: the main thread puts them in the heap, and takes the results in order. */
import type { Ref, Store } from '@termheap/store';
import type { Program } from '../compile/program.js';
import { Board, JOB, SIGNAL } from '../engine/board.js';
import type { Assignment } from '../engine/scheduler.js';
import type { SpecTerm } from '../rec/spec.js';
import type { Signature } from './signature.js';
import type { Team } from './team.js';

/** How long a finished result may wait to be taken with others. */
const DELAY_MS = 50;

export class Round {
  readonly board: Board;
  private issued = 0;
  private taken = 0;

  /** At most `window` of the terms are in the heap at once. */
  constructor(
    private readonly store: Store,
    private readonly team: Team,
    private readonly signature: Signature,
    private readonly terms: readonly SpecTerm[],
    window: number,
  ) {
    this.board = Board.create(team.workers.length, window);
  }

  get isOver(): boolean {
    return this.taken === this.terms.length;
  }

  /** How many terms are in the heap. */
  get inFlight(): number {
    return this.issued - this.taken;
  }

  assign(program: Program, maxBytes: number, asTerms: boolean): void {
    const { workers } = this.team;
    const common = {
      store: this.store.handle,
      board: this.board.handle,
      program,
      asTerms,
      heapBytes: maxBytes / workers.length,
    };
    for (const [worker, thread] of workers.entries()) thread.postMessage({ ...common, worker } satisfies Assignment);
  }

  /** Fills the ring. */
  issue(): void {
    const { board, signature } = this;
    const { raw } = this.store;
    const end = Math.min(this.terms.length, this.taken + board.window);
    if (this.issued === end) return;
    while (this.issued < end) {
      const job = this.issued % board.window;
      const term = signature.build(this.terms[this.issued++]);
      board.post(job, JOB.NORMALISE, raw.share(term));
      raw.release(term);
      Atomics.store(board.signals, SIGNAL.ISSUED, this.issued);
    }
    Atomics.notify(board.signals, SIGNAL.ISSUED);
    board.ring();
  }

  /** Waits for half of the ring, since to wake for every result would take a core from the workers. */
  async wait(): Promise<void> {
    const { board, team } = this;
    const halfway = Math.min(this.issued - 1, this.taken + (board.window >> 1)) % board.window;
    const job = board.isDone(halfway) ? this.taken % board.window : halfway;
    const { async, value } = Atomics.waitAsync(board.states, job, JOB.NORMALISE, DELAY_MS);
    if (!async || team.failure) return;
    await new Promise<void>((resolve) => {
      team.onExit = resolve;
      void value.then(() => resolve());
    });
  }

  /** Returns the next normal form, owned, if it is there. */
  take(): Ref | undefined {
    const { board } = this;
    const job = this.taken % board.window;
    if (this.taken === this.issued || !board.isDone(job)) return undefined;
    this.taken++;
    return this.store.raw.claim(board.tickets[job]);
  }
}
