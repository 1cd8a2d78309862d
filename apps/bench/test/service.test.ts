import { expect, it } from 'vitest';
import { rowsOf } from './command.js';

it('service checks the answers of both servers', () => {
  const rows = rowsOf('service', '--scale=0.01', '--workers=2');
  const lookups = rows.filter((row) => row.case === 'look-ups');
  expect(lookups.map((row) => [row.subject, row.value > 0])).toEqual([
    ['termheap', true],
    ['copies', true],
  ]);
});
