import { HeapFullError } from '@termheap/core';

/** A `HeapFullError` that may pass by itself: no node is free now, but another thread is running the collector. */
export class CollectorBusyError extends HeapFullError {
  constructor() {
    super('The heap has no free node, and another thread is collecting. Try again, or reap that thread if it is dead.');
  }
}
