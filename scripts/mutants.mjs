// Weakens each atomic, runs the schedule checks, and fails if a survivor is not explained. See mutants/README.md.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runMutants } from './mutants/run.mjs';
import { ROOT } from './workspace.mjs';

const USAGE = `npm run test:mutants -- [--list] [--verbose] [--effort N] [FILTER...]

A filter is the start of a mutant's name: copying, copying/rounds, 'copying/rounds flip', or all of it.`;
const COLUMNS = ['made', 'caught', 'harmless', 'unexplained'];
const TUNED = /^(?!reference\/|deprecated\/).*\.js$/;

const TARGETS = [
  { name: 'atomics', effort: 60 },
  { name: 'core', checkedBy: ['carud', 'marksweep', 'store'] },
  { name: 'carud', uses: ['core'], checkedBy: ['store'] },
  { name: 'marksweep', uses: ['core'], checkedBy: ['store'], effort: 20 },
  { name: 'copying', uses: ['core', 'atomics'], effort: 60 },
  { name: 'onthefly', uses: ['core'], effort: 10 },
  { name: 'store', uses: ['core'], files: /(^|\/)shared\/.*\.js$/ },
].map((target) => ({ folder: join(ROOT, 'packages', target.name), files: TUNED, ...target }));

function printTable(rows) {
  const total = Object.fromEntries(COLUMNS.map((column) => [column, rows.reduce((sum, row) => sum + row[column], 0)]));
  console.log(`\n| package | ${COLUMNS.join(' | ')} |\n|---|${'--:|'.repeat(COLUMNS.length)}`);
  for (const row of [...rows, { package: 'all', ...total }]) {
    console.log(`| ${row.package} | ${COLUMNS.map((column) => row[column]).join(' | ')} |`);
  }
}

async function main() {
  const flag = { type: 'boolean' };
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { help: flag, list: flag, verbose: flag, effort: { type: 'string', default: '1' } },
  });
  if (values.help) return console.log(USAGE);
  const effort = Number(values.effort);
  if (!(effort > 0)) throw new Error(`--effort takes a number above 0, or Infinity, not '${values.effort}'.`);
  const rows = await runMutants(TARGETS, {
    filters: positionals,
    effort,
    list: values.list,
    cacheFolder: join(ROOT, 'node_modules/.cache/mutants'),
    log: console.log,
    detail: values.verbose ? console.log : undefined,
  });
  if (!values.list) printTable(rows);
  process.exitCode = rows.some(({ unexplained, stale }) => unexplained + stale > 0) ? 1 : 0;
}

await main().catch((error) => {
  console.error(error.constructor === Error || error.code?.startsWith('ERR_PARSE_ARGS') ? error.message : error);
  process.exitCode = 2;
});
