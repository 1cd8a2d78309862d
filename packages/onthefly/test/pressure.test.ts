import { type ExploreOptions, explore, findFailure } from '@termheap/testkit';
import { expect, it } from 'vitest';
import { createHeap, openHeap } from '../dist/index.js';

const url = new URL('./scenarios/pressure.mjs', import.meta.url);

/** The step at which a thread has found no free node, and has yet to begin collecting. */
const FOUND_NONE = 6;
const neverFull: ExploreOptions = process.env.TERMHEAP_DEEP
  ? { scenario: 'neverFull' }
  : { scenario: 'neverFull', args: [FOUND_NONE], preemptions: 1 };

it.each<ExploreOptions>([
  { scenario: 'fillDuringCycle' },
  neverFull,
  { scenario: 'deadCollector', args: [true], kills: 1 },
  { scenario: 'deadCollector', args: [false], kills: 1 },
])('$scenario $args holds under every schedule', async (options) => {
  expect((await explore(url, options)).complete).toBe(true);
});

it.each<[string, string, ExploreOptions, RegExp]>([
  ['heap', 'collector.addDemand(layout.nodes);', { scenario: 'fillDuringCycle' }, /no cycle is due/],
  ['collector', 'this.sawRoom ||= words[state + TALLY] < layout.nodes;', neverFull, /called full/],
])('%s.js fails without `%s`', async (file, find, options, finds) => {
  const failure = await findFailure(url, { ...options, faults: [{ file: `dist/${file}.js`, find, replace: '' }] });
  expect(failure.message).toMatch(finds);
});

it.each(['whiten', 'count', 'append'])('nodes allocated during %s bring the next cycle nearer', (phase) => {
  const heap = createHeap({ maxBytes: 8192 * 12, assist: false });
  const collector = openHeap(heap.handle, 2);
  heap.allocate();
  while (collector.progress().phase !== phase) collector.step(1);
  for (let i = 0; i < 5000; i++) heap.release(heap.allocate());
  while (collector.step() === 'paused');
  // This throws if the heap fills up first.
  while (!collector.progress().due) heap.release(heap.allocate());
  expect(heap.stats().usedBytes).toBeLessThan(heap.stats().capacityBytes);
});
