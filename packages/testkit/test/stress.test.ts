import { expect, test } from 'vitest';
import { type StressOptions, stress } from '../dist/stress/index.js';

const worker = new URL('./stress-worker.mjs', import.meta.url);
const LANE_WORDS = 4;

function setUp(behaviour = 'works') {
  const words = new Int32Array(new SharedArrayBuffer(2 * LANE_WORDS * 4));
  return { words, options: { worker, data: { buffer: words.buffer, behaviour } } };
}

test('counts operations, and closes each worker before the audit', async () => {
  const { words, options } = setUp();
  const audit = () => ({ steps: words[1] + words[5], closes: words[2] + words[6] });
  const result = await stress({ ...options, seconds: 0.05, audit });
  expect(result).toMatchObject({
    kills: 0,
    corrupt: 0,
    hangs: 0,
    operations: 3 * result.audit.steps,
    audit: { closes: 2 },
  });
  expect(result.operations).toBeGreaterThan(0);
});

test('reaps each victim before it is replaced', async () => {
  const { words, options } = setUp();
  const reaped: boolean[] = [];
  const reap: StressOptions['reap'] = ({ threadId, lane }) =>
    reaped.push(Atomics.exchange(words, lane * LANE_WORDS, 0) === threadId);
  expect(await stress({ ...options, kills: 6, reap })).toMatchObject({ kills: 6, corrupt: 0, hangs: 0 });
  expect(reaped).toEqual(new Array(6).fill(true));
});

test('counts corrupt reads, those of killed workers too', async () => {
  const result = await stress({ ...setUp().options, workers: 1, kills: 3 });
  expect(result).toMatchObject({ corrupt: 2, corruptions: ['lane 0 was not reaped', 'lane 0 was not reaped'] });
});

test('a hang is not hidden by kills', async () => {
  const result = await stress({ ...setUp('hangs').options, workers: 1, kills: 5, hangSeconds: 0.2 });
  expect(result).toMatchObject({ hangs: 1, kills: 0 });
});

test('reports progress, and stops at a signal', async () => {
  const controller = new AbortController();
  const onProgress: StressOptions['onProgress'] = ({ operations }) => operations > 0 && controller.abort();
  expect((await stress({ ...setUp().options, signal: controller.signal, onProgress })).operations).toBeGreaterThan(0);
});

test.each<[string, Partial<StressOptions>, RegExp]>([
  ['throws', { seconds: 60 }, /out of order/],
  ['exits', { seconds: 60 }, /exited before the run ended/],
  ['works', { kills: 1, reap: () => Promise.reject(new Error('no reaping')) }, /no reaping/],
  ['works', {}, /would never end/],
  ['works', { seconds: 1, workers: 0 }, /workers must be/],
])('rejects when a worker %s with %j', async (behaviour, extra, message) => {
  await expect(stress({ ...setUp(behaviour).options, ...extra })).rejects.toThrow(message);
});
