/** A service on Comlink, with none of release, share, claim and revoke. */
import { createStore, type Store } from '@termheap/store';
import { type Remote, wrap } from 'comlink';
import { STORE_COLLECTORS, type StoreCollector } from './jobs.js';
import type { Api, Doc, Fate } from './server.js';

const ROWS = 2000;
const BATCH = 50;
const KILL_EVERY = 2500;
const VERSIONS = 10;

interface Member {
  readonly worker: Worker;
  readonly api: Remote<Api>;
}

function documentOf(version: number): Doc {
  return { version, rows: Array.from({ length: ROWS }, (_, id) => ({ id, name: `row ${id} of version ${version}` })) };
}

function usage(store: Store): { usedBytes: number; tickets: number } {
  store.collect();
  const { usedBytes, tickets } = store.stats();
  return { usedBytes, tickets };
}

async function start(store: Store): Promise<Member> {
  const worker = new Worker(new URL('./server.ts', import.meta.url), { type: 'module' });
  const api = wrap<Api>(worker);
  await api.open(store.handle);
  return { worker, api };
}

/** Terminates the worker once it says that it is stuck. */
function killed({ worker }: Member): Promise<never> {
  return new Promise((_, reject) => {
    worker.addEventListener('message', ({ data }) => {
      if (data !== 'stuck') return;
      worker.terminate();
      reject(new Error('killed'));
    });
  });
}

export async function service(name: StoreCollector, tasks: number) {
  const collector = STORE_COLLECTORS[name];
  const scale = createStore({ collector });
  const { usedBytes } = scale.from(documentOf(0)).use(() => usage(scale));
  const store = createStore({ collector, maxBytes: VERSIONS * usedBytes });
  store.superviseAll();
  const live = store.cell<Doc>('doc');
  const members = await Promise.all([start(store), start(store)]);
  const outcomes: Record<string, number> = {};
  const givenUp: Promise<unknown>[] = [];

  async function request(n: number, fate: Fate): Promise<void> {
    const [member, id] = [members[n % 2], n % ROWS];
    const send: Api['rename'] = (message) => {
      const answer = (fate === 'is killed with its result' ? member.api.renameAndHang : member.api.rename)(message);
      if (fate !== 'is given up') return fate.startsWith('is killed') ? Promise.race([answer, killed(member)]) : answer;
      givenUp.push(answer.catch(() => {}));
      return Promise.reject(new Error('given up'));
    };
    const outcome = await live
      .read((doc) =>
        store.call(send, { doc: doc as NonNullable<typeof doc>, id, fate }, ({ row, name }) =>
          row?.get('name') === name && name === `renamed ${id}` ? 'done' : 'wrong',
        ),
      )
      .catch(({ message }) => message.replace(`task ${id} `, ''));
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  }

  const fates: Record<number, Fate> = { 2: 'waits', 3: 'throws', 5: 'waits', 7: 'is given up' };
  live.store(documentOf(0));
  for (let first = 0; first < tasks; first += BATCH) {
    const batch = Array.from({ length: BATCH }, (_, i) => request(first + i, fates[i % 10] ?? 'succeeds'));
    live.store(documentOf(first + 1));
    await Promise.all(batch);
    await Promise.all(givenUp.splice(0));
    if (first % KILL_EVERY !== 0) continue;
    await request(0, first % (2 * KILL_EVERY) === 0 ? 'is killed' : 'is killed with its result');
    members[0] = await start(store);
    while (store.stats().threads > 3) await new Promise((resolve) => setTimeout(resolve, 5));
  }
  live.store(undefined);
  // The workers are still there, so this also shows that they hold nothing between tasks.
  for (const { api } of members) await api.collect();
  const left = usage(store);
  store.verify();
  return { outcomes, ...left };
}
