import { createStore } from '@termheap/store';
import { describe, expect, it } from 'vitest';
import { churn } from '../dist/shapes/loops.js';
import { objectCodes, objectTerms } from '../dist/shapes/objects.js';
import { rawCodes, rawTerms } from '../dist/shapes/raw.js';
import { chooseShapes } from '../dist/shapes/shape.js';
import { compare } from '../dist/shapes/summary.js';
import { expectedSums } from '../dist/shapes/terms.js';
import { bench, rowsOf } from './command.js';

describe.each([...chooseShapes({ nodes: 500, scale: 1 }), { kind: '1', nodes: 1e6 }])('$kind/$nodes', (shape) => {
  it('adds up as expected, in objects and in the store', () => {
    const store = createStore({ maxBytes: 2 ** 25 });
    const codes = rawCodes(store);
    const subjects = [
      { terms: objectTerms(shape), sums: expectedSums(shape, objectCodes) },
      { terms: rawTerms(store.raw, codes, shape), sums: expectedSums(shape, codes) },
    ];
    for (const { terms, sums } of subjects) {
      expect(terms.sum(terms.make(7))).toBe(sums[7]);
      expect(() => churn({ terms, nodes: shape.nodes, sums: sums.toReversed() }, 0)).toThrow(/adds up to/);
    }
  });
});

it('hands terms over on both collectors', () => {
  const shares = rowsOf('shapes', '--shape=handover/63').filter((row) => row.unit === 'x objects');
  expect(shares.map((row) => `${row.case} ${row.subject}`)).toEqual([
    'handover/63 carud',
    'handover/63 marksweep',
    'geometric mean carud',
    'worst carud',
    'geometric mean marksweep',
    'worst marksweep',
  ]);
});

it('gives shares, their geometric mean, the worst shape, and two workers over one', () => {
  const rate = (shape: string, subject: string, workers: number, value: number) => ({
    case: shape,
    subject,
    workers,
    value,
  });
  const rows = compare([
    rate('a', 'objects', 1, 10),
    rate('a', 'carud', 1, 8),
    rate('a', 'carud', 2, 12),
    rate('b', 'objects', 1, 20),
    rate('b', 'carud', 1, 4),
  ]);
  expect(rows.slice(0, 5)).toMatchObject([
    { case: 'a', value: 0.8 },
    { case: 'b', value: 0.2 },
    { case: 'geometric mean', value: expect.closeTo(0.4) },
    { case: 'worst', value: 0.2, note: 'b' },
    { case: 'a', unit: 'x one worker', value: 1.5 },
  ]);
});

it.each([
  [['--shape=3'], /the kinds are/],
  [['--shape=2/99999999'], /at most/],
  [['--shape=handover', '--workers=1'], /two workers/],
])('exits 2 for %j', (args, message) => {
  expect(bench('shapes', ...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
