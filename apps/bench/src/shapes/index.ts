/** Make, read and delete terms of many arities and sizes through `store.raw`, beside private plain objects. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { createStore } from '@termheap/store';
import { type Benchmark, type BenchOptions, type Row, UsageError } from '../benchmark.js';
import { interleave, type Trial } from '../measure.js';
import { COLLECTORS } from '../stores.js';
import { RATE_UNIT } from '../trees/team.js';
import { CONTROL_BYTES } from './loops.js';
import { chooseShapes, firstChildren, nameOf, type Shape } from './shape.js';
import { BASELINE, compare, format } from './summary.js';
import type { Job, Setup } from './worker.js';

const SUBJECTS = [BASELINE, ...COLLECTORS.map(({ name }) => name)];
/** There are many shapes, so a run of each takes this share of `--seconds`. */
const SHARE_OF_SECONDS = 1 / 4;
const MIN_HEAP_BYTES = 2 ** 24;
const MAX_HEAP_BYTES = 2 ** 32;

/** About three times what is alive at once, so that a collector that defers its work must do it within a run. */
function heapBytesFor(shape: Shape, workers: number): number {
  const { kind, nodes } = shape;
  const words = kind === 'list' ? 11 * nodes : 2 * nodes + firstChildren(shape)[nodes];
  const terms = kind === 'handover' ? 10 : workers;
  return Math.min(MAX_HEAP_BYTES, Math.max(MIN_HEAP_BYTES, 3 * 4 * words * terms));
}

async function rate(workers: readonly Worker[], control: Int32Array, seconds: number): Promise<number> {
  control.fill(0);
  const rates = workers.map(async (worker, lane) => {
    worker.postMessage({ lane, seconds } satisfies Job);
    return (await once(worker, 'message'))[0] as number;
  });
  return (await Promise.all(rates)).reduce((total, one) => total + one);
}

async function measure(shape: Shape, options: BenchOptions): Promise<Row[]> {
  const counts = (options.workers ?? [1, 2]).filter((count) => shape.kind !== 'handover' || count === 2);
  if (counts.length === 0) return [];
  const most = Math.max(...counts);
  const started: Worker[] = [];
  const trials = SUBJECTS.filter(options.includes).flatMap((subject) => {
    const collector = COLLECTORS.find(({ name }) => name === subject);
    const store = collector && createStore({ collector, maxBytes: heapBytesFor(shape, most) });
    store?.close();
    const control = new Int32Array(new SharedArrayBuffer(CONTROL_BYTES));
    const workerData: Setup = { shape, control, handle: store?.handle };
    const team = Array.from(
      { length: most },
      () => new Worker(new URL('./worker.js', import.meta.url), { workerData }),
    );
    started.push(...team);
    return counts.map((workers): Trial => {
      const run = (): Promise<number> => rate(team.slice(0, workers), control, options.seconds * SHARE_OF_SECONDS);
      return { case: nameOf(shape), subject, workers, unit: RATE_UNIT, measure: run };
    });
  });
  try {
    await Promise.all(started.map((worker) => once(worker, 'message')));
    return await interleave(trials, options.runs);
  } finally {
    await Promise.all(started.map((worker) => worker.terminate()));
  }
}

export const benchmark: Benchmark = {
  format,
  async run(options) {
    const shapes = chooseShapes(options);
    if (options.workers?.includes(2) === false && shapes.every(({ kind }) => kind === 'handover')) {
      throw new UsageError('handover takes two workers.');
    }
    const rates: Row[] = [];
    for (const shape of shapes) rates.push(...(await measure(shape, options)));
    return [...rates, ...compare(rates)];
  },
};
