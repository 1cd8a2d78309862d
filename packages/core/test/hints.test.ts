import { expect, test } from 'vitest';
import { Areas, HintSet, layoutHints } from '../dist/index.js';

function hintSet(size) {
  const areas = new Areas();
  const layout = layoutHints(areas, size);
  return new HintSet(new Int32Array(new SharedArrayBuffer(areas.words * 4)), layout);
}

test.each([1, 32, 33, 1025, 2 ** 20])('a set of size %i gives back each member once', (size) => {
  const hints = hintSet(size);
  const members = new Set(Array.from({ length: 300 }, (_, i) => (size - 1 + i * 7919) % size));
  for (const member of [...members, ...members]) hints.add(member);
  const taken = Array.from(members, () => hints.take(5));
  expect(new Set(taken)).toEqual(members);
  expect(hints.take(5)).toBe(-1);
});

test('different turns start at different members', () => {
  const hints = hintSet(32);
  for (let member = 0; member < 32; member++) hints.add(member);
  expect([0, 13, 31].map((turn) => hints.take(turn))).toEqual([0, 13, 31]);
});
