import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { stress } from '@termheap/testkit/stress';
import { expect, test } from 'vitest';
import { LinkedWords } from '../dist/index.js';
import { sharedWords } from './scenarios/shared.mjs';
import { areas } from './worker.mjs';

test('of 64 linked workers one stores the same value again, and no later addition is lost', async () => {
  const shape = { length: 1, maxThreads: 64 };
  const words = sharedWords(2 + LinkedWords.size(shape));
  const additions = 1000;
  const exits = Array.from({ length: 64 }, (_, slot) => {
    const workerData = { buffer: words.buffer, shape, slot, additions };
    return once(new Worker(new URL('crowd.mjs', import.meta.url), { workerData }), 'exit');
  });
  await Promise.all(exits);
  expect([words[1], new LinkedWords(words, 2, shape, 0).loadLinked(0)]).toEqual([1, 64 * additions]);
});

test('workers that are terminated and replaced tear nothing and lose no update', async () => {
  const workers = 3;
  const kills = process.env.TERMHEAP_DEEP ? 300 : 12;
  const { bytes, open } = areas(workers);
  const words = sharedWords(bytes / 4);
  const worker = new URL('worker.mjs', import.meta.url);
  const result = await stress({ worker, data: { buffer: words.buffer, workers }, workers, kills });
  expect(result).toMatchObject({ kills, corrupt: 0, hangs: 0 });

  const { linked, records, two } = open(words, 0);
  expect(two.load(1) + two.load(2) + two.load(3)).toBe(0);
  // Each kill may cut one step short.
  const counts = [words[0], records.loadLinked(0)[0], linked.loadLinked(0), words[0] + kills];
  expect(counts[0]).toBeGreaterThan(0);
  expect(counts).toEqual(counts.toSorted((a, b) => a - b));
});
