import { expect, test } from 'vitest';
import { checkHeap } from '../dist/index.js';
import { type Flaw, MAX_LENGTH, toyCollector } from './toy-heap.js';

const settings = { maxLength: MAX_LENGTH, operations: 2000 };

test('a sound heap passes, in a way that depends on the seed alone', () => {
  const result = checkHeap(toyCollector(), settings);
  expect(result.cycles).toBeGreaterThan(0);
  expect(checkHeap(toyCollector(), settings)).toEqual(result);
  expect(checkHeap(toyCollector(), { ...settings, seed: 2 })).not.toEqual(result);
});

test.each<[Flaw, RegExp]>([
  ['leaks cycles', /random walk from seed 1.*in use after collect.*\nThe last calls/],
  ['traces data', /random walk.*in use after collect/],
  ['ignores pins', /the pinned node is gone/],
  ['forgets to reap', /slots.*nothing is reachable/],
  ['allows any release', /a second release throws/],
  ['never full', /more nodes than fit/],
])('a heap that %s fails', (flaw, message) => {
  expect(() => checkHeap(toyCollector(flaw), settings)).toThrow(message);
});
