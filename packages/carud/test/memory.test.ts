import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { branchHeader, carud, dataHeader, HeapFullError } from '../dist/index.js';
import { layoutOf } from '../dist/layout.js';
import { resolveOptions } from '../dist/options.js';
import { BINARY, chain, checkTree, fill, tree, UNARY, usedBytes } from './terms.mjs';

const MiB = 2 ** 20;

describe('a full heap', () => {
  test.each([1, 2, 5, 40, 1020])('in nodes of length %i, each a root, is at least 95 parts in 100 used', (length) => {
    const heap = carud.create({ maxBytes: MiB });
    const nodes = fill(() => heap.buildData(dataHeader(0, length)));
    expect(heap.stats().usedBytes).toBeGreaterThan(0.95 * MiB);
    heap.release(nodes.pop());
    nodes.push(heap.buildData(dataHeader(0, length)));
    expect(() => heap.buildData(dataHeader(0, length))).toThrow(HeapFullError);
    for (const node of nodes) heap.release(node);
    expect(usedBytes(heap)).toBe(0);
  });

  test('leaves the children with the caller', () => {
    const heap = carud.create({ maxBytes: 4096 });
    const nodes = fill(() => heap.build2(BINARY, 0, 0));
    expect(() => heap.build2(BINARY, nodes[0], nodes[1])).toThrow(HeapFullError);
    for (const node of nodes) heap.release(node);
    expect(usedBytes(heap)).toBe(0);
  });

  test('is not full while a dead chain hides all its room, even from nodes of another size', () => {
    const heap = carud.create({ maxBytes: MiB });
    for (const length of [1020, 2, 30]) {
      heap.release(chain(heap, MiB / 16));
      const nodes = fill(() => heap.buildData(dataHeader(0, length)));
      expect(heap.stats().usedBytes).toBeGreaterThan(0.95 * MiB);
      for (const node of nodes) heap.release(node);
    }
  });
});

test('a release clears no more of a million nodes than of a thousand', () => {
  const cleared = [1000, 1_000_000].map((length) => {
    const heap = carud.create();
    const top = chain(heap, length);
    const before = heap.stats().usedBytes;
    heap.release(top);
    const after = heap.stats().usedBytes;
    expect(usedBytes(heap)).toBe(0);
    return before - after;
  });
  expect(cleared[1]).toBe(cleared[0]);
});

test('an idle thread withholds one reserve of what it released, and no more', () => {
  const idle = carud.create({ maxBytes: MiB });
  const busy = carud.open(idle.handle, 100);
  idle.release(chain(idle, MiB / 16));
  expect(fill(() => busy.build1(UNARY, 0)).length).toBeGreaterThanOrEqual(MiB / 16 - 128);
});

test('all reserves together are the 1,000 nodes and 80 KiB that the README states', () => {
  const { stockCapacities, sizes } = layoutOf(resolveOptions({}));
  expect(stockCapacities.reduce((total, nodes) => total + nodes)).toBeLessThanOrEqual(1000);
  expect(stockCapacities.reduce((total, nodes, i) => total + nodes * sizes[i] * 4, 0)).toBeLessThan(80 * 1024);
});

describe('the memory in use follows the live data', () => {
  test('when one thread builds large terms of changing sizes and another releases them', () => {
    const maker = carud.create();
    const dropper = carud.open(maker.handle, 100);
    for (let round = 0; round < 60; round++) {
      const length = 1 + ((round * 7) % 50);
      const children = Array(length).fill(0);
      for (let bytes = 0; bytes < MiB; bytes += 4 * (length + 3)) {
        children[0] = maker.build(branchHeader(0, length), children, 0);
      }
      dropper.retain(children[0]);
      maker.release(children[0]);
      dropper.release(children[0]);
    }
    expect(maker.stats().peakBytes).toBeLessThan(3 * MiB);
  });

  test('in the resident set of a process that churns through a 1 GiB heap', () => {
    const script = fileURLToPath(new URL('resident.mjs', import.meta.url));
    expect(Number(execFileSync(process.execPath, [script]))).toBeLessThan(200e6);
  });
});

test('nodes at the far end of a 4 GiB heap work', () => {
  const options = { maxBytes: 2 ** 32 };
  const heap = carud.create(options);
  const { top, pages } = layoutOf(resolveOptions(options));
  heap.words[top] = pages - 8;
  for (let seed = 0; seed < 500; seed++) {
    const node = tree(heap, 6, seed);
    expect(node * 4).toBeGreaterThan(2 ** 31);
    checkTree(heap.words, node, seed);
    heap.release(node);
  }
});
