import { Piscina } from 'piscina';
import { describe, expect, it } from 'vitest';
import { createStore, openStore, type Store } from '../dist/index.js';
import { coded, collectors } from './stores.js';

const rows = (version: number) => Array.from({ length: 500 }, (_, n) => `row ${n} of version ${version}`);

/** Writes versions until the heap is full, and lets `leak` hold on to each. Returns the error, and how many there were. */
async function fill(store: Store, leak: () => unknown): Promise<[Error, number]> {
  for (let version = 0; ; version++) {
    try {
      store.cell('doc').store(rows(version));
    } catch (error) {
      expect(error).toEqual(coded('ERR_HEAP_FULL'));
      expect(error.stack).toContain(error.message);
      return [error, version];
    }
    await leak();
  }
}

describe.each(collectors)('a full heap on $name', (collector) => {
  const options = { collector, maxBytes: 2 ** 19 };

  it('counts the terms of each thread, the tickets and the cells', async () => {
    const store = createStore(options);
    const reader = openStore(store.handle, { collector, threadId: 77 });
    const held = [store.from(['mine'])];
    for (let n = 0; n < 3; n++) held[0].share();
    store.cell('config').store({ retries: 3 });
    store.cell('emptied').store(undefined);
    const [{ message }, versions] = await fill(store, () => held.push(reader.cell('doc').load()));
    expect(message.split('\n').slice(1)).toEqual([
      `  owned terms: ${versions} by thread 77, 1 by thread ${store.threadId} (this one)`,
      '  tickets: 3',
      '  cells: 2 ("config", "doc")',
      'createStore({ trace: true }) names the calls that made them.',
    ]);
    expect(Object.keys(store.handle)).not.toContain('trace');
  });

  it('says so once, whatever operation finds it full', () => {
    const store = createStore(options);
    const big = Array.from({ length: 100_000 }, (_, n) => `item ${n}`);
    const [text, term] = [JSON.stringify(big), store.from({ a: [1] })];
    const bytes = createStore()
      .from(big)
      .use((it) => it.toBytes());
    const operations = [
      () => store.from(big),
      () => store.parse(text),
      () => store.parseJSON(text),
      () => term.edit((draft) => void draft.a.push(big)),
      () => store.fromBytes(bytes),
      () => term.set(['a'], big),
      () => term.transform(() => store.from(big)),
      () => store.cell('c').update(() => big),
    ];
    for (const operation of operations) {
      expect(operation).toThrow(coded('ERR_HEAP_FULL', /^[^:]*held by:\n {2}owned terms: \d by (?!.*held by)/s));
    }
  });

  it('names, with a trace, the call in a worker that forgot to release', async () => {
    const store = createStore({ ...options, trace: true });
    store.superviseAll();
    const filename = new URL('service-worker.mjs', import.meta.url).href;
    const pool = new Piscina({ filename, name: 'forget', workerData: { handle: store.handle }, maxThreads: 1 });
    const [{ message }, versions] = await fill(store, () => pool.run());
    const [{ threadId }] = pool.threads;
    await pool.destroy();
    expect(message.split('made the most:\n')[1]).toMatch(
      new RegExp(
        `^  ${versions} terms of thread ${threadId}: Cell.load in forget \\(.*service-worker.mjs:\\d+:\\d+\\)$`,
      ),
    );
    const [after] = await fill(store, () => store.cell('doc').read((doc) => doc.share()));
    expect(after.message.split('made the most:\n')[1]).toMatch(
      /^ {2}\d+ tickets: Term.share in .*full.test.ts:\d+:\d+\)?$/,
    );
  });

  it('names the call whose results were forgotten', async () => {
    const store = createStore({ ...options, trace: true });
    const served = store.serve(() => store.cell('doc').load());
    const held = [];
    const [{ message }, versions] = await fill(store, async function request() {
      held.push(await store.call(served, 0));
    });
    expect(message).toMatch(
      new RegExp(`\n  ${versions} terms of thread .*: Store.call in request \\(.*full.test.ts.*\\)$`),
    );
  });
});

it('trace is true or false', () => {
  expect(() => createStore({ trace: 'yes' })).toThrow(coded('ERR_INVALID_ARGUMENT', 'trace'));
});
