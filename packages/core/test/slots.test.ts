import { threadId } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { ThreadSlots } from '../dist/index.js';

function table(maxThreads) {
  const words = new Int32Array(new SharedArrayBuffer(256));
  return (id) => new ThreadSlots(words, 32, maxThreads, id);
}

test('one thread too many is refused by name, and slots are reused without limit', () => {
  const open = table(2);
  open(1);
  for (let id = 2; id < 1000; id++) {
    const slots = open(id);
    expect(() => open(5000)).toThrow(/maxThreads/);
    slots.leave();
  }
});

test('reap cleans every slot of a thread, once', () => {
  const open = table(4);
  const [reaper] = [open(1), open(2), open(3), open(2)];
  const cleaned = [];
  expect([2, 2, 9].map((id) => reaper.reap(id, (slot) => cleaned.push(slot)))).toEqual([true, false, false]);
  expect(cleaned).toEqual([1, 3]);
  expect(reaper.taken()).toEqual([0, 2]);
  expect(() => reaper.reap(1, () => {})).toThrow(/itself/);
});

test("reaping a reaper finishes the reaper's work", () => {
  const open = table(3);
  const [survivor, reaper] = [open(1), open(2), open(3)];
  const die = () => {
    throw new Error('killed');
  };
  expect(() => reaper.reap(3, die)).toThrow('killed');
  const cleaned = [];
  survivor.reap(2, (slot) => cleaned.push(slot));
  expect(cleaned).toEqual([1, 2]);
});

test("a thread's id is the host's own, which is 0 for Node's main thread", () => {
  const open = table(2);
  const [own, other] = [open(undefined), open(threadId + 1)];
  expect([own.threadId, other.ownerOf(own.slot), other.reap(threadId, () => {})]).toEqual([threadId, threadId, true]);
  expect(other.ownerOf(own.slot)).toBeUndefined();
});
