import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';

it.each([
  ['workers', 'USD 4950000\nCHF 4950000\n'],
  ['puzzle', '181440 states, and the hardest takes 31 moves\n'],
  ['piscina', "{ name: 'Alan' }\nThere is no user 7.\nAbortError\n{ tickets: 0, usedBytes: 0 }\n"],
  ['tinypool', "[ 'Hello, Ada', 'Hello, Alan' ]\n[ 'Goodbye, Ada', 'Goodbye, Alan' ]\n"],
])('the example with %s runs', (name, output) => {
  const script = fileURLToPath(new URL(`../examples/${name}.mjs`, import.meta.url));
  const env = { ...process.env, FORCE_COLOR: '0', NO_COLOR: undefined };
  expect(execFileSync(process.execPath, [script], { encoding: 'utf8', env, timeout: 120_000 })).toBe(output);
});
