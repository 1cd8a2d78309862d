/** What the main thread and a benchmark's workers say to each other. */
import type { Setting } from './subject.js';

export interface WorkerSetup {
  readonly subject: string;
  readonly setting: Setting;
  readonly handle: unknown;
  readonly control: SharedArrayBuffer;
}

/** The words of `control`, each on a cache line of its own, and a ring through which trees change hands. */
export const CONTROL = { RUNNING: 0, SENT: 16, RECEIVED: 32, SENDER_DONE: 48, RING: 64, RING_SIZE: 256 } as const;

export interface Job {
  /** A key of `loops`. */
  readonly loop: 'churn' | 'send' | 'receive' | 'fill' | 'collect' | 'time' | 'stall' | 'count';
  readonly height: number;
  /** How often each tree is read. */
  readonly reads: number;
}

export interface Outcome {
  /** Trees that were made, or in `receive` deleted. */
  readonly trees: number;
  /** When the loop ended, in milliseconds of the machine's monotonic clock. */
  readonly end: number;
  /** For `time` and `stall`: how many trees took each span of time. See histogram.ts. */
  readonly histogram?: Float64Array;
  /** For `count`: calls of `Atomics`. */
  readonly atomics?: number;
}

export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}
