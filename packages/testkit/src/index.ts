export { UsageError } from './errors.js';
export { type Exploration, type ExploreOptions, explore, findFailure } from './explore.js';
export { type CheckHeapOptions, checkHeap, type HeapCheck } from './heap/check.js';
export type { CollectorLike, HeapLike } from './heap/contract.js';
export type { CodePattern, Fault } from './load/patterns.js';
export type { FailureKind } from './run/checks.js';
export type {
  Channel,
  LinearizableOptions,
  Operation,
  Scenario,
  Thread,
  ThreadOptions,
  ThreadState,
} from './scenario.js';
export { ScheduleFailure } from './search/failure.js';
