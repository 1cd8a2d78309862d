/** From rates to the figures that compare them. */
import type { Row } from '../benchmark.js';
import { GEOMETRIC_MEAN, geometricMean } from '../measure.js';
import { formatGrid } from '../table.js';

export const BASELINE = 'objects';
const SHARE = 'x objects';
const SPEEDUP = 'x one worker';

/** Each row over the one that `baseOf` finds for it, with the geometric mean and the worst of each column. */
function ratios(rows: readonly Row[], unit: string, baseOf: (row: Row) => Row | undefined): Row[] {
  const columns = new Map<string, Row[]>();
  const each = rows.flatMap((row) => {
    const base = baseOf(row);
    if (base === undefined || base === row) return [];
    const { subject, workers } = row;
    const ratio: Row = { case: row.case, subject, workers, unit, value: row.value / base.value };
    columns.set(`${subject} ${workers}`, [...(columns.get(`${subject} ${workers}`) ?? []), ratio]);
    return [ratio];
  });
  const overall = [...columns.values()].flatMap((column): Row[] => {
    const worst = column.reduce((least, row) => (row.value < least.value ? row : least));
    return [
      { ...worst, case: GEOMETRIC_MEAN, value: geometricMean(column.map((row) => row.value)) },
      { ...worst, case: 'worst', note: worst.case },
    ];
  });
  return [...each, ...overall];
}

export function compare(rates: readonly Row[]): Row[] {
  const find = (shape: string | undefined, subject: string, workers: number): Row | undefined =>
    rates.find((row) => row.case === shape && row.subject === subject && row.workers === workers);
  return [
    ...ratios(rates, SHARE, (row) => find(row.case, BASELINE, row.workers)),
    ...ratios(rates, SPEEDUP, (row) => find(row.case, row.subject, 1)),
  ];
}

/** A table for each unit, with a line for each shape. */
export function format(rows: readonly Row[]): string {
  const tables = [...new Set(rows.map((row) => row.unit))].map((unit) =>
    formatGrid(
      unit,
      rows.filter((row) => row.unit === unit),
      (row) => [row.case ?? '', `${row.subject} on ${row.workers}`],
    ),
  );
  if (rows.some((row) => row.subject === BASELINE && row.case?.startsWith('handover'))) {
    tables.push('Objects cannot change hands. In handover, each of their two workers makes, reads and drops its own.');
  }
  return tables.join('\n\n');
}
