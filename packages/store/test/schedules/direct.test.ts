import { explore } from '@termheap/testkit';
import { expect, test } from 'vitest';
import { SEARCHES } from './direct/cases.mjs';

test.each(SEARCHES.map(({ name, url, options }) => [name, url, options]))('%s', async (_, url, options) => {
  const more = process.env.TERMHEAP_DEEP ? 1 : 0;
  const result = await explore(url, { ...options, preemptions: options.preemptions + more });
  expect(result.complete).toBe(true);
});
