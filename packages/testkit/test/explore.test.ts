import { expect, test } from 'vitest';
import { findFailure } from '../dist/index.js';

test('finds the lost update', async () => {
  expect((await findFailure(new URL('./scenarios/counter.mjs', import.meta.url))).kind).toBe('final');
});
