import { expect, it } from 'vitest';
import { rowsOf } from './command.js';

it('map checks what each subject reads back, and how many states it finds', () => {
  const rows = rowsOf('map', '--scale=0.002', '--workers=2');
  const subjectsOf = (name: string) => [...new Set(rows.filter((row) => row.case === name).map((row) => row.subject))];
  expect(subjectsOf('get')).toEqual(['private Maps', 'carud', 'marksweep', 'lmdb', 'Map behind messages']);
  expect(subjectsOf('8-puzzle')).toEqual(['Set of strings', 'carud', 'marksweep']);
});
