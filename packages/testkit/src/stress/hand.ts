import { Worker } from 'node:worker_threads';
import { type Assignment, COUNTER_BYTES, Counter } from './contract.js';

/** One worker, as the runner sees it. */
export class Hand {
  readonly threadId: number;
  readonly lane: number;
  exited = false;
  /** Whether the runner has called `terminate`. */
  terminated = false;
  error: unknown;
  corruption: string | undefined;
  /** Whether it finished a step between the last two looks. */
  moving = false;
  /** Looks since it last did. */
  idleLooks = 0;
  private steps = 0;
  private readonly worker: Worker;
  private readonly counters = new BigInt64Array(new SharedArrayBuffer(COUNTER_BYTES));
  private readonly exit: Promise<void>;

  constructor(assignment: Omit<Assignment, 'counters'>) {
    const workerData: Assignment = { ...assignment, counters: this.counters.buffer };
    this.worker = new Worker(new URL('./worker.js', import.meta.url), { workerData });
    this.threadId = this.worker.threadId;
    this.lane = assignment.lane;
    this.worker.on('message', (message) => {
      this.corruption ??= message?.corruption;
    });
    this.worker.on('error', (error) => {
      this.error = error;
    });
    this.exit = new Promise((resolve) => {
      this.worker.on('exit', () => {
        this.exited = true;
        resolve();
      });
    });
  }

  count(counter: number): number {
    return Number(Atomics.load(this.counters, counter));
  }

  look(): void {
    const steps = this.count(Counter.Steps);
    this.moving = steps > this.steps;
    this.idleLooks = this.moving ? 0 : this.idleLooks + 1;
    this.steps = steps;
  }

  askToStop(): void {
    Atomics.store(this.counters, Counter.Stop, 1n);
  }

  /** Resolves once the worker has exited: it may run on for a while after the call. */
  terminate(): Promise<void> {
    this.terminated = true;
    void this.worker.terminate();
    return this.exit;
  }
}
