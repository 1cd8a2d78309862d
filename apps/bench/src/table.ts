import type { Row } from './benchmark.js';

const threeDigits = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

export function formatNumber(value: number): string {
  return threeDigits.format(value);
}

function align(lines: readonly (readonly string[])[], isNumeric: (column: number) => boolean): string {
  const widths = lines[0].map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  return lines
    .map((line) => line.map((text, i) => (isNumeric(i) ? text.padStart(widths[i]) : text.padEnd(widths[i]))))
    .map((line) => line.join('  ').trimEnd())
    .join('\n');
}

/** Aligned columns for a terminal. */
export function formatTable(rows: readonly Row[]): string {
  const lines = [
    ['case', 'subject', 'workers', 'median', 'unit', 'range'],
    ...rows.map((row) => [
      row.case ?? '',
      row.subject,
      String(row.workers),
      formatNumber(row.value),
      row.unit,
      row.spread?.map(formatNumber).join(' to ') ?? '',
    ]),
  ].map((line) => (rows.some((row) => row.case) ? line : line.slice(1)));
  return align(lines, (column) => ['workers', 'median'].includes(lines[0][column]));
}

/** A table in which `place` gives the line and the column of each row's value. */
export function formatGrid(
  title: string,
  rows: readonly Row[],
  place: (row: Row) => readonly [line: string, column: string],
): string {
  const columns = [...new Set(rows.map((row) => place(row)[1]))];
  const lines = new Map<string, string[]>();
  for (const row of rows) {
    const [name, column] = place(row);
    const line = lines.get(name) ?? [name, ...columns.map(() => '')];
    line[1 + columns.indexOf(column)] = `${row.note ? `(${row.note}) ` : ''}${formatNumber(row.value)}`;
    lines.set(name, line);
  }
  return align([[title, ...columns], ...lines.values()], (column) => column > 0);
}
