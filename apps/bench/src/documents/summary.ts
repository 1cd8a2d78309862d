/** The tables of the real files: a line for each row and subject, and a column for each file. */
import type { Row } from '../benchmark.js';
import { GEOMETRIC_MEAN, geometricMean } from '../measure.js';
import { formatGrid, formatTable } from '../table.js';

export const SPEED_SHARE = "x the baseline's speed";
export const HEAP_SHARE = "x V8's heap";
/** 1 is linear. */
export const GROWTH = 'x the cost per byte at a tenth';

const SUMMED_UP = ['µs', HEAP_SHARE, SPEED_SHARE, GROWTH];
const SEPARATOR = ': ';

export function caseOf(file: string, name: string): string {
  return file + SEPARATOR + name;
}

export function partsOf(row: Row): { file: string; name: string } {
  const [file, name = ''] = (row.case ?? '').split(SEPARATOR);
  return { file, name };
}

/** Adds the geometric mean over the files, where there are several. */
export function withMeans(rows: readonly Row[]): Row[] {
  const summedUp = rows.some((row) => row.unit === GROWTH) ? [GROWTH] : SUMMED_UP;
  const lines = new Map<string, Row[]>();
  for (const row of rows.filter(({ unit }) => summedUp.includes(unit))) {
    const key = `${partsOf(row).name} ${row.subject} ${row.unit}`;
    lines.set(key, [...(lines.get(key) ?? []), row]);
  }
  const means = [...lines.values()]
    .filter((line) => line.length > 1)
    .map((line): Row => {
      const { subject, workers, unit } = line[0];
      const value = geometricMean(line.map((row) => row.value));
      return { case: caseOf(GEOMETRIC_MEAN, partsOf(line[0]).name), subject, workers, unit, value };
    });
  return [...rows, ...means];
}

/** The shares come last. Rows that belong to no file follow in a table of their own. */
export function format(rows: readonly Row[]): string {
  const ofFiles = rows.filter((row) => partsOf(row).name !== '');
  const others = rows.filter((row) => partsOf(row).name === '');
  const units = [...new Set(ofFiles.map((row) => row.unit))].sort(
    (a, b) => SUMMED_UP.indexOf(a) - SUMMED_UP.indexOf(b),
  );
  const grids = units.map((unit) =>
    formatGrid(
      unit,
      ofFiles.filter((row) => row.unit === unit),
      (row) => [`${partsOf(row).name}, ${row.subject}`, partsOf(row).file],
    ),
  );
  return [...grids, ...(others.length > 0 ? [formatTable(others)] : [])].join('\n\n');
}
