import assert from 'node:assert/strict';
import { test } from 'node:test';
import { explore } from '../dist/index.js';

test('a sound stack passes', async () => {
  const run = await explore(new URL('./scenarios/operations.mjs', import.meta.url), { scenario: 'stack' });
  assert.equal(run.complete, true);
});

test('a racy counter fails, with source lines', async () => {
  await assert.rejects(explore(new URL('./scenarios/counter.mjs', import.meta.url)), /load \[0\]: 0 .* counter.mjs:6/);
});
