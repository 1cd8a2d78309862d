import { MAX_REFERENCES, PREFIX } from '@termheap/core/internal';
import { describe, expect, test } from 'vitest';
import { dataHeader, HeapFullError, marksweep } from '../dist/index.js';
import { NOTICE } from '../dist/layout.js';
import { LAST_ROUND, roundOf, stateOf } from '../dist/rounds.js';
import { withAtomics } from './atomics.mjs';
import { BINARY, chain, checkRing, liveBytes, published, ring, UNARY, untilFull } from './graphs.mjs';

const MiB = 2 ** 20;

const roundNumber = (heap): number => roundOf(heap.parts.rounds.peek());

describe('marking', () => {
  test('a chain of a million nodes and a ring of half that take no call stack, and under four atomics a node', () => {
    const heap = marksweep.create();
    const top = ring(heap, 500_000, 0);
    const long = published(heap, chain(heap, 1_000_000));
    heap.collect();
    expect(withAtomics(() => heap.gCollect())).toBeLessThan(4 * 1_500_000);
    expect(checkRing(heap.words, top)).toBe(500_000);
    heap.release(top);
    heap.collect();
    expect(heap.stats().usedBytes).toBe(16_000_000);
    heap.release(long);
    expect(liveBytes(heap)).toBe(0);
  });

  test('a chain that jumps between pages at every step takes linear work', () => {
    const steps = [10_000, 100_000].map((length) => {
      const heap = marksweep.create();
      const nodes = Array.from({ length }, () => heap.build1(UNARY, 0));
      const at = (i: number) => nodes[(i * 7919) % length];
      for (let i = 1; i < length; i++) heap.link(at(i - 1), 0, at(i));
      for (let i = 1; i < length; i++) heap.release(at(i));
      const atomics = withAtomics(() => heap.gCollect());
      expect(liveBytes(heap)).toBe(16 * length);
      return atomics;
    });
    expect(steps[1]).toBeLessThan(15 * steps[0]);
  });

  test('a round takes as many steps in a heap of 4 GiB as in one of 1 MiB', () => {
    const steps = [MiB, 4096 * MiB].map((maxBytes) => {
      const heap = marksweep.create({ maxBytes, reserveSize: 128 });
      ring(heap, 1000, 0);
      return withAtomics(() => heap.gCollect());
    });
    expect(steps[1]).toBeLessThan(1.1 * steps[0]);
  });

  test('nodes at the far end of a heap of more than 2 GiB are kept and freed', () => {
    const heap = marksweep.create({ maxBytes: process.env.TERMHEAP_DEEP ? 2 ** 32 : 2 ** 31 + MiB });
    const { layout } = heap.parts;
    heap.words[layout.top] = layout.pages - 8;
    const unformatted = heap.stats().usedBytes;
    const kept = ring(heap, 6, 0);
    const used = heap.stats().usedBytes;
    heap.release(ring(heap, 60, 0));
    heap.gCollect();
    expect(kept * 4).toBeGreaterThan(2 ** 31);
    expect([checkRing(heap.words, kept), heap.stats().usedBytes - unformatted]).toEqual([6, used - unformatted]);
  });
});

describe('the memory in use', () => {
  test.each([0, 8])('follows %i MiB of live data, and so does the time between rounds', (live) => {
    const heap = marksweep.create({ maxBytes: 1024 * MiB });
    published(heap, chain(heap, (live * MiB) / 16));
    const first = roundNumber(heap);
    for (let bytes = 0; bytes < 40 * MiB; bytes += 1600) heap.release(published(heap, chain(heap, 100)));
    const threshold = Math.max(2, live);
    expect(heap.stats().peakBytes).toBeLessThan((live + threshold + 0.5) * MiB);
    expect(roundNumber(heap) - first).toBeLessThanOrEqual(40 / threshold + 2);
  });

  test.each([64 * 1024, 8 * MiB])('grows to a threshold of %i bytes before a mutator joins', (thresholdBytes) => {
    const heap = marksweep.create({ thresholdBytes });
    while (roundNumber(heap) === 0) heap.release(published(heap, chain(heap, 100)));
    expect(heap.stats().peakBytes).toBe(thresholdBytes);
  });

  test('in private nodes stays near privateBytes', () => {
    const heap = marksweep.create({ privateBytes: 2 ** 16 });
    heap.release(chain(heap, 100_000));
    expect(heap.stats().usedBytes).toBeGreaterThan(1_600_000 - 2 ** 17);
  });
});

