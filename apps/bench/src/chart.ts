/** Draws rows as an SVG bar chart: a bar for each median, and a whisker for its range. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { Row } from './benchmark.js';
import { formatNumber } from './table.js';

const BAR_PIXELS = 20;
const LETTER_PIXELS = 7;
const COLOURS = ['#9ecae1', '#3182bd', '#08306b'];

function label(row: Row): string {
  return [row.case, row.subject, row.workers === 1 ? '1 worker' : `${row.workers} workers`].filter(Boolean).join(', ');
}

/** Only the rows in the unit of the first are drawn, since they share an axis. */
export function drawChart(all: readonly Row[]): string {
  const { unit } = all[0];
  const rows = all.filter((row) => row.unit === unit);
  const most = (row: Row): number => row.spread?.[1] ?? row.value;
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    width: 760,
    height: rows.length * BAR_PIXELS + 60,
    marginLeft: Math.max(...rows.map((row) => label(row).length)) * LETTER_PIXELS + 10,
    marginRight: 50,
    marginBottom: 44,
    style: { fontSize: '12px', background: 'white', color: 'black' },
    x: { label: unit, grid: true },
    y: { label: null, domain: rows.map(label) },
    color: { type: 'ordinal', range: COLOURS },
    marks: [
      Plot.barX(rows, { x: 'value', y: label, fill: 'workers' }),
      Plot.ruleY(rows, { x1: (row: Row) => row.spread?.[0] ?? row.value, x2: most, y: label }),
      Plot.text(rows, { x: most, y: label, text: (row: Row) => formatNumber(row.value), textAnchor: 'start', dx: 5 }),
    ],
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return `${svg.outerHTML}\n`;
}
