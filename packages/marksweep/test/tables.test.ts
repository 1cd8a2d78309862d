// The tables beside the cells must not fill up before the cells do, nor grow with the live data in each thread.
import { expect, test } from 'vitest';
import { marksweep } from '../dist/index.js';
import { BINARY, chain, published, UNARY } from './graphs.mjs';

const MiB = 2 ** 20;

/** A heap with `count` public nodes, and a view for each of its other slots. */
function crowd(maxBytes: number, maxThreads: number, count: number) {
  const heap = marksweep.create({ maxBytes, maxThreads });
  const nodes = [];
  for (let node = published(heap, chain(heap, count)); node !== 0; node = heap.words[node + 1]) nodes.push(node);
  const others = Array.from({ length: maxThreads - 1 }, (_, i) => marksweep.open(heap.handle, 100 + i));
  return { heap, nodes, others };
}

test('threads that have released all that they held leave room for the holds of others', () => {
  const { heap, nodes, others } = crowd(2 * MiB, 64, 8000);
  for (const other of others) {
    for (const node of nodes) other.retain(node);
    for (const node of nodes) other.release(node);
  }
  heap.collect();
  expect(heap.stats().usedBytes).toBe(8000 * 16);
  const { sheets, sheetsUsed } = heap.parts.layout;
  expect(heap.words[sheetsUsed]).toBeLessThan(sheets / 3);
});

test('every thread can own all the nodes of a small heap', () => {
  const { heap, nodes, others } = crowd(MiB / 16, 64, 2000);
  for (const other of others) for (const node of nodes) other.retain(node);
  heap.release(nodes[0]);
  heap.collect();
  expect(heap.stats().usedBytes).toBe(2000 * 16);
});

test('the private nodes of all threads can fill the heap with edges to the same public nodes', () => {
  const { heap, nodes, others } = crowd(4 * MiB, 16, 50_000);
  for (const other of others) for (let i = 0; i < nodes.length; i += 1000) other.make(0, nodes.slice(i, i + 1000));
  heap.collect();
  expect(heap.stats().usedBytes).toBe(50_000 * 16 + 15 * 50 * 4096);
});

test('a round keeps a long list of nodes, with a stack that is shorter than the list', () => {
  const length = 1_200_000;
  const heap = marksweep.create({ maxBytes: 64 * MiB, thresholdBytes: 64 * MiB });
  let list = 0;
  for (let i = 0; i < length; i++) list = heap.build2(BINARY, heap.build1(UNARY, chain(heap, 1)), list);
  published(heap, list);
  heap.collect();
  expect(heap.stats().usedBytes).toBe(length * (20 + 2 * 16));
  expect(heap.parts.collection.tracer.stack.length).toBeLessThan(2 ** 20 + 1024);
});
