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
export type { Parcel, Send, Served } from './api/calls.js';
export type { Cell } from './api/cell.js';
export type { MapOptions, SharedMap } from './api/map.js';
export { createStore, openStore } from './api/open.js';
export type { OpenOptions, StoreOptions } from './api/options.js';
export type { Raw } from './api/raw.js';
export type { Store, StoreHandle } from './api/store.js';
export type { SupervisedWorker } from './api/supervisor.js';
export { Term } from './api/term.js';
export type {
  At,
  Draft,
  ElementOf,
  EntryOf,
  Input,
  ItemOf,
  KeyOf,
  Read,
  Recipe,
  SliceOf,
  Stored,
  Ticket,
  ValueOf,
  View,
} from './api/types.js';
export type { StoreStats } from './api/upkeep.js';
export { BadBytesError, BadTicketError, CycleError, ParseError, UnsupportedValueError } from './errors.js';
export type { ParseJSONOptions, ReadJSONOptions, WriteJSONOptions } from './formats/json/options.js';
export type { Binding } from './formats/patterns/match.js';
export type { Pattern } from './formats/patterns/pattern.js';
export type { Kind } from './nodes/members.js';
export type { Primitive } from './nodes/primitives.js';
export type { FunctionSymbol } from './shared/symbols.js';
export type { Keep } from './thread/scope.js';
export type { Path, PathKey } from './thread/terms.js';
export type { Abortable } from './thread/waiting.js';
