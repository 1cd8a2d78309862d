/** Policy: when to flip, how much to scan for each block of new objects, and when to call the heap full. */
import { CollectorBusyError, HeapFullError } from '@termheap/core';
import type { Census } from './census.js';
import type { Layout } from './layout.js';
import { isCollecting } from './rounds.js';
import type { Scanner } from './scanner.js';

/** A thread scans this many blocks for each that it fills. */
const STEP_BLOCKS = 4;

export class Supply {
  /** The words that one step of scanning covers. */
  readonly step: number;

  constructor(
    layout: Layout,
    private readonly scanner: Scanner,
    private readonly census: Census,
  ) {
    this.step = STEP_BLOCKS * layout.blockWords;
  }

  /** Adds a block to the lane of new objects, and returns it. Objects may move meanwhile. */
  refill(): number {
    const { scanner } = this;
    const { spaces } = scanner;
    scanner.scan(this.step);
    const { epoch } = scanner;
    if (!isCollecting(scanner.round) && spaces.flipIsDue() && scanner.flip()) scanner.scan(this.step);
    for (;;) {
      const { round } = scanner;
      const block = spaces.claim(scanner.epoch, isCollecting(round));
      if (block !== 0) {
        scanner.region.created.extend(block);
        return block;
      }
      scanner.scan(Number.POSITIVE_INFINITY);
      if (scanner.round !== round) continue;
      if (isCollecting(round)) {
        const awaited = this.census.waitingFor(round);
        // If nobody is left to wait for, the next scan ends the round.
        if (awaited.length > 0 && scanner.rounds.current() === round) throw new CollectorBusyError(awaited);
      } else if (scanner.epoch !== epoch && spaces.holdsOnlySurvivors()) throw new HeapFullError();
      // A second flip in one call means that other threads took the room, so they are making progress.
      else scanner.flip();
    }
  }
}
