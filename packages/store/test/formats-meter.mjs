// Counts the blocks of the store's code that run: a measure of work that no load on the machine changes.
// Only code that is loaded afterwards is counted, so the store is loaded here.
import { Session } from 'node:inspector/promises';

const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });

export const { createStore, TermheapError } = await import('../dist/index.js');
const code = new URL('../dist/', import.meta.url).href;

/** The work since the last call. */
export async function takeWork() {
  const { result } = await session.post('Profiler.takePreciseCoverage');
  return result
    .filter(({ url }) => url.startsWith(code))
    .flatMap(({ functions }) => functions.flatMap(({ ranges }) => ranges))
    .reduce((sum, { count }) => sum + count, 0);
}
