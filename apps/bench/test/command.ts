import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

const MAIN = fileURLToPath(new URL('../dist/main.js', import.meta.url));

export const bench = (...args: string[]) => spawnSync(process.execPath, [MAIN, ...args], { encoding: 'utf8' });

/** A run that is too short to mean anything, but checks every result. */
export function rowsOf(...args: string[]) {
  const { status, stdout, stderr } = bench(...args, '--runs=1', '--seconds=0.01', '--json');
  expect([status, stderr]).toEqual([0, '']);
  const { rows } = JSON.parse(stdout.trimEnd().split('\n').at(-1) as string);
  for (const row of rows) expect(row.value).toBeGreaterThanOrEqual(0);
  return rows as { subject: string; workers: number; value: number; unit: string; case?: string }[];
}
