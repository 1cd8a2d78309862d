import { explore } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { OPERATIONS } from './operations.mjs';
import { tolerate } from './tolerated.mjs';

const url = new URL('operations.mjs', import.meta.url);

describe.each(['carud', 'marksweep'])('on %s, reaping alone gives everything back after a kill at any step', (name) => {
  test.each(Object.keys(OPERATIONS))('of %s', async (which) => {
    const result = await explore(url, {
      scenario: 'operation',
      args: [name, which],
      preemptions: 0,
      kills: 1,
      tolerate,
    });
    expect(result.complete).toBe(true);
    expect(result.killed).toBeGreaterThanOrEqual(5);
  });
});
