import { runInNewContext } from 'node:vm';
import { afterEach, expect, test, vi } from 'vitest';
import { Areas, BadHandleError, createBuffer, openBuffer } from '../dist/index.js';

const format = { kind: 'example', version: 3 };

afterEach(() => vi.unstubAllGlobals());

test('a cloned handle opens the same memory, with the same parameters', () => {
  const handle = createBuffer(format, 64, [7, -1]);
  const { words, parameters } = openBuffer(format, structuredClone(handle));
  expect(parameters.slice(0, 3)).toEqual([7, -1, 0]);
  words[40] = 5;
  expect(openBuffer(format, handle).words[40]).toBe(5);
});

test('a buffer from another realm opens', () => {
  const buffer = runInNewContext('new SharedArrayBuffer(256)');
  new Int32Array(buffer).set(new Int32Array(createBuffer(format, 64, [7]).buffer));
  expect(openBuffer(format, { buffer }).parameters[0]).toBe(7);
});

test.each([
  undefined,
  null,
  'handle',
  {},
  { buffer: new ArrayBuffer(256) },
  { buffer: new SharedArrayBuffer(3) },
  { buffer: new SharedArrayBuffer(256) },
])('%o is refused', (handle) => {
  expect(() => openBuffer(format, handle)).toThrow(BadHandleError);
});

test('a handle of another kind or version is refused, and the error names both', () => {
  const handle = createBuffer(format, 64, []);
  expect(() => openBuffer({ kind: 'other', version: 3 }, handle)).toThrow(/example.*other/);
  expect(() => openBuffer({ kind: 'example', version: 4 }, handle)).toThrow(/3.*4/);
});

test('without shared memory the error names both headers', () => {
  vi.stubGlobal('SharedArrayBuffer', undefined);
  expect(() => createBuffer(format, 64, [])).toThrow(/Opener-Policy.*Embedder-Policy/);
});

test('areas do not share a cache line', () => {
  const areas = new Areas();
  expect([areas.take(1), areas.take(17), areas.take(16), areas.words]).toEqual([32, 48, 80, 96]);
});
