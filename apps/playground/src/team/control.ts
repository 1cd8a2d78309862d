/** The words that the page shares with one worker. A busy or frozen worker reads no messages, so all goes through here. */
import type { CollectorName } from '../heaps/index.js';

export interface Assignment {
  readonly collector: CollectorName;
  readonly handle: unknown;
  readonly control: Int32Array;
}

/** The page writes the first two, and the worker the rest. */
export const WORD = Object.freeze({ ORDER: 0, SLOW: 1, THREAD_ID: 2, STATE: 3, NODES: 4, ATOMIC: 5, LENGTH: 6 });

/** `FREEZE` stops a worker inside a heap operation, and `REST` between two. */
export const ORDER = Object.freeze({ RUN: 0, FREEZE: 1, REST: 2, QUIT: 3 });

export const STATES = Object.freeze(['starting', 'running', 'starved', 'frozen', 'resting'] as const);
export type WorkerState = (typeof STATES)[number];

/** Where a worker can be frozen. `WORD.ATOMIC` is an index into this. */
export const ATOMICS = Object.freeze([
  'load',
  'store',
  'compareExchange',
  'exchange',
  'add',
  'sub',
  'and',
  'or',
] as const);
