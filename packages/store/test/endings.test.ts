import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

const script = fileURLToPath(new URL('endings.mjs', import.meta.url));

it.each([
  ['when it returns, exits or throws', 'byItself'],
  ['when it runs out of memory with no error listener', 'outOfMemory'],
  ['when it is supervised only after that', 'supervisedAfterOutOfMemory'],
  ['after removeAllListeners', 'noListeners'],
  ['with its own workers', 'family'],
  ['and spares a store that was opened with its number', 'chosenId'],
  ['but not by a store that was closed', 'closedSupervisor'],
])('a worker is reaped %s', async (_, name) => {
  const { stdout } = await promisify(execFile)(process.execPath, [script, name], { timeout: 120_000 });
  expect(stdout).toBe('ok\n');
});
