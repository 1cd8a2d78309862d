/** What the checks run in a Web Worker. Those that do not block also run on the main thread. */
import { carud } from '@termheap/carud';
import { HeapFullError } from '@termheap/core';
import { marksweep } from '@termheap/marksweep';
import { announceThread, openStore, type Store, type StoreHandle, type Ticket } from '@termheap/store';
import { type CollectorName, DRIVERS } from '../../src/heaps/index.js';
import { Workload } from '../../src/team/workload.js';

export const STORE_COLLECTORS = { carud, marksweep };
export type StoreCollector = keyof typeof STORE_COLLECTORS;

/** The words of a `pulse`: the worker counts in the first for as long as it runs. */
export const [BEATS, NEVER] = [0, 1];
export type Ending = 'busy' | 'blocked' | 'idle' | 'closing itself' | 'nested';

function open(handle: StoreHandle): Store {
  return openStore(handle, { collector: STORE_COLLECTORS[handle.collector as StoreCollector] });
}

function beat(pulse: Int32Array, milliseconds: number): void {
  for (const end = performance.now() + milliseconds; performance.now() < end; ) Atomics.add(pulse, BEATS, 1);
}

export const jobs = {
  /** Builds, swaps and drops trees; the workload throws if it is handed a damaged one. */
  async churn(collector: CollectorName, handle: unknown, count: number): Promise<number> {
    const trees = DRIVERS[collector].open(handle);
    const workload = new Workload(trees);
    let built = 0;
    while (built < count) {
      try {
        workload.step();
        built++;
      } catch (error) {
        if (!(error instanceof HeapFullError)) throw error;
        // The collection needs a thread that is not running just now.
        await new Promise((resolve) => setTimeout(resolve));
      }
    }
    trees.close();
    return built;
  },

  /** Reads a term in each of the ways that decode strings, and returns a ticket for a changed copy. */
  read(handle: StoreHandle, ticket: Ticket<Record<string, string>>) {
    const store = open(handle);
    const term = store.claim(ticket);
    const result = {
      copy: term.toJS(),
      viewed: { ...term.view() },
      fromBytes: store.fromBytes(term.toBytes()).toJS(),
      parsed: store.parse(store.from(Object.values(term.toJS())).toString()).toJS(),
      changed: term.set(['réponse'], '答え'.repeat(3000)).share(),
    };
    store.close();
    return result;
  },

  write(handle: StoreHandle, cell: string, value: string): void {
    const store = open(handle);
    store.cell(cell).store(value);
    store.close();
  },

  /** Takes a slot and a term, and keeps them. */
  async hold(handle: StoreHandle, announce: boolean): Promise<number> {
    if (announce) await Promise.all([announceThread(), announceThread()]);
    const store = open(handle);
    store.raw.retain(store.raw.refOf(store.from(Array.from({ length: 1000 }, (_, i) => ({ i })))));
    return store.threadId;
  },

  /** Announces itself, and then is what `ending` says until the end. */
  async live(ending: Ending, pulse: Int32Array): Promise<void> {
    if (ending === 'nested') {
      new Worker(self.location.href, { type: 'module' }).postMessage(['live', ['busy', pulse]]);
      return;
    }
    await announceThread();
    if (ending === 'closing itself') self.close();
    Atomics.add(pulse, BEATS, 1);
    if (ending === 'idle') setInterval(() => beat(pulse, 1));
    else if (ending === 'blocked') for (; ; Atomics.add(pulse, BEATS, 1)) Atomics.wait(pulse, NEVER, 0);
    else beat(pulse, ending === 'busy' ? Number.POSITIVE_INFINITY : 500);
  },
};
