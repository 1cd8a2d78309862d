// Several views of one heap take turns here. workers.test.ts has real threads.
import { afterEach, expect, it, vi } from 'vitest';
import { CollectorBusyError, type CopyingOptions, openHeap, type Ticket } from '../dist/index.js';
import { bytesOf, churn, expectCode, small } from './support.js';

const OTHER = 77;

function pair(options?: CopyingOptions) {
  const heap = small(options);
  const other = openHeap(heap.handle, OTHER);
  return { heap, other, held: other.create([42]) };
}

afterEach(() => vi.useRealTimers());

it('names the thread that has stopped scanning, and goes on when it scans', () => {
  const { heap, other, held } = pair();
  expect(() => churn(heap, 1)).toThrow(CollectorBusyError);
  expect(() => churn(heap, 1)).toThrow(expect.objectContaining({ code: 'ERR_HEAP_FULL', waitingFor: [OTHER] }));
  expect(heap.collect()).toBe(false);
  while (other.scan()) heap.scan();
  heap.create(60);
  expect(other.fetch(held, 0)).toBe(42);
});

it('does not wait for a thread that has only opened the heap', () => {
  const heap = small();
  const other = openHeap(heap.handle, OTHER);
  expect([other.scan(), other.collect(), heap.collect()]).toEqual([false, true, true]);
});

it('moves the objects of a thread that has stepped out, and frees those that it releases meanwhile', () => {
  const { heap, other, held } = pair();
  const dropped = other.create(9);
  other.stepOut();
  other.stepOut();
  other.release(dropped);
  churn(heap, 5);
  heap.collect();
  heap.verify();
  expect(heap.stats().usedBytes).toBe(bytesOf(1));
  expect(other.fetch(held, 0)).toBe(42);
  expect(heap.collect()).toBe(false);
});

it('refuses to step out with too many handles', () => {
  const { heap, other, held } = pair({ maxIdleHandles: 1 });
  const second = other.retain(held);
  expectCode('ERR_LIMIT', () => other.stepOut(), /maxIdleHandles/);
  other.release(held);
  other.stepOut();
  churn(heap, 2);
  expect(other.fetch(second, 0)).toBe(42);
});

it('scans from the event loop until that is stopped, or the heap closed', () => {
  vi.useFakeTimers();
  const { heap, other } = pair();
  const stop = other.startScanning();
  heap.startScanning(10);
  heap.flip();
  vi.advanceTimersByTime(100);
  expect(heap.stats().collecting).toBe(false);
  stop();
  heap.flip();
  vi.advanceTimersByTime(100);
  expect(heap.stats().waitingFor).toEqual([OTHER]);
  heap.close();
  vi.advanceTimersByTime(100);
  expect(vi.getTimerCount()).toBe(0);
});

it.each(['in', 'out', 'scanning'])('takes over from a thread that died while it was %s', (state) => {
  const { heap, other, held } = pair();
  other.storeShared(0, other.create([other.create([held])]));
  other.create(20);
  if (state === 'out') other.stepOut();
  if (state === 'scanning' && other.flip()) other.scan(1);
  expect([heap.reap(OTHER), heap.reap(OTHER)]).toEqual([true, false]);
  churn(heap, 2);
  heap.collect();
  heap.verify();
  expect(heap.stats()).toMatchObject({ usedBytes: 3 * bytesOf(1), threads: 1 });
});

it('keeps an object for a ticket after its sender has closed, for one claim', () => {
  const { heap, other, held } = pair();
  const ticket = structuredClone(other.share(held));
  other.close();
  churn(heap, 3);
  const object = heap.claim(ticket);
  expect(heap.fetch(object, 0)).toBe(42);
  for (let i = 0; i < 4; i++) heap.share(object);
  for (const bad of [ticket, 0, -1, 1.5, 2 ** 60, '4', null] as Ticket[]) {
    expectCode('ERR_BAD_TICKET', () => heap.claim(bad));
    expectCode('ERR_BAD_TICKET', () => heap.revoke(bad));
  }
  expectCode('ERR_LIMIT', () => heap.share(object), /maxTickets/);
});

it('frees what a revoked ticket held, and on request what a lost one did', () => {
  const { heap, other } = pair();
  const [revoked, kept] = [1, 2, 3].map((slots) => other.share(other.create(slots)));
  heap.reap(OTHER);
  heap.revoke(revoked);
  heap.repair();
  expect(heap.stats().usedBytes).toBe(bytesOf(2) + bytesOf(3));
  heap.repair([kept]);
  expect(heap.stats().usedBytes).toBe(bytesOf(2));
  expect(heap.length(heap.claim(kept))).toBe(2);
});
