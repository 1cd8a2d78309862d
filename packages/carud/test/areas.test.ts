// A hand or a lot that outgrew its area would write into the next slot's, and one thread alone would not notice.
import { describe, expect, test } from 'vitest';
import { branchHeader, carud } from '../dist/index.js';
import { layoutOf } from '../dist/layout.js';
import { resolveOptions } from '../dist/options.js';
import { BINARY, chain, UNARY, usedBytes } from './terms.mjs';

const CANARY = -7;

/** The heap's first slot works, and the areas of the second, which is free, must stay untouched. */
function staged(options) {
  const all = { maxThreads: 3, ...options };
  const heap = carud.create(all);
  const { handsStart, handWords, sidesStart, sideWords } = layoutOf(resolveOptions(all));
  const next = (start: number, words: number) => heap.words.subarray(start + words, start + 2 * words).fill(CANARY);
  const [hand, sides] = [next(handsStart, handWords), next(sidesStart, 2 * sideWords)];
  const check = (): void => {
    expect(
      hand.findIndex((word) => word !== CANARY),
      'the hand overflowed',
    ).toBe(-1);
    expect(
      sides.findIndex((word) => word !== CANARY),
      'the lot overflowed',
    ).toBe(-1);
  };
  return { heap, check };
}

/** A spine that runs through the child at `through`, with a tooth in every other place. */
function comb(heap, width: number, through: number, teeth: number, tooth = () => heap.build1(UNARY, 0)) {
  let top = 0;
  for (let made = 0; made < teeth; made += width - 1) {
    const children = Array.from({ length: width }, (_, i) => (i === through ? top : tooth()));
    top = heap.build(branchHeader(0, width), children, 0);
  }
  return top;
}

const SHAPES = {
  'a left comb': (heap) => [comb(heap, 2, 0, 30_000)],
  'a right comb': (heap) => [comb(heap, 2, 1, 30_000)],
  'a comb of the widest nodes': (heap) => [comb(heap, 1020, 0, 60_000)],
  'a comb with teeth on both sides': (heap) => [comb(heap, 3, 1, 60_000)],
  'a comb whose teeth are one shared node': (heap) => {
    const tooth = chain(heap, 1);
    return [comb(heap, 1020, 500, 60_000, () => heap.retain(tooth)), tooth];
  },
  'a ladder whose every node is shared': (heap) => {
    let top = chain(heap, 1);
    for (let i = 0; i < 30_000; i++) top = heap.build2(BINARY, heap.retain(top), top);
    return [top];
  },
  'many terms that are each too large for a release': (heap) =>
    Array.from({ length: 30_000 }, () =>
      heap.build(branchHeader(0, 200), Array(200).fill(0).fill(chain(heap, 1), 0, 1), 0),
    ),
};

describe.each(process.env.TERMHEAP_DEEP ? [1, 2, 7, 128, 4096] : [1, 128, 4096])(
  'with a reserve of %i',
  (reserveSize) => {
    test.each(Object.keys(SHAPES))('%s is freed within the areas of its slot', (shape) => {
      const { heap, check } = staged({ reserveSize, maxBytes: 2 ** 25 });
      for (const top of SHAPES[shape](heap)) heap.release(top);
      heap.serve();
      check();
      while (heap.browse());
      check();
      expect(usedBytes(heap)).toBe(0);
    });
  },
);

test('a batch that reads nodes which were stolen and reused stays within its hand, on small pages too', () => {
  const { heap, check } = staged({ maxBytes: 4096, pageBytes: 64, reserveSize: 1 });
  // The thief has the third slot.
  const [gone, thief] = [100, 101].map((id) => carud.open(heap.handle, id));
  gone.close();
  heap.release(chain(heap, 40));
  const [stolen] = heap.lot.entries(heap.slot);
  thief.collect();
  // An odd number reads as a count, and this one also as a header with 1,001 children, and as a reference into the pages.
  heap.words.fill(1001, stolen, heap.paged.top);
  heap.garbage.resume(false);
  check();
});
