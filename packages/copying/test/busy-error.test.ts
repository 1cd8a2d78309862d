import * as core from '@termheap/core';
import { expect, it } from 'vitest';
import { CollectorBusyError } from '../dist/index.js';

it("CollectorBusyError is core's, and names the threads that have yet to scan", () => {
  expect(CollectorBusyError).toBe(core.CollectorBusyError);
  const error = new CollectorBusyError([3, 5]);
  expect(error).toMatchObject({ name: 'CollectorBusyError', code: 'ERR_HEAP_FULL', waitingFor: [3, 5] });
  expect(error.message).toMatch(/have scanned \(threadId 3, 5\)/);
});
