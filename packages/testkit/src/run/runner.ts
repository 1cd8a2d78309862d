import type { Operation, ThreadState } from '../scenario.js';
import type { Pausing } from './twins.js';

/** A vector clock: for each thread, the latest of its times that is known to have passed. */
export type Clock = number[];

/** An operation in the history. Times count steps; it is taken to start with its first step and to end with its last. */
export interface Call extends Operation {
  result: unknown;
  threw: boolean;
  start: number;
  end: number;
  steps: number;
}

/** The scheduler's record of one logical thread. */
export class Runner {
  state: ThreadState = 'running';
  readonly clock: Clock;
  body: Pausing | undefined = undefined;
  steps = 0;
  started = false;
  /** Whether its turn has just begun, so that the coming step needs no new choice. */
  chosen = false;
  /** What it waits for. */
  blocked: { readonly on: string; readonly ready: () => boolean; wasReady: boolean } | undefined = undefined;
  /** When it last gave way, and whether it has been found spinning since. */
  gaveWay = 0;
  spinning = false;
  /** The operations that it is inside. */
  readonly calls: Call[] = [];

  constructor(
    readonly name: string,
    readonly index: number,
    readonly immortal: boolean,
    readonly daemon: boolean,
  ) {
    this.clock = [];
    for (let i = 0; i < index; i++) this.clock.push(0);
    this.clock.push(1);
  }

  /** Orders all that a clock has seen before this thread's next access. */
  acquire(other: Clock): void {
    const { clock } = this;
    for (let i = 0; i < other.length; i++) if (i >= clock.length || other[i] > clock[i]) clock[i] = other[i];
  }

  /** A clock that has seen all that this thread has done so far, and nothing that it does later. */
  release(): Clock {
    const copy = this.clock.slice();
    this.clock[this.index]++;
    return copy;
  }
}
