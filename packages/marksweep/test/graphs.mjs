// Graphs whose every node says what it must be, so that a recycled node shows.
import { branchHeader, HEADER } from '../dist/index.js';

export const UNARY = branchHeader(1, 1);
export const BINARY = branchHeader(2, 2);

export function chain(heap, length) {
  let top = 0;
  for (let i = 0; i < length; i++) top = heap.build1(UNARY, top);
  return top;
}

/** Returns the top of a ring of `length` nodes, of 2 to 7 words, whose tags count down from `seed + length`. */
export function ring(heap, length, seed) {
  const children = [0, -length, 0, 0, 0, 0, 0];
  let bottom = 0;
  try {
    for (let i = 1; i <= length; i++) {
      children[0] = heap.build(ringHeader(seed + i), children, 0);
      bottom ||= children[0];
    }
  } catch (error) {
    heap.release(children[0]);
    throw error;
  }
  heap.link(bottom, 0, children[0]);
  return children[0];
}

function ringHeader(tag) {
  return branchHeader(tag, 2 + (tag % 6));
}

/** Goes once round a ring from any of its nodes, and returns its length. */
export function checkRing(words, start) {
  const length = -words[start + 2];
  let node = start;
  let jumps = 0;
  for (let i = 0; i < length; i++) {
    const tag = words[node] >> HEADER.TAG_SHIFT;
    if (words[node] !== ringHeader(tag) || words[node + 2] !== -length) throw new Error(`node ${node} was overwritten`);
    node = words[node + 1];
    if (words[node] >> HEADER.TAG_SHIFT !== tag - 1) jumps++;
  }
  if (node !== start || jumps !== 1) throw new Error(`the ring through ${start} is broken`);
  return length;
}

/** Publishes an owned node, so that only a round can free it. */
export function published(heap, node) {
  heap.pin(node);
  heap.unpin(node);
  return node;
}

/** Calls `make` until it throws that the heap is full. */
export function untilFull(make) {
  const made = [];
  for (;;) {
    try {
      made.push(make());
    } catch (error) {
      if (error.code === 'ERR_HEAP_FULL') return made;
      throw error;
    }
  }
}

export function liveBytes(heap, pins = []) {
  heap.verify(pins);
  heap.collect();
  heap.verify(pins);
  return heap.stats().usedBytes;
}
