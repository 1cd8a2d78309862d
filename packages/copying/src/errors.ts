import { HeapFullError } from '@termheap/core';

/** A `HeapFullError` that may pass by itself: there is no room until other threads have scanned. */
export class CollectorBusyError extends HeapFullError {
  /** The `threadId` of each thread that the collection is waiting for. */
  readonly waitingFor: readonly number[];

  constructor(waitingFor: readonly number[]) {
    super(
      `The heap is full until other threads have scanned (threadId ${waitingFor.join(', ')}). Try again if they are ` +
        'busy. An idle thread must call stepOut() or startScanning(), and a dead one must be reaped.',
    );
    this.waitingFor = waitingFor;
  }
}
