/** Takes pieces from any kind of stream, on any host, until a signal says stop. */
import { InvalidArgumentError } from '@termheap/core';
import type { Abortable } from '../../thread/waiting.js';

interface Step<T = unknown> {
  readonly done?: boolean;
  readonly value?: T;
}

/** What the store needs of a `ReadableStream`, which is not iterable in every browser. */
export interface PieceStream<T> {
  getReader(): { read(): Promise<Step<T>>; cancel(): Promise<void>; releaseLock(): void };
}

interface Host {
  setImmediate?(callback: () => void): unknown;
  setTimeout?(callback: () => void, milliseconds: number): unknown;
  MessageChannel?: new () => Record<'port1' | 'port2', Port>;
}

interface Port {
  onmessage: (() => void) | null;
  postMessage(message: unknown): void;
  close(): void;
}

interface NodeStream {
  on(event: 'error', listener: () => void): unknown;
  destroy(): unknown;
}

type Stream = Partial<AsyncIterable<unknown> & Iterable<unknown> & PieceStream<unknown> & NodeStream>;

function ignore(): void {}

/** Resolves once timers and I/O have had their turn. */
export function nextTurn(): Promise<void> {
  const host = globalThis as Host;
  return new Promise((resolve) => {
    if (host.setImmediate !== undefined) host.setImmediate(resolve);
    else if (host.MessageChannel !== undefined) {
      // A browser delays a timer, by up to a second in a hidden page.
      const { port1, port2 } = new host.MessageChannel();
      port1.onmessage = () => {
        port1.close();
        resolve();
      };
      port2.postMessage(undefined);
    } else if (host.setTimeout !== undefined) host.setTimeout(resolve, 0);
    else resolve();
  });
}

export class Source {
  private readonly pull: () => Step | Promise<Step>;
  private readonly cancel: () => unknown;
  private readonly unlock: () => void = ignore;
  private isDone = false;
  private signal: Abortable | undefined = undefined;
  /** Ends the wait for a piece. */
  private wake: (step: Step) => void = ignore;
  private readonly onAbort = (): void => this.wake({});

  constructor(from: unknown) {
    const stream = Object(from) as Stream;
    if (typeof stream.getReader === 'function') {
      const reader = stream.getReader();
      this.pull = () => reader.read();
      this.cancel = () => reader.cancel();
      this.unlock = () => reader.releaseLock();
      return;
    }
    const iterator = stream[Symbol.asyncIterator]?.() ?? stream[Symbol.iterator]?.();
    if (iterator === undefined) {
      throw new InvalidArgumentError(
        'readJSON takes a Node stream, a ReadableStream such as response.body, or an iterable of strings or bytes.',
      );
    }
    this.pull = () => iterator.next();
    this.cancel = () => {
      // A Node stream's iterator would first wait for the piece that was asked for, and does nothing if none was.
      stream.on?.('error', ignore);
      stream.destroy?.();
      return iterator.return?.();
    };
  }

  stopOn(signal: Abortable | undefined): void {
    if (signal === undefined) return;
    if (typeof signal?.throwIfAborted !== 'function') throw new InvalidArgumentError('signal must be an AbortSignal.');
    this.signal = signal;
    signal.addEventListener('abort', this.onAbort);
  }

  throwIfStopped(): void {
    this.signal?.throwIfAborted();
  }

  async next(): Promise<Step> {
    this.throwIfStopped();
    // A race with one promise of the abort would keep every piece until the end.
    const step = await new Promise<Step>((resolve, reject) => {
      this.wake = resolve;
      Promise.resolve(this.pull()).then(resolve, reject);
    });
    this.throwIfStopped();
    this.isDone = step.done === true;
    return step;
  }

  /** Ends a stream that was not read to its end, as leaving a `for await` does, but without waiting for it. */
  close(): void {
    this.signal?.removeEventListener('abort', this.onAbort);
    // The error that ended the reading is the one to report.
    if (!this.isDone) new Promise((resolve) => resolve(this.cancel())).catch(ignore);
    this.unlock();
  }
}
