import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';

it('Term<T> carries its type through get, view, set and tickets', () => {
  const cwd = fileURLToPath(new URL('types', import.meta.url));
  expect(spawnSync('tsc', { cwd, encoding: 'utf8', shell: true })).toMatchObject({ status: 0, stdout: '' });
});
