// @ts-check
// Checks `termheap rewrite` against the known results of the Rewrite Engines Competition's specifications.
// They are not part of this repository: CONTRIBUTING.md says where they come from.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMAND, SHARED } from './workspace.mjs';

const FOLDER = join(SHARED, 'rec');
const WORKERS = { carud: [1, 2, 8], marksweep: [1, 2] };
const TIMEOUT_SECONDS = 300;

/**
 * @param {Record<string, string>} row
 * @param {string} collector
 * @param {number} workers
 * @returns {string | undefined} What is wrong, if anything is.
 */
function check({ spec, meta, sha256 }, collector, workers) {
  const flags = [`--collector=${collector}`, `--workers=${workers}`, `--timeout=${TIMEOUT_SECONDS}`];
  if (meta === 'yes') flags.push('--meta');
  const args = [COMMAND, 'rewrite', join(FOLDER, `${spec}.rec`), ...flags];
  const { error, signal, status, stdout, stderr } = spawnSync(process.execPath, args, { maxBuffer: 2 ** 30 });
  if (status !== 0) return `ended with ${error?.message ?? signal ?? status}: ${String(stderr).trim()}`;
  return createHash('sha256').update(stdout).digest('hex') === sha256 ? undefined : 'wrong output';
}

if (!existsSync(FOLDER)) {
  console.log(`corpus: skipped, since there is no ${FOLDER}`);
  process.exit(0);
}

const table = readFileSync(join(FOLDER, 'expected.tsv'), 'utf8').trim().split(/\r?\n/);
const [columns, ...lines] = table.map((line) => line.split('\t'));
const rows = lines.map((cells) => Object.fromEntries(columns.map((column, i) => [column, cells[i]])));
if (rows.length === 0) throw new Error('expected.tsv has no rows.');

for (const [collector, counts] of Object.entries(WORKERS)) {
  for (const workers of counts) {
    let matches = 0;
    for (const row of rows) {
      const fault = check(row, collector, workers);
      if (fault) console.error(`corpus: ${row.spec}, ${collector}, --workers ${workers}: ${fault}`);
      else matches++;
    }
    console.log(`corpus: ${collector}, --workers ${workers}: ${matches} of ${rows.length} match`);
    if (matches < rows.length) process.exitCode = 1;
  }
}
