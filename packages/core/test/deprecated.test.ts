import { expect, test } from 'vitest';
import {
  Areas,
  branchHeader,
  countBits,
  dataHeader,
  layoutPages,
  layoutReserves,
  lowestBit,
  NodeChecks,
  Pages,
  Reserve,
} from '../dist/index.js';

function twoPages() {
  const areas = new Areas();
  const layout = layoutPages(areas, 2, 256);
  const reserves = layoutReserves(areas, 1, layout.sizes, 4);
  const words = new Int32Array(new SharedArrayBuffer(areas.words * 4));
  const pages = new Pages(words, layout, 0);
  return { layout, pages, reserve: new Reserve(words, reserves, pages, 0), cells: new Int32Array(64) };
}

test('countBits and lowestBit', () => {
  expect([0, 1, 0b10110, -1].map(countBits)).toEqual([0, 1, 3, 32]);
  expect([1, 0b10100, 1 << 31].map(lowestBit)).toEqual([0, 2, 31]);
});

test('Pages hands out each cell once, and an empty page serves another class', () => {
  const { layout, pages, cells } = twoPages();
  expect(pages.takeUntouched(0, cells, 10)).toBe(10);
  expect(pages.takeFree(0, cells.subarray(10), 54, 4)).toBe(54);
  expect(new Set(cells).size).toBe(64);
  expect([pages.takeFree(0, new Int32Array(1), 1, 4), pages.takenWords()]).toEqual([0, 256]);
  pages.put(cells, 0, 64, 0);
  expect(pages.takeEmpty(1, cells, 2, 4)).toBe(2);
  expect([pages.touched(), pages.classOfPage(0), cells[1] - cells[0]]).toEqual([1, 1, layout.sizes[1]]);
});

test('a Reserve is a stack that gives what it cannot keep back to the pages', () => {
  const { pages, reserve, cells } = twoPages();
  pages.takeUntouched(0, cells, 5);
  for (const cell of cells.subarray(0, 5)) reserve.push(0, cell);
  expect([reserve.nodes(0), pages.takenWords()]).toEqual([[cells[0], cells[1], cells[4]], 12]);
  reserve.flush();
  expect([reserve.peek(0), pages.takenWords()]).toEqual([0, 0]);
});

test('NodeChecks refuses what cannot be a node of the heap', () => {
  const { layout } = twoPages();
  const checks = new NodeChecks(layout, 2);
  checks.node(layout.cellsStart + 2);
  expect(() => checks.node(layout.cellsStart)).toThrow('not a reference');
  expect(() => checks.branch(dataHeader(0, 1))).toThrow('data header');
  expect(() => checks.build(branchHeader(0, 2), [0], 0)).toThrow('2 children');
  expect(() => checks.data(dataHeader(0, 300))).toThrow('at most 253');
});
