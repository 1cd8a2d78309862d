/** The main thread's part of a run: it puts the EVAL terms in the heap, and prints their normal forms in order. */
import { type Collector, createStore, type Store } from '@termheap/store';
import { showProgress } from '../cli/progress.js';
import { compile, operationIn } from './compile/program.js';
import { Board, JOB, jobCount, SIGNAL, type Totals } from './engine/board.js';
import type { Assignment } from './engine/worker.js';
import { Printer } from './printer.js';
import { quote } from './rec/scanner.js';
import type { Spec } from './rec/spec.js';
import { Signature } from './signature.js';
import { STACK_MIB, type Team } from './team.js';

/** How many EVAL terms may be in the heap at once: one for each so many bytes of it, up to a limit. */
const BYTES_PER_TERM = 2 ** 16;
const MAX_WINDOW = 1024;
/** How long a finished result may wait to be printed with others. */
const PRINT_DELAY_MS = 50;

export interface RunOptions {
  readonly collector: Collector;
  readonly maxBytes: number;
  /** Whether to count rewrites. */
  readonly counting: boolean;
  /** When to give up, as a time of `performance.now()`. */
  readonly deadline?: number;
  write(text: string): Promise<void>;
}

export interface RunStats extends Totals {
  readonly terms: number;
  readonly peakBytes: number;
}

export class Run {
  private readonly store: Store;
  private readonly board: Board;
  private readonly signature: Signature;
  private readonly printer: Printer;
  private issued = 0;
  private printed = 0;
  private failure: Error | undefined;
  private wake = (): void => {};
  private readonly progress = showProgress(
    (seconds) => `rewriting: ${this.printed} of ${this.spec.terms.length} terms done, ${seconds.toFixed(0)} s`,
  );

  constructor(
    private readonly spec: Spec,
    private readonly team: Team,
    private readonly options: RunOptions,
  ) {
    const { collector, maxBytes } = options;
    const workers = team.workers.length;
    const window = Math.min(MAX_WINDOW, Math.ceil(maxBytes / BYTES_PER_TERM));
    this.store = createStore({
      collector,
      maxBytes,
      maxThreads: workers + 1,
      maxTickets: jobCount(workers, window),
      maxSymbols: Math.max(1, spec.symbols.length),
    });
    this.board = Board.create(workers, window);
    this.signature = new Signature(this.store, spec.symbols);
    this.printer = new Printer(this.store.raw, this.signature.names);
  }

  /** Throws if the run fails, once it has printed the results that were next in order. */
  async complete(): Promise<RunStats> {
    const { board, store, spec } = this;
    try {
      this.assign();
      while (this.printed < spec.terms.length) {
        this.issue();
        await this.waitForResults();
        await this.printResults();
        if (this.printed === spec.terms.length) break;
        if (this.failure) throw this.explain(this.failure);
        this.checkTime();
      }
    } finally {
      this.progress.stop();
    }
    return { ...board.totals(), terms: this.printed, peakBytes: store.stats().peakBytes };
  }

  private assign(): void {
    const { workers, failure } = this.team;
    const { counting, maxBytes } = this.options;
    const common = {
      store: this.store.handle,
      board: this.board.handle,
      program: compile(this.spec, this.signature.headers, { parallel: workers.length > 1, counting }),
      heapBytes: maxBytes / workers.length,
    };
    for (const [worker, thread] of workers.entries()) thread.postMessage({ ...common, worker } satisfies Assignment);
    void failure.then((error) => {
      this.failure = error;
      this.wake();
    });
  }

  private issue(): void {
    const { board, signature } = this;
    const { raw } = this.store;
    const end = Math.min(this.spec.terms.length, this.printed + board.window);
    if (this.issued === end) return;
    for (; this.issued < end; this.issued++) {
      const term = signature.build(this.spec.terms[this.issued]);
      board.post(this.issued % board.window, JOB.NORMALISE, raw.share(term));
      raw.release(term);
      Atomics.store(board.signals, SIGNAL.ISSUED, this.issued + 1);
    }
    Atomics.notify(board.signals, SIGNAL.ISSUED);
    board.ring();
  }

  /** Waits for half of the ring, since to wake for every result would take a core from the workers. */
  private async waitForResults(): Promise<void> {
    const { board } = this;
    const halfway = Math.min(this.issued - 1, this.printed + (board.window >> 1)) % board.window;
    const job = board.isDone(halfway) ? this.printed % board.window : halfway;
    const { async, value } = Atomics.waitAsync(board.states, job, JOB.NORMALISE, PRINT_DELAY_MS);
    if (!async || this.failure) return;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      void value.then(() => resolve());
    });
  }

  private async printResults(): Promise<void> {
    const { board, printer } = this;
    const { raw } = this.store;
    for (; this.printed < this.issued && board.isDone(this.printed % board.window); this.printed++) {
      const result = raw.claim(board.tickets[this.printed % board.window]);
      for (const piece of printer.line(result)) {
        await this.write(piece);
        this.checkTime();
      }
      raw.release(result);
    }
    await this.write(printer.take());
  }

  private async write(text: string): Promise<void> {
    if (text === '') return;
    this.progress.clear();
    await this.options.write(text);
  }

  private checkTime(): void {
    if (performance.now() < (this.options.deadline ?? Infinity)) return;
    throw new Error(`timed out in EVAL term ${this.printed + 1} of ${this.spec.terms.length}.`);
  }

  private explain(error: Error): Error {
    if (error.name !== 'RangeError' || !/call stack/.test(error.message)) return error;
    const symbol = this.spec.symbols[operationIn(error.stack ?? '') ?? -1];
    const calls = symbol ? `calls, the last to ${quote(symbol.name)},` : 'calls';
    return new Error(`too deep: nested ${calls} have filled a stack of ${STACK_MIB} MiB. The rules may not terminate.`);
  }
}
