/** `store.map`: as a table that workers fill and read, and as the set of states that a search has seen. */
import type { Benchmark, BenchOptions, Row } from '../benchmark.js';
import { formatGrid } from '../table.js';
import { measureRecords } from './records.js';
import { measureSearch } from './search.js';

async function records(options: BenchOptions): Promise<Row[]> {
  const rows: Row[] = [];
  for (const workers of options.workers ?? [2]) rows.push(...(await measureRecords(options, workers)));
  return rows;
}

export const benchmark: Benchmark = {
  modes: ['all', 'records', 'search'],
  format: (rows) =>
    [...new Set(rows.map((row) => row.unit))]
      .map((unit) =>
        formatGrid(
          unit,
          rows.filter((row) => row.unit === unit),
          (row) => [`${row.subject}, ${row.workers} ${row.workers === 1 ? 'worker' : 'workers'}`, row.case ?? ''],
        ),
      )
      .join('\n\n'),
  async run(options) {
    const rows = options.mode === 'search' ? [] : await records(options);
    return options.mode === 'records' ? rows : [...rows, ...(await measureSearch(options))];
  },
};
