import { expect, it } from 'vitest';
import { rowsOf } from './command.js';

it('edit checks the result of each subject in each case', () => {
  const rows = rowsOf('edit', '--mode=all', '--scale=0.002', '--only=immer,carud');
  expect(rows.map((row) => row.subject)).toEqual(Array.from({ length: 8 }, () => ['immer', 'carud']).flat());
});
