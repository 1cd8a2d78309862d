import { type Assignment, ATOMICS, ORDER, STATES, WORD, type WorkerState } from './control.js';

export type MemberState = WorkerState | 'terminating' | 'reaped' | 'failed';

/** The page's side of one worker. */
export class Member {
  /** Why the worker failed, if it has. */
  failure = '';
  private readonly control = new Int32Array(new SharedArrayBuffer(WORD.LENGTH * Int32Array.BYTES_PER_ELEMENT));
  private readonly worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  private fate: MemberState | undefined;
  private counted = 0;

  constructor(
    readonly name: string,
    heap: Omit<Assignment, 'control'>,
  ) {
    this.worker.onerror = (event) => {
      this.failure = event.message ?? 'Its script did not load.';
      this.fate = 'failed';
      this.worker.terminate();
    };
    this.worker.postMessage({ ...heap, control: this.control } satisfies Assignment);
  }

  get state(): MemberState {
    return this.fate ?? STATES[Atomics.load(this.control, WORD.STATE)];
  }

  /** Whether it has opened the heap and has not been ended, so that it can be paused or terminated. */
  get active(): boolean {
    return this.fate === undefined && this.state !== 'starting';
  }

  /** Whether it has been told to pause. Its state follows a moment later. */
  get held(): boolean {
    return Atomics.load(this.control, WORD.ORDER) !== ORDER.RUN;
  }

  /** The function of `Atomics` that it was about to call when it froze. */
  get atomic(): string {
    return ATOMICS[Atomics.load(this.control, WORD.ATOMIC)];
  }

  /** The nodes that it has built since the last call. */
  takeNodes(): number {
    const before = this.counted;
    this.counted = Atomics.load(this.control, WORD.NODES);
    return (this.counted - before) >>> 0;
  }

  setSlow(slow: boolean): void {
    Atomics.store(this.control, WORD.SLOW, Number(slow));
  }

  order(order: number): void {
    Atomics.store(this.control, WORD.ORDER, order);
    Atomics.notify(this.control, WORD.ORDER);
  }

  /** Gives the worker no warning. */
  terminate(): void {
    this.fate ??= 'terminating';
    this.worker.terminate();
  }

  noteReaped(threadId: number): void {
    if (this.fate !== 'failed' && threadId === Atomics.load(this.control, WORD.THREAD_ID)) this.fate = 'reaped';
  }
}
