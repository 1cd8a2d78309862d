import * as core from '@termheap/core';
import { expect, it } from 'vitest';
import { CollectorBusyError, HeapFullError } from '../dist/index.js';

it("CollectorBusyError is core's, and needs no argument", () => {
  expect(CollectorBusyError).toBe(core.CollectorBusyError);
  const error = new CollectorBusyError();
  expect(error).toBeInstanceOf(HeapFullError);
  expect(error).toMatchObject({ name: 'CollectorBusyError', code: 'ERR_HEAP_FULL', waitingFor: [] });
  expect(error.message).toMatch(/another thread is collecting/);
});
