import { carud } from '@termheap/carud';
import { explore } from '@termheap/testkit';
import { expect, it } from 'vitest';
import { openStore } from '../dist/index.js';
import { coded, deep, testStore } from './stores.js';

it.each([
  [['a', 'b'], { preemptions: Number(deep), kills: 1 }],
  [['a', 'a', 'b'], { preemptions: 1 + Number(deep) }],
])('a kill or a lost race costs the names no room, with no repair: %j with %j', async (letters, bounds) => {
  const result = await explore(new URL('names.mjs', import.meta.url), { scenario: 'room', args: [letters], ...bounds });
  expect(result.complete).toBe(true);
});

it.each([1, 3, 40])('the whole room serves long names, from %i slots whose threads come and go', (slots) => {
  const store = testStore(carud, { maxSymbols: 2000, maxThreads: slots + 1 });
  const open = (threadId: number) => openStore(store.handle, { threadId });
  const threads = Array.from({ length: slots }, (_, i) => open(1000 + i));
  // A name of 4,096 characters takes 2,050 of the table's 128,000 words.
  const names = Array.from({ length: 62 }, (_, n) => String(n).padEnd(4096, '-'));
  const headers = names.map((name, n) => {
    threads[n % slots].close();
    threads[n % slots] = open(2000 + n);
    return threads[n % slots].symbol(name, 1).header;
  });
  expect(names.map((name) => store.symbol(name, 1).header)).toEqual(headers);
  expect(() => store.symbol('x'.repeat(4096), 1)).toThrow(coded('ERR_LIMIT', 'maxSymbols'));
  expect(store.symbol('short', 1).name).toBe('short');
});
