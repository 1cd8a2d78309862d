import { expect, it } from 'vitest';
import { validatorOf } from '../dist/documents/schema.js';
import { chooseFiles, resize } from '../dist/inputs.js';
import { bench, rowsOf } from './command.js';

it.each(chooseFiles({}))('%s is megabytes of JSON', (_, read) => {
  const text = read();
  expect(Buffer.byteLength(text)).toBeGreaterThan(4e6);
  expect(JSON.parse(resize(text, 0.001))).toBeTypeOf('object');
});

it('cuts JSON between values, and copies it', () => {
  const text = JSON.stringify({ a: ['x\\', '",]', 3], b: 4 });
  expect(JSON.parse(resize(text, 0.45))).toEqual({ a: ['x\\', '",]'] });
  expect(JSON.parse(resize(text, 2))).toEqual([JSON.parse(text), JSON.parse(text)]);
});

it("gives each file's share of the engine's speed, and their geometric mean", () => {
  const rows = rowsOf('formats', '--file=records,wide', '--row=json-in', '--only=carud', '--scale=0.002');
  const values = (name: string) => rows.filter((row) => row.case === `${name}: json-in`).map((row) => row.value);
  const [engine, own, share] = values('records');
  expect(share).toBe(engine / own);
  expect(values('geometric mean')).toEqual([expect.closeTo(Math.sqrt(share * values('wide')[2]))]);
});

it('measures a file and its tenth', () => {
  const rows = rowsOf('formats', '--mode=growth', '--file=records', '--row=bytes', '--only=carud', '--scale=0.01');
  expect(rows.find((row) => row.case === 'records: aterm bytes')?.value).toBeCloseTo(1, 1);
});

it.each([
  ['--file=other', /the files are records/],
  ['--row=other', /the rows are json-in/],
])('exits 2 for %s', (flag, message) => {
  expect(bench('formats', flag)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

it('validates every part of a document', () => {
  const validate = validatorOf([{ common: 1 }]);
  expect(validate([{ common: [1], rare: { deep: [null] } }])).toBe(true);
  expect(validate([{ common: [undefined] }])).toBe(false);
  expect(validate([{ rare: { deep: [undefined] } }])).toBe(false);
});
