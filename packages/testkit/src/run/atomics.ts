/** The `Atomics` that rewritten code sees. The real one does the work; this one schedules and reports it. */
import { UsageError } from '../errors.js';
import type { Execution } from './execution.js';
import { live } from './live.js';
import { Access, type View } from './memory.js';
import { type Pausing, pair } from './twins.js';
import { isShared } from './views.js';

type Native = (view: unknown, index: unknown, first?: unknown, second?: unknown) => unknown;
const MODIFIERS = ['add', 'sub', 'and', 'or', 'xor', 'exchange'];

function perform(execution: Execution, name: string, native: Native, args: Parameters<Native>): unknown {
  const [view, key, first, second] = args as [View, unknown, unknown, unknown];
  const index = Math.trunc(Number(key)) || 0;
  if (name !== 'load') execution.mayDie();
  const before = view[index];
  const result = native(view, index, first, second);
  let access: Access = name === 'load' ? Access.Load : name === 'store' ? Access.Store : Access.Modify;
  if (name === 'compareExchange' && view[index] === before) {
    // Either it failed, or it wrote the value that was there. The view's own conversion tells which.
    const bits = view.BYTES_PER_ELEMENT * 8;
    const difference =
      typeof before === 'bigint'
        ? BigInt.asIntN(bits, before - BigInt(first as bigint))
        : (before - Number(first)) << (32 - bits);
    if (difference) access = Access.Load;
  }
  execution.atomic(view, index, access, name, before);
  return result;
}

function instrument(name: string): Native {
  const native: Native = Reflect.get(Atomics, name);
  const plain: Native = (view, index, first, second) => {
    const execution = live.running;
    if (execution === undefined || !isShared(view)) return native(view, index, first, second);
    execution.cannotPause();
    return perform(execution, name, native, [view, index, first, second]);
  };
  return pair(plain, function* (view: unknown, index: unknown, first: unknown, second: unknown): Pausing {
    const execution = live.running as Execution;
    if (!execution.shares(view)) return native(view, index, first, second);
    if (execution.preempted()) yield;
    return perform(execution, name, native, [view, index, first, second]);
  });
}

function* wait(view: Int32Array, index: number, expected: number, timeout = Infinity): Pausing<string> {
  const execution = live.running as Execution;
  if (execution.preempted()) yield;
  const equal = Atomics.wait(view, index, expected, 0) !== 'not-equal';
  execution.dependOnAll();
  execution.atomic(view, index, Access.Load, 'wait', view[index]);
  if (!equal) return 'not-equal';
  const waiter = {
    buffer: view.buffer,
    byte: view.byteOffset + index * view.BYTES_PER_ELEMENT,
    thread: execution.thread,
  };
  const { waiters } = execution;
  waiters.add(waiter);
  // No time passes here, so a wait with a time-out may end whenever the others have had a turn.
  if (timeout < Infinity) execution.giveWay();
  else execution.block('Atomics.wait', () => !waiters.has(waiter));
  yield;
  return waiters.delete(waiter) ? 'timed-out' : 'ok';
}

function notify(view: Int32Array, index: number, count = Infinity): number {
  const execution = live.running;
  Atomics.notify(view, index, 0);
  if (execution === undefined) return 0;
  execution.mayDie();
  execution.dependOnAll();
  const byte = view.byteOffset + index * view.BYTES_PER_ELEMENT;
  let woken = 0;
  for (const waiter of execution.waiters) {
    if (woken >= count || waiter.buffer !== view.buffer || waiter.byte !== byte) continue;
    execution.waiters.delete(waiter);
    waiter.thread.acquire(execution.thread.release());
    woken++;
  }
  execution.note(`notify [${index}]: ${woken} woken`);
  return woken;
}

function waitPlainly(view: Int32Array, index: number, expected: number, timeout = Infinity): string {
  if (live.running === undefined && timeout < Infinity) return Atomics.wait(view, index, expected, 0);
  throw new UsageError('Atomics.wait was called where no thread can pause.');
}

export const atomics: object = Object.create(
  Atomics,
  Object.getOwnPropertyDescriptors({
    ...Object.fromEntries(['load', 'store', 'compareExchange', ...MODIFIERS].map((name) => [name, instrument(name)])),
    wait: pair(waitPlainly, wait),
    notify: pair(notify, function* (view: Int32Array, index: number, count?: number): Pausing<number> {
      if (live.running?.preempted()) yield;
      return notify(view, index, count);
    }),
  }),
);
