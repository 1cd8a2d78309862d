/**
 * What one worker does next: an EVAL term if there is one, and otherwise a call that another worker offers.
 *
 * A rule with several independent calls makes one, and writes the others on a private stack: a few plain writes. When
 * an idle worker asks, the busy one offers the oldest of those, which is likely the largest, as a ticket. On coming back
 * to an offered call it withdraws it, or if it was taken, works for others until the result is there. A job waits only
 * for jobs that began after it, so there is no deadlock.
 *
 * Evaluation is innermost, so every offered call would have been made anyway: the result is the same on any schedule.
 * Workers sleep only here, never inside a heap operation.
 */
import type { Header, Raw, Ref, StoreHandle } from '@termheap/store';
import type { Program } from '../compile/program.js';
import { Board, type BoardHandle, JOB, JOBS_PER_WORKER, SIGNAL } from './board.js';
import { Evaluator, NORMALISE } from './evaluator.js';

const PENDING_WORDS = 2 ** 22;
const HEIGHT = 0;
const OFFERED = 1;
const NO_JOB = -1;
/** A shorter job costs its owner more than it saves. */
const WORTHWHILE_MS = 0.05;
/** A worker that asks in vain more often than this rests before it asks again, twice as long each time. */
const FREE_REQUESTS = 4;
const MIN_REST_MS = 0.05;
const MAX_REST_MS = 8;

/** All that a worker is told. */
export interface Assignment {
  readonly store: StoreHandle;
  readonly board: BoardHandle;
  readonly worker: number;
  readonly program: Program;
  /** Its share of the heap. */
  readonly heapBytes: number;
  /** Whether the normal form of an EVAL term is to be a term of the store. */
  readonly asTerms: boolean;
}

export class Scheduler {
  private readonly board: Board;
  private readonly worker: number;
  private readonly asTerms: boolean;
  private readonly evaluator: Evaluator;
  private readonly pending = new Int32Array(PENDING_WORDS);
  private readonly marks = new Int32Array(2);
  /** The top of this worker's stack of jobs. */
  private nextJob: number;
  /** How often it has asked since its last worthwhile job. */
  private requests = 0;

  constructor(
    private readonly raw: Raw,
    { board: handle, worker, program, heapBytes, asTerms }: Assignment,
  ) {
    const board = new Board(handle);
    this.board = board;
    this.worker = worker;
    this.asTerms = asTerms;
    const { pending, marks } = this;
    // Compiled code reads this word plainly. It is only a hint, and an idle worker repeats it.
    const asked = board.signals.subarray(board.askedAt(worker), board.askedAt(worker) + 1);
    const forks = { pending, marks, asked, offer: () => this.offer(), join: () => this.join() };
    this.nextJob = board.firstJobOf(worker);
    this.evaluator = new Evaluator(program, { raw, forks, heapBytes, rewrites: board.rewritesOf(worker) });
  }

  /** Works until the thread is terminated. */
  run(): never {
    for (;;) {
      const bell = Atomics.load(this.board.signals, SIGNAL.BELL);
      const job = this.takeTerm();
      if (job === NO_JOB) this.help(bell, NO_JOB);
      else this.perform(job);
    }
  }

  private takeTerm(): number {
    const { signals, window } = this.board;
    for (;;) {
      const taken = Atomics.load(signals, SIGNAL.TAKEN);
      if (taken >= Atomics.load(signals, SIGNAL.ISSUED)) return NO_JOB;
      if (Atomics.compareExchange(signals, SIGNAL.TAKEN, taken, taken + 1) === taken) return taken % window;
    }
  }

  private perform(job: number): void {
    const { raw, board, evaluator } = this;
    const start = performance.now();
    const isCall = Atomics.load(board.states, job) === JOB.CALL;
    const term = raw.claim(board.tickets[job]);
    let result: Ref;
    if (isCall) result = evaluator.call(term);
    else result = this.asTerms && job < board.window ? evaluator.normaliseToTerm(term) : evaluator.normalise(term);
    const ticket = raw.share(result);
    raw.release(result);
    raw.release(term);
    if (performance.now() - start >= WORTHWHILE_MS) this.requests = 0;
    board.record(this.worker, job, start);
    board.post(job, JOB.DONE, ticket);
    Atomics.notify(board.states, job);
  }

  private offer(): void {
    const { raw, board, worker, pending, marks } = this;
    const { signals } = board;
    Atomics.store(signals, board.askedAt(worker), 0);
    const frame = marks[OFFERED];
    if (frame === marks[HEIGHT] || frame >= PENDING_WORDS) return;
    const header = pending[frame] as Header;
    const end = frame + 1 + this.evaluator.arityOf(header);
    const isFull = end > PENDING_WORDS || this.nextJob === board.firstJobOf(worker) + JOBS_PER_WORKER;
    if (isFull || Atomics.load(signals, board.offerAt(worker)) !== 0) return;

    const job = this.nextJob++;
    if (header === NORMALISE) board.post(job, JOB.NORMALISE, raw.share(pending[frame + 1] as Ref));
    else {
      for (let at = frame + 1; at < end; at++) raw.retain(pending[at] as Ref);
      const call = raw.build(header, pending, frame + 1);
      board.post(job, JOB.CALL, raw.share(call));
      raw.release(call);
    }
    marks[OFFERED] = end;
    Atomics.store(signals, board.offerAt(worker), job);
    board.ring();
  }

  private join(): number {
    const { raw, board, marks } = this;
    const job = this.nextJob - 1;
    let result = 0;
    marks[OFFERED] = marks[HEIGHT];
    if (Atomics.compareExchange(board.signals, board.offerAt(this.worker), job, 0) === job) {
      raw.revoke(board.tickets[job]);
    } else {
      for (;;) {
        const bell = Atomics.load(board.signals, SIGNAL.BELL);
        if (board.isDone(job)) break;
        this.help(bell, job);
      }
      result = raw.claim(board.tickets[job]);
    }
    this.nextJob = job;
    return result;
  }

  /** Does one offered job, or asks for one and sleeps until the bell has moved on from `bell`. */
  private help(bell: number, awaited: number): void {
    const { board, worker } = this;
    const { signals, workers } = board;
    for (let i = 1; i < workers; i++) {
      const other = (worker + i) % workers;
      const job = Atomics.load(signals, board.offerAt(other));
      if (job === 0 || Atomics.compareExchange(signals, board.offerAt(other), job, 0) !== job) continue;
      // The next job can be ready by the time this one is done.
      if (this.requests++ < FREE_REQUESTS) Atomics.store(signals, board.askedAt(other), 1);
      this.perform(job);
      board.ring();
      return;
    }
    if (this.requests++ >= FREE_REQUESTS) this.rest(awaited);
    for (let i = 1; i < workers; i++) Atomics.store(signals, board.askedAt((worker + i) % workers), 1);
    Atomics.wait(signals, SIGNAL.BELL, bell, workers === 1 ? Infinity : MAX_REST_MS);
  }

  /** Sleeps through offers. Only the awaited result, or else a new EVAL term, ends the rest early. */
  private rest(awaited: number): void {
    const { signals, states } = this.board;
    const ms = Math.min(MAX_REST_MS, MIN_REST_MS * 2 ** (this.requests - FREE_REQUESTS));
    if (awaited === NO_JOB) Atomics.wait(signals, SIGNAL.ISSUED, Atomics.load(signals, SIGNAL.TAKEN), ms);
    else {
      const state = Atomics.load(states, awaited);
      if (state !== JOB.DONE) Atomics.wait(states, awaited, state, ms);
    }
  }
}
