export {
  announceThread,
  BadHandleError,
  ClosedError,
  type Collector,
  CorruptHeapError,
  type Header,
  HeapFullError,
  InvalidArgumentError,
  LimitError,
  NoSharedMemoryError,
  type Ref,
  ReleasedError,
  TermheapError,
  TooManyThreadsError,
} from '@termheap/core';
export type { Cell } from './cell.js';
export { BadBytesError, BadTicketError, CycleError, ParseError, UnsupportedValueError } from './errors.js';
export { createStore, openStore } from './open.js';
export type { OpenOptions, StoreOptions } from './options.js';
export type { Binding } from './patterns/match.js';
export type { Pattern } from './patterns/pattern.js';
export type { Raw } from './raw.js';
export type { Store, StoreHandle, StoreStats } from './store.js';
export type { SupervisedWorker } from './supervisor.js';
export type { FunctionSymbol } from './symbols.js';
export { Term } from './term.js';
export type { Path, Ticket, View } from './types.js';
export type { Kind } from './values/members.js';
