import type { Row } from './benchmark.js';

const threeDigits = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

export function formatNumber(value: number): string {
  return threeDigits.format(value);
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
  const widths = lines[0].map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  const numeric = lines[0].map((title) => title === 'workers' || title === 'median');
  return lines
    .map((line) => line.map((text, i) => (numeric[i] ? text.padStart(widths[i]) : text.padEnd(widths[i]))))
    .map((line) => line.join('  ').trimEnd())
    .join('\n');
}
