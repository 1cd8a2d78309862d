import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { expect, it } from 'vitest';
import { createHeap } from '../dist/index.js';
import { CONTROL, SHAPE, survey } from './rewire.mjs';

const NODE_BYTES = (SHAPE.edges + SHAPE.dataWords) * 4;
const NODES = 1024;
const TURNOVER = process.env.TERMHEAP_DEEP ? 5000 : 100;
const KILLS = process.env.TERMHEAP_DEEP ? 100 : 6;

it.each([
  { roles: ['mutator', 'collector'], assist: false, kills: 0 },
  { roles: ['mutator', 'mutator', 'mutator'], assist: true, kills: 0 },
  { roles: ['mutator', 'mutator', 'collector'], assist: false, kills: KILLS },
  { roles: ['mutator', 'mutator', 'mutator'], assist: true, kills: KILLS },
])('$roles rewire a cyclic graph through 100 heaps, with $kills kills', async ({ roles, assist, kills }) => {
  const heap = createHeap({ ...SHAPE, maxBytes: NODES * NODE_BYTES, maxThreads: roles.length + 1, assist });
  const control = new Int32Array(new SharedArrayBuffer(CONTROL.WORDS * 4));
  const errors: unknown[] = [];
  let seed = 0;
  const start = (role: string) => {
    const workerData = { handle: heap.handle, control, role, seed: ++seed };
    const worker = new Worker(new URL('./rewire.mjs', import.meta.url), { workerData });
    worker.on('error', (error) => errors.push(error));
    return { worker, id: worker.threadId, exited: new Promise((done) => worker.once('exit', done)) };
  };
  /** Waits until every worker is at work, and they have allocated that many nodes more. */
  const allocate = async (nodes: number) => {
    while (errors.length === 0 && heap.stats().threads <= roles.length) await sleep(2);
    const goal = Atomics.load(control, CONTROL.ALLOCATED) + nodes;
    while (errors.length === 0 && Atomics.load(control, CONTROL.ALLOCATED) < goal) await sleep(2);
  };

  const team = roles.map(start);
  for (let kill = 0; kill < kills && errors.length === 0; kill++) {
    await allocate((NODES * TURNOVER) / kills);
    const victim = kill % roles.length;
    await team[victim].worker.terminate();
    if (!heap.reap(team[victim].id)) errors.push('A killed worker had no slot.');
    team[victim] = start(roles[victim]);
  }
  await allocate(kills === 0 ? NODES * TURNOVER : NODES);
  Atomics.store(control, CONTROL.STOP, 1);
  await Promise.all(team.map(({ exited }) => exited));

  expect(errors).toEqual([]);
  heap.verify();
  // No `repair`: an ordinary cycle gets back all that the kills left.
  expect(heap.collect()).toBe(true);
  const reachable = survey(heap);
  expect(reachable).toBeGreaterThan(0);
  expect(heap.stats()).toMatchObject({ usedBytes: reachable * NODE_BYTES, threads: 1 });
  for (let index = 0; index < heap.sharedRoots; index++) heap.storeShared(index, null);
  heap.collect();
  expect(heap.stats().usedBytes).toBe(0);
});
