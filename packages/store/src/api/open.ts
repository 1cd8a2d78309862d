import { carud } from '@termheap/carud';
import { BadHandleError, createBuffer, InvalidArgumentError, openBuffer } from '@termheap/core';
import { createInterned } from '../shared/interning.js';
import { FORMAT, layoutOf, settingsToWords } from '../shared/layout.js';
import { createTrace } from '../thread/trace.js';
import { checkOptions, type OpenOptions, resolveOptions, type StoreOptions } from './options.js';
import { Store, type StoreHandle } from './store.js';

/** Creates a store, and opens it in this thread. */
export function createStore(options: StoreOptions = {}): Store {
  checkOptions(options);
  const { trace = false } = options;
  if (typeof trace !== 'boolean') throw new InvalidArgumentError('trace is true or false.');
  const collector = options.collector ?? carud;
  const heap = collector.create(options);
  const { maxThreads, capacityBytes } = heap.stats();
  const settings = resolveOptions(options, maxThreads, capacityBytes);
  const tables = createBuffer(FORMAT, layoutOf(settings).words, settingsToWords(settings));
  const handle = {
    collector: collector.name,
    heap: heap.handle,
    tables,
    interned: createInterned(heap, settings.maxThreads),
  };
  return new Store(heap, trace ? { ...handle, trace: createTrace(settings.maxThreads, settings.maxTickets) } : handle);
}

/** Opens a store in this thread, which takes one of its thread slots. */
export function openStore(handle: StoreHandle, options: OpenOptions = {}): Store {
  checkOptions(options);
  // Before the slot is taken, so that a bad handle costs none.
  openBuffer(FORMAT, handle?.tables);
  const { collector = carud, threadId } = options;
  if (handle.collector !== collector.name) {
    throw new BadHandleError(
      `This store was created with ${handle.collector}, not ${collector.name}. ` +
        `Open it with openStore(handle, { collector: ${handle.collector} }).`,
    );
  }
  return new Store(collector.open(handle.heap, threadId), handle);
}
