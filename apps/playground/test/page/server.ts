/** The worker of service.ts. */
import { announceThread, type Cell, openStore, type Store, type StoreHandle, type Term } from '@termheap/store';
import { expose } from 'comlink';
import { STORE_COLLECTORS, type StoreCollector } from './jobs.js';

export interface Doc {
  version: number;
  rows: { id: number; name: string }[];
}

export type Fate = 'succeeds' | 'throws' | 'waits' | 'is given up' | 'is killed' | 'is killed with its result';

function serveOn(store: Store, live: Cell<Doc>) {
  return store.serve(async ({ doc, id, fate }: { doc: Term<Doc>; id: number; fate: Fate }) => {
    // Other tasks begin and end during each of these waits.
    if (fate !== 'succeeds') await nextMessage();
    const name = store.from(`renamed ${id}`);
    const renamed = doc.set(['rows', id, 'name'], name);
    const latest = live.load();
    if (fate !== 'succeeds') await nextMessage();
    if (fate === 'throws') throw new Error(`task ${id} threw`);
    if (fate === 'is killed') await hang();
    return { row: renamed.get('rows', id), name: name.toJS(), latest: latest?.get('version') };
  });
}

/** A turn of the event loop, without the delay of a timer. */
function nextMessage(): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(0);
  return new Promise((resolve) => {
    port1.onmessage = resolve;
  }).finally(() => port1.close());
}

function hang(): Promise<never> {
  self.postMessage('stuck');
  return new Promise(() => {});
}

let store: Store;
let rename: ReturnType<typeof serveOn>;
type Message = Parameters<typeof rename>[0];

const api = {
  async open(handle: StoreHandle): Promise<void> {
    await announceThread();
    store = openStore(handle, { collector: STORE_COLLECTORS[handle.collector as StoreCollector] });
    rename = serveOn(store, store.cell('doc'));
  },
  rename: (message: Message) => rename(message),
  renameAndHang: (message: Message) => rename(message).then(hang),
  collect: () => store.collect(),
};

export type Api = typeof api;
expose(api);
