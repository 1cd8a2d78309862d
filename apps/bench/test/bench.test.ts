import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { interleave, median } from '../dist/measure.js';
import { createHistogram, quantile, record } from '../dist/trees/histogram.js';
import { CONTROL } from '../dist/trees/job.js';
import { loops } from '../dist/trees/loops.js';
import { bench, rowsOf } from './command.js';

describe('the benchmarks of trees', () => {
  it('churn has a row for each subject on one and on two workers', () => {
    const subjects = 'carud carud-reference marksweep marksweep-reference copying onthefly mutex objects thi.ng-malloc';
    expect(rowsOf('churn').map(({ subject, workers, unit }) => [subject, workers, unit])).toEqual(
      subjects.split(' ').flatMap((subject) => [1, 2].map((workers) => [subject, workers, 'million nodes/s'])),
    );
  });

  it.each([
    [['churn', '--mode=handoff'], 3],
    [['churn', '--mode=full', '--only=carud'], 4],
    [['churn', '--mode=rounds', '--only=marksweep-published'], 2],
    [['papers', '--only=carud'], 12],
    [['latency', '--mode=times', '--only=mutex'], 12],
    [['latency', '--mode=times', '--only=carud', '--nodes=1023', '--workers=2'], 6],
    [['growth', '--mode=churn', '--only=carud'], 6],
  ])('%j gives %i rows', (args, count) => {
    expect(rowsOf(...args)).toHaveLength(count);
  });

  it('counts atomic operations', () => {
    const [carud, mutex] = rowsOf('latency', '--mode=atomics', '--only=carud,mutex');
    expect(carud.value).toBeLessThan(1);
    expect(mutex.value).toBeGreaterThan(1);
  });

  it('refuses a subject that reads a wrong tree', () => {
    const control = new Int32Array(CONTROL.RING);
    control[CONTROL.RUNNING] = 1;
    const trees = { make: () => 1, sum: () => 0, drop() {} };
    expect(() => loops.churn(trees, control, { loop: 'churn', height: 2, reads: 1 })).toThrow(/adds up to 0/);
  });
});

describe('the benchmarks of values', () => {
  it.each([
    ['share', ['structuredClone', 'objects', 'carud', 'JSON', 'msgpackr', 'flexbuffers']],
    ['formats', ['JSON', 'carud']],
  ])('%s checks the results of each subject', (name, subjects) => {
    const rows = rowsOf(name, '--scale=0.002', '--file=nested', `--only=${subjects}`);
    expect(new Set(rows.map((row) => row.subject))).toEqual(new Set(subjects));
  });
});

describe('the frame', () => {
  it('draws a chart', () => {
    const folder = mkdtempSync(join(tmpdir(), 'termheap-'));
    rowsOf('churn', '--only=objects', `--chart=${join(folder, 'churn.svg')}`);
    expect(readFileSync(join(folder, 'churn.svg'), 'utf8')).toMatch(/^<svg.*objects, 2 workers/s);
    rmSync(folder, { recursive: true });
  });

  it.each([
    [['nothing'], /Allowed choices are churn/],
    [['churn', '--mode=other'], /the modes of churn are own/],
    [['churn', '--only=other'], /names no subject/],
    [['churn', '--runs=0'], /positive number/],
  ])('exits 2 for %j', (args, message) => {
    expect(bench(...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });

  it('interleaves trials, and leaves out the warm-up', async () => {
    let clock = 0;
    const trial = (subject: string) => ({ subject, workers: 1, unit: 'calls', measure: () => clock++ });
    expect(await interleave([trial('a'), trial('b')], 3)).toMatchObject([
      { subject: 'a', value: 4, spread: [2, 6] },
      { subject: 'b', value: 5, spread: [3, 7] },
    ]);
    expect(median([4, 1, 2, 9])).toBe(3);
  });

  it('finds quantiles over several histograms', () => {
    const histograms = [createHistogram(), createHistogram()];
    for (let i = 1; i <= 1000; i++) record(histograms[i % 2], i / 1000);
    expect(quantile(histograms, 0.5)).toBeCloseTo(0.5, 1);
    expect(quantile(histograms, 1)).toBeCloseTo(1, 1);
  });
});
