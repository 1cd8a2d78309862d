import { expect, it } from 'vitest';
import { createHeap, openHeap, type Ref } from '../dist/index.js';
import { expectCode, fill, small } from './support.js';

const INVALID = 'ERR_INVALID_ARGUMENT';

it.each([
  [null, /options/],
  [{ maxBytes: 100 }, /maxBytes/],
  [{ maxBytes: 2 ** 32 + 1 }, /maxBytes/],
  [{ maxThreads: 0 }, /maxThreads/],
  [{ maxThreads: 257 }, /new-version/],
  [{ sharedRoots: 0 }, /sharedRoots/],
  [{ store: 'copy' }, /store/],
  [{ maxTickets: -1 }, /maxTickets/],
  [{ maxIdleHandles: 1.5 }, /maxIdleHandles/],
  [{ blockBytes: 48 }, /power of two/],
  [{ blockBytes: 32 }, /blocks/],
])('refuses the options %j', (options, message) => {
  expectCode(INVALID, () => createHeap(options as never), message);
});

it('works at the limits of its options', () => {
  const heap = createHeap({ maxBytes: 2 ** 32, maxThreads: 1024, store: 'new-version' });
  const object = heap.create([5]);
  heap.collect();
  expect(heap.fetch(object, 0)).toBe(5);
  expect(fill(createHeap({ maxBytes: 2 ** 19, blockBytes: 32 }), () => 4).length).toBeGreaterThan(8000);
});

it('refuses bad arguments, and changes nothing', () => {
  const heap = small();
  const object = heap.create([1, 2]);
  for (const index of [-1, 2, 0.5, Number.NaN, '0', undefined, 1n] as number[]) {
    expectCode(INVALID, () => heap.fetch(object, index), /index/);
    expectCode(INVALID, () => heap.store(object, index, 0.5), /index/);
  }
  const foreign = small().create(1);
  for (const value of [null, undefined, '1', 1n, {}, foreign, structuredClone(object)] as Ref[]) {
    expectCode(INVALID, () => heap.store(object, 0, value));
    expectCode(INVALID, () => heap.create([0.5, value]));
    expectCode(INVALID, () => heap.storeShared(0, value));
    expectCode(INVALID, () => heap.same(1, value));
    for (const call of [heap.length, heap.retain, heap.release, heap.share, heap.findCurrent]) {
      expectCode(INVALID, () => call.call(heap, value));
    }
  }
  for (const slots of [-1, 1.5, '3', null, new Int32Array(1)]) expectCode(INVALID, () => heap.create(slots as never));
  expectCode(INVALID, () => heap.fetch(heap.create(0), 0), /no slots/);
  expectCode(INVALID, () => heap.loadShared(heap.sharedRoots));
  expectCode(INVALID, () => heap.scan(0));
  expectCode(INVALID, () => heap.inspect(0));
  expectCode(INVALID, () => heap.startScanning(0));
  expectCode(INVALID, () => heap.repair('12' as never));
  expectCode(INVALID, () => heap.reap(heap.threadId));
  expectCode('ERR_LIMIT', () => heap.create(2 ** 40));
  heap.collect();
  expect([heap.fetch(object, 0), heap.fetch(object, 1), heap.stats().usedBytes]).toEqual([1, 2, 24]);
});

it('refuses a released handle, even when its entry is in use again', () => {
  const heap = small();
  const object = heap.create(1);
  object[Symbol.dispose]();
  object[Symbol.dispose]();
  heap.release(7);
  const other = heap.create(1);
  expectCode('ERR_RELEASED', () => heap.fetch(object, 0));
  expectCode('ERR_RELEASED', () => heap.store(other, 0, object));
  expectCode('ERR_RELEASED', () => heap.release(object));
});

it('refuses a foreign handle, and a thread too many', () => {
  expectCode('ERR_BAD_HANDLE', () => openHeap({ buffer: new SharedArrayBuffer(256) }));
  const heap = small({ maxThreads: 1 });
  expectCode('ERR_TOO_MANY_THREADS', () => openHeap(heap.handle));
  heap.close();
  expect(openHeap(heap.handle).stats().threads).toBe(1);
});

it('refuses every call after close', () => {
  const heap = small();
  const object = heap.create(1);
  heap.close();
  heap.close();
  object[Symbol.dispose]();
  const names =
    `create fetch store loadShared storeShared length same findCurrent retain release share claim revoke flip
    scan collect stepOut startScanning stats inspect verify repair reap`.split(/\s+/) as 'create'[];
  for (const name of names) expectCode('ERR_CLOSED', () => heap[name](1));
});
