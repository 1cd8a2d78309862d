// V8 can throw a stack overflow at any call and at the back edge of any loop, and the thread lives on.
import { expect, test } from 'vitest';
import { branchHeader, HEADER, marksweep } from '../dist/index.js';
import { withAtomics } from './atomics.mjs';
import { BINARY, chain, liveBytes, published, UNARY } from './graphs.mjs';

/** Runs `work` with an overflow before its nth step: an atomic, or an access to the heap. Returns whether it ended. */
function overflowAt(nth: number, heap, work: () => void): boolean {
  const { nursery, publication, holds, sweeper, stock, space, journal, pins } = heap.parts;
  const parts = [nursery, publication, holds, sweeper, stock, space, journal, pins, pins.lanes];
  let steps = 0;
  const step = (): void => {
    if (++steps === nth) throw new RangeError('Maximum call stack size exceeded');
  };
  const watched = new Proxy(heap.words, {
    get(words, index) {
      step();
      return words[index];
    },
    set(words, index, value) {
      step();
      return Reflect.set(words, index, value);
    },
  });
  for (const part of parts) part.words = watched;
  try {
    withAtomics(work, step, heap.words);
    return true;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return false;
  } finally {
    for (const part of parts) part.words = heap.words;
  }
}

const leaf = (heap, tag: number) => heap.build1(branchHeader(tag, 1), -1);

test.each([
  ['no round', false],
  ['a round', true],
])('an overflow at any step, with %s under way, damages and loses nothing', (_, inRound) => {
  for (let nth = 1, finished = false; !finished; nth++) {
    const heap = marksweep.create({ maxBytes: 1024, pageBytes: 32, maxThreads: 2, privateBytes: 1024 });
    const other = marksweep.open(heap.handle, 100);
    const { words } = heap;
    //   top -> left -> bottom -> (to be linked), old
    //       ---------> bottom
    const bottom = heap.build2(BINARY, 0, published(heap, leaf(heap, 7)));
    const top = heap.build2(BINARY, heap.build1(UNARY, heap.retain(bottom)), bottom);
    const doomed = heap.build2(BINARY, chain(heap, 2), heap.retain(bottom));
    const cycle = heap.build1(UNARY, 0);
    heap.link(cycle, 0, cycle);
    heap.release(cycle);
    if (inRound) other.parts.rounds.advance(other.parts.rounds.enter());
    const pinSteps = heap.pinSteps();
    finished = overflowAt(nth, heap, () => {
      heap.release(doomed);
      published(heap, top);
      heap.gCollect();
    });

    if (heap.pinSteps() !== pinSteps + 1) heap.pin(top);
    const late = leaf(heap, 8);
    heap.link(bottom, 0, late);
    heap.release(late);
    heap.verify([top]);
    for (const node of [words[top + 1], bottom]) other.release(other.retain(node));
    heap.close();
    other.collect();
    other.verify([top]);
    expect([1, 2].map((i) => words[words[bottom + i]] >> HEADER.TAG_SHIFT)).toEqual([8, 7]);
    expect(liveBytes(other, [top])).toBe(2 * 20 + 3 * 16);
  }
});
