import { branchHeader, HEADER } from '../dist/index.js';

export const UNARY = branchHeader(1, 1);
export const BINARY = branchHeader(2, 2);

export function chain(heap, length) {
  let top = 0;
  for (let i = 0; i < length; i++) top = heap.build1(UNARY, top);
  return top;
}

/** A tree whose every node says what its children must be, so that a recycled node shows. On failure nothing stays. */
export function tree(heap, height, seed) {
  const children = [];
  try {
    for (let i = 0; height > 0 && i < 1 + (seed % 3); i++) children.push(tree(heap, height - 1, next(seed, i)));
    const header = branchHeader(seed, children.length);
    if (children.length === 1) return heap.build1(header, children[0]);
    return children.length === 2 ? heap.build2(header, children[0], children[1]) : heap.build(header, children, 0);
  } catch (error) {
    for (const child of children) heap.release(child);
    throw error;
  }
}

/** Returns the number of nodes. */
export function checkTree(words, node, seed = words[node] >> HEADER.TAG_SHIFT) {
  const length = words[node] & HEADER.LENGTH_MASK;
  if (words[node] !== branchHeader(seed, length && 1 + (seed % 3))) throw new Error(`node ${node} was overwritten`);
  let nodes = 1;
  for (let i = 0; i < length; i++) nodes += checkTree(words, words[node + 1 + i], next(seed, i));
  return nodes;
}

function next(seed, index) {
  return (seed * 31 + index * 7 + 1) % 100_003;
}

/** Calls `make` until the heap is full, and returns what it made. */
export function fill(make) {
  const made = [];
  try {
    for (;;) made.push(make());
  } catch (error) {
    if (error.code !== 'ERR_HEAP_FULL') throw error;
  }
  return made;
}

export function usedBytes(heap, pins = []) {
  heap.verify(pins);
  heap.collect();
  heap.verify(pins);
  return heap.stats().usedBytes;
}
