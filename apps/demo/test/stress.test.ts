import { openStore } from '@termheap/store';
import { describe, expect, it } from 'vitest';
import { faultOf, findLosses } from '../dist/stress/run.js';
import { workloads } from '../dist/stress/workload.js';
import { workspace } from './command.js';

const deep = Boolean(process.env.TERMHEAP_DEEP);

function stress(...args: string[]) {
  const { status, stdout, stderr } = workspace().termheap('stress', '--json', ...args);
  expect([status, stderr]).toEqual([0, '']);
  if (deep) console.log(stdout);
  return JSON.parse(stdout);
}

describe.each(Object.keys(workloads))('on %s', (collector) => {
  const onTerms = collector === 'carud' || collector === 'marksweep';

  it('a run without kills loses nothing', () => {
    const report = stress('--collector', collector, `--seconds=${deep ? 10 : 0.3}`, '--workers=2');
    expect(report).toMatchObject({ kills: 0, hangs: 0, corrupt: 0, leakedBytes: 0 });
  });

  it('real kills corrupt nothing, and reaping gets every byte back', () => {
    const kills = deep ? (onTerms ? 5000 : 1000) : 7;
    const report = stress('--collector', collector, `--kills=${kills}`, '--workers=3');
    expect(report).toMatchObject({ kills, hangs: 0, corrupt: 0, leakedBytes: 0, repairedBytes: 0 });
    expect(report.survivorOperations > 0).toBe(onTerms);
  });

  it('the workload notices data that has changed', async () => {
    const workload = await workloads[collector]();
    const arena = workload.create({ maxBytes: 2 ** 19, maxThreads: 2 });
    const found: string[] = [];
    // Each stamp and seed is this number, which is then altered wherever it is stored.
    const stamp = 0x1234_56;
    const random = (limit: number) => (limit > stamp ? stamp : limit - 1);
    const worker = workload.open(arena.handle, { lane: 0, random, corrupt: (message) => found.push(message) });
    worker.step();
    worker.close();
    const words = new Int32Array((arena.handle.heap ?? arena.handle).buffer);
    const isStored = (word: number) =>
      [stamp, stamp + 1].some((n) => [n, 2 * n + 1 - 2 ** 29, 2 * n + 1, 2 * n].includes(word));
    words.forEach((word, at) => {
      if (isStored(word)) words[at] += 16;
    });
    arena.empty((message) => found.push(message));
    expect(found).not.toEqual([]);
  });
});

it('tells what an abandoned ticket holds from what the store has lost', async () => {
  const arena = (await workloads.carud()).create({ maxBytes: 2 ** 19, maxThreads: 2 });
  const store = openStore(arena.handle);
  store.from(['only a ticket holds this']).share();
  store.close();
  const abandonedBytes = arena.usedBytes();
  expect(abandonedBytes).toBeGreaterThan(0);
  expect(findLosses(arena)).toEqual({
    leakedBytes: 0,
    repairedBytes: 0,
    leakedBytesAfterRepair: 0,
    abandonedTickets: 1,
    abandonedBytes,
  });
});

it.each([
  { corrupt: 1 },
  { hangs: 1 },
  { leakedBytes: 4 },
  { leakedBytesAfterRepair: 4 },
  { kills: 0 },
  { operations: 0 },
])('%j fails the run', (fault) => {
  const sound = {
    operations: 9,
    kills: 1,
    hangs: 0,
    corrupt: 0,
    leakedBytes: 0,
    abandonedBytes: 4,
    leakedBytesAfterRepair: 0,
  };
  expect([faultOf(sound), faultOf({ ...sound, ...fault })]).toEqual([undefined, expect.any(String)]);
});
