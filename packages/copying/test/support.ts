import { expect } from 'vitest';
import { type CopyingHeap, type CopyingOptions, createHeap, HeapFullError, type Ref } from '../dist/index.js';

export const STORES = ['in-place', 'new-version'] as const;

export function small(options: CopyingOptions = {}): CopyingHeap {
  return createHeap({ maxBytes: 2 ** 15, maxThreads: 4, maxTickets: 4, ...options });
}

export function bytesOf(slots: number): number {
  return 4 * (2 + slots);
}

export function expectCode(code: string, work: () => unknown, message = /./): void {
  expect(work).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
}

/** Makes garbage of `times` the heap's size. */
export function churn(heap: CopyingHeap, times: number): void {
  const objects = (times * 2 * heap.stats().capacityBytes) / bytesOf(4);
  for (let i = 0; i < objects; i++) heap.release(heap.create(4));
}

/** Holds objects until the heap is full. Each has its own index in slot 0. */
export function fill(heap: CopyingHeap, slots: (index: number) => number = () => 2): Ref[] {
  const held: Ref[] = [];
  try {
    for (;;) held.push(heap.create(new Array(slots(held.length)).fill(held.length)));
  } catch (error) {
    if (!(error instanceof HeapFullError)) throw error;
  }
  return held;
}