describe('a full heap', () => {
  test('of 64 KiB fills to 95% with each size in turn, from the garbage of the one before', () => {
    const heap = marksweep.create({ maxBytes: 2 ** 16 });
    for (const length of [1, 1020, 2, 48, 5, 338]) {
      const nodes = untilFull(() => published(heap, heap.buildData(dataHeader(0, length))));
      expect(heap.stats().usedBytes).toBeGreaterThan(0.95 * 2 ** 16);
      heap.release(nodes.pop());
      nodes.push(heap.buildData(dataHeader(0, length)));
      for (const node of nodes) heap.release(node);
    }
    expect(liveBytes(heap)).toBe(0);
  });

  test('throws after two whole rounds, and leaves the children with the caller', () => {
    const heap = marksweep.create({ maxBytes: 4096 });
    const nodes = untilFull(() => heap.build2(BINARY, 0, 0));
    const before = roundNumber(heap);
    expect(() => heap.build2(BINARY, nodes[0], nodes[1])).toThrow(HeapFullError);
    expect(roundNumber(heap) - before).toBe(2);
    for (const node of nodes) heap.release(node);
    expect(liveBytes(heap)).toBe(0);
  });
});

describe('counters near their edge', () => {
  test('round numbers wrap, and pass over those that a stalled thread has posted', () => {
    const heap = marksweep.create({ maxBytes: 2 ** 16 });
    const stalled = marksweep.open(heap.handle, 100);
    const { layout } = heap.parts;
    heap.words[layout.state] = stateOf(1, 2, 0);
    stalled.parts.rounds.enter();
    heap.words[layout.state] = stateOf(LAST_ROUND - 2, LAST_ROUND - 1, 0);
    const kept = ring(heap, 9, 0);
    const used = heap.stats().usedBytes;
    const numbers = [0, 1, 2].map(() => {
      heap.release(ring(heap, 9, 0));
      expect(liveBytes(heap)).toBe(used);
      return roundNumber(heap);
    });
    expect([numbers, checkRing(heap.words, kept)]).toEqual([[LAST_ROUND, 3, 4], 9]);
  });

  test.each([
    [2 ** 26 - 2, 2 ** 31 - 2],
    [MAX_REFERENCES - 5, 2 ** 32 - 8],
  ])('a count of %i pins, and all else that counts, goes on working', (pins, edge) => {
    const heap = marksweep.create({ maxBytes: 2 ** 16 });
    const { layout } = heap.parts;
    const top = ring(heap, 9, 0);
    for (const at of [layout.postsStart + NOTICE.BATCHES, layout.drawn, layout.claims]) heap.words[at] = edge;
    published(heap, top);
    heap.words[top + PREFIX.STATE] += pins << PREFIX.CHANGE_SHIFT;
    heap.release(top);
    for (let i = 0; i < 2000; i++) {
      if (i < 5) heap.pin(top);
      heap.release(ring(heap, 9, i));
      if (i < 10) heap.gCollect();
    }
    expect(checkRing(heap.words, top)).toBe(9);
    heap.words[top + PREFIX.STATE] -= pins << PREFIX.CHANGE_SHIFT;
    for (let i = 0; i < 5; i++) heap.unpin(top);
    expect(liveBytes(heap)).toBe(0);
  });

  test('protecting and unprotecting leaves no trace in a node, so no number of them overflows it', () => {
    const heap = marksweep.create({ maxBytes: 2 ** 16 });
    const below = heap.words[published(heap, chain(heap, 2)) + 1];
    const before = heap.words.slice(below - PREFIX.WORDS, below);
    for (let i = 0; i < 1000; i++) heap.unProtect(heap.protect(below));
    expect(heap.words.slice(below - PREFIX.WORDS, below)).toEqual(before);
  });
});
