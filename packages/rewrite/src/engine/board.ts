/**
 * The shared memory by which the main thread and the workers hand each other tickets. No term is in it.
 *
 * A job is a state and a ticket: first of a term, then of its normal form. The ticket is written plainly, before the
 * atomic write that tells of it. The first `window` jobs are a ring for the EVAL terms. After them each worker has a
 * stack of jobs for the calls that it offers.
 */

/** Keeps words that different threads write on different cache lines. */
const LINE_BYTES = 128;
const LINE_WORDS = LINE_BYTES / 4;
/** How many offered calls a worker can have that it has not yet joined. */
export const JOBS_PER_WORKER = 2 ** 15;

export const JOB = Object.freeze({
  /** The ticket is of any term. */
  NORMALISE: 1,
  /** The ticket is of an operation applied to normal forms. */
  CALL: 2,
  /** The ticket is of the result. */
  DONE: 3,
});

/** Words of `Board.signals`. */
export const SIGNAL = Object.freeze({
  /** Changes whenever there is something new to do. Idle workers sleep on it. */
  BELL: 0,
  /** How many EVAL terms the main thread has put in the ring, and how many of them workers have taken. */
  ISSUED: LINE_WORDS,
  TAKEN: LINE_WORDS + 1,
});
const COMMON_LINES = 2;
/** A worker's line of numbers: its rewrites, when its first EVAL term began and its last ended, and the offers it took. */
const LINE_NUMBERS = LINE_BYTES / 8;
const REWRITES = 0;
const BEGAN = 1;
const ENDED = 2;
const TOOK = 3;

export interface BoardHandle {
  readonly workers: number;
  readonly window: number;
  readonly buffer: SharedArrayBuffer;
}

export interface Totals {
  readonly rewrites: number;
  /** How many subterms one worker evaluated for another. */
  readonly handedOver: number;
  /** From the start of the first EVAL term to the end of the last. */
  readonly seconds: number;
}

export function jobCount(workers: number, window: number): number {
  return window + workers * JOBS_PER_WORKER;
}

export class Board {
  readonly workers: number;
  readonly window: number;
  readonly signals: Int32Array;
  readonly states: Int32Array;
  readonly tickets: Float64Array;
  private readonly numbers: Float64Array;

  static create(workers: number, window: number): Board {
    const bytes = (COMMON_LINES + 2 * workers) * LINE_BYTES + jobCount(workers, window) * (8 + 4);
    return new Board({ workers, window, buffer: new SharedArrayBuffer(bytes) });
  }

  constructor(readonly handle: BoardHandle) {
    const { workers, window, buffer } = handle;
    const jobs = jobCount(workers, window);
    this.workers = workers;
    this.window = window;
    this.signals = new Int32Array(buffer, 0, (COMMON_LINES + workers) * LINE_WORDS);
    this.numbers = new Float64Array(buffer, this.signals.byteLength, workers * LINE_NUMBERS);
    this.tickets = new Float64Array(buffer, this.numbers.byteOffset + this.numbers.byteLength, jobs);
    this.states = new Int32Array(buffer, this.tickets.byteOffset + this.tickets.byteLength, jobs);
  }

  /** The signal by which a worker is asked for work. */
  askedAt(worker: number): number {
    return (COMMON_LINES + worker) * LINE_WORDS;
  }

  /** The signal that holds the job which a worker offers, or 0. */
  offerAt(worker: number): number {
    return this.askedAt(worker) + 1;
  }

  firstJobOf(worker: number): number {
    return jobCount(worker, this.window);
  }

  /** A view of one worker's count of rewrites. */
  rewritesOf(worker: number): Float64Array {
    const at = worker * LINE_NUMBERS + REWRITES;
    return this.numbers.subarray(at, at + 1);
  }

  /** Records a job that a worker began at `began`, and is about to post the result of. */
  record(worker: number, job: number, began: number): void {
    const line = worker * LINE_NUMBERS;
    if (job >= this.window) this.numbers[line + TOOK]++;
    else {
      this.numbers[line + BEGAN] ||= performance.timeOrigin + began;
      this.numbers[line + ENDED] = performance.timeOrigin + performance.now();
    }
  }

  /** Exact once every job is done. */
  totals(): Totals {
    const sum = (offset: number): number => this.column(offset).reduce((total, each) => total + each);
    const began = Math.min(...this.column(BEGAN).filter((time) => time > 0));
    const seconds = Math.max(0, Math.max(...this.column(ENDED)) - began) / 1000;
    return { rewrites: sum(REWRITES), handedOver: sum(TOOK), seconds };
  }

  post(job: number, state: number, ticket: number): void {
    this.tickets[job] = ticket;
    Atomics.store(this.states, job, state);
  }

  isDone(job: number): boolean {
    return Atomics.load(this.states, job) === JOB.DONE;
  }

  ring(): void {
    Atomics.add(this.signals, SIGNAL.BELL, 1);
    Atomics.notify(this.signals, SIGNAL.BELL);
  }

  private column(offset: number): number[] {
    return Array.from({ length: this.workers }, (_, worker) => this.numbers[worker * LINE_NUMBERS + offset]);
  }
}
