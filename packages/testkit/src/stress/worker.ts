/** The entry of each stress worker. */
import { parentPort, workerData } from 'node:worker_threads';
import { UsageError } from '../errors.js';
import { Random } from '../random.js';
import { type Assignment, Counter, type StressContext, type StressWork } from './contract.js';

const { module, data, lane, seed, counters: buffer } = workerData as Assignment;
const counters = new BigInt64Array(buffer);
const random = new Random(seed);
const context: StressContext = {
  data,
  lane,
  random: (limit) => random.below(limit),
  corrupt(message) {
    if (Atomics.add(counters, Counter.Corrupt, 1n) === 0n) parentPort?.postMessage({ corruption: String(message) });
  },
};

const start: unknown = (await import(module)).default;
const work: StressWork | undefined = typeof start === 'function' ? await start(context) : undefined;
if (typeof work?.step !== 'function') {
  throw new UsageError(`The default export of ${module} must be a function that returns { step }.`);
}
while (Atomics.load(counters, Counter.Stop) === 0n) {
  const outcome = work.step();
  const operations = outcome instanceof Promise ? await outcome : outcome;
  Atomics.add(counters, Counter.Operations, BigInt(operations ?? 1));
  Atomics.add(counters, Counter.Steps, 1n);
}
await work.close?.();
// Ends this worker alone, even if the module left a timer or a port open.
process.exit(0);
