import type { Collector, Heap, HeapOptions, Ref } from '@termheap/core';
import { createStore, openStore, type StoreHandle } from '@termheap/store';
import { type Driver, type Observer, SHELVES } from './driver.js';

/** carud or marksweep behind the store: trees are built in its raw layer, and shelves are cells. */
export function storeDriver(
  collector: Collector<HeapOptions, Heap & Observer>,
  tuning: object = {},
): Driver<StoreHandle, Ref> {
  return {
    create(maxBytes) {
      const store = createStore({ ...tuning, collector, maxBytes });
      // Here, so that a worker allocates no name while the heap may be full.
      store.symbol('pair', 2);
      for (let shelf = 0; shelf < SHELVES; shelf++) store.cell(String(shelf));
      store.close();
      return { handle: store.handle, observer: collector.open(store.handle.heap) };
    },
    open(handle) {
      const store = openStore(handle, { collector });
      const { raw } = store;
      const { header } = store.symbol('pair', 2);
      const none = raw.integer(0);
      const cells = Array.from({ length: SHELVES }, (_, shelf) => store.cell(String(shelf)));
      const size = (tree: number): number => (tree > 0 ? 1 + size(raw.words[tree + 1]) + size(raw.words[tree + 2]) : 0);
      return {
        threadId: store.threadId,
        leaf: () => raw.build2(header, none, none),
        pair: (left, right) => raw.build2(header, left, right),
        size,
        drop: raw.release,
        put: (shelf, tree) => store.scope(() => cells[shelf].store(raw.termOf(tree))),
        get: (shelf) =>
          store.scope(() => {
            const term = cells[shelf].load();
            return term && raw.retain(raw.refOf(term));
          }),
        close: () => store.close(),
      };
    },
  };
}
