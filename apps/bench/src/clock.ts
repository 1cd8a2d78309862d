/** Timing and weighing within this thread. */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;

/** What V8 holds, after a full collection. */
export function heapBytes(): number {
  collectGarbage();
  return getHeapStatistics().used_heap_size;
}

/** Milliseconds for one call, with no earlier garbage to pay for. `after` checks and frees the result, and is not timed. */
export function once<T>(work: () => T, after?: (result: T) => void): number {
  collectGarbage();
  const start = performance.now();
  const result = work();
  const time = performance.now() - start;
  after?.(result);
  return time;
}

/** Mean milliseconds for a call, over as many as fit in about this time. */
export function repeatedly(seconds: number, work: (call: number) => void): number {
  const start = performance.now();
  for (let calls = 0, batch = 1; ; batch *= 2) {
    for (const end = calls + batch; calls < end; calls++) work(calls);
    const time = performance.now() - start;
    if (time >= seconds * 500) return time / calls;
  }
}

export function check(condition: boolean, subject: string): void {
  if (!condition) throw new Error(`${subject} gave a wrong result.`);
}
