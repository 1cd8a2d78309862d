// Stands in for the test kit, and for vitest's `expect`, while a package's tests are run to list their searches.
import { appendFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { serialize } from 'node:v8';

export * from 'vitest';
export { ScheduleFailure, UsageError } from '../../packages/testkit/dist/index.js';

/** Has every property and can be called, so that a test goes on to its next search whatever it asserts. */
const anything = new Proxy(() => {}, {
  get: (_, key) => (key === 'then' ? undefined : key === Symbol.toPrimitive ? () => 1 : anything),
  apply: () => anything,
});

export { anything as checkHeap, anything as expect, anything as findFailure };

export async function explore(module, options = {}) {
  if (options.faults?.length > 0 || options.replay !== undefined) return anything;
  const url = String(module).startsWith('file:') ? String(module) : pathToFileURL(module).href;
  let line;
  try {
    line = serialize({ url, options });
  } catch (error) {
    line = serialize({ url, refusal: error.message });
  }
  appendFileSync(process.env.TERMHEAP_SEARCHES, `${line.toString('base64')}\n`);
  return anything;
}
