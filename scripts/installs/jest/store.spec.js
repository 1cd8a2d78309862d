const { once } = require('node:events');
const { Worker } = require('node:worker_threads');
const { BadHandleError, createStore, openStore } = require('@termheap/store');

test('values come back, also those that Node made outside the context of the test', () => {
  const store = createStore();
  const value = { list: [1, 'é'], map: new Map([[1, new Date(0)]]), bytes: Uint8Array.of(1) };
  expect(store.fromBytes(store.from(value).toBytes()).toJS()).toStrictEqual(value);
  expect(store.from(structuredClone(value)).toJS()).toStrictEqual(value);
});

test('a worker opens the store', async () => {
  const store = createStore();
  const workerData = { handle: store.handle, ticket: store.from(['test']).share() };
  const worker = new Worker(require.resolve('./worker.cjs'), { workerData });
  store.supervise(worker);
  const [[ticket]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
  expect(store.claim(ticket).toJS()).toEqual(['test', 'worker']);
});

test('a handle that went through JSON, as between processes, is refused', () => {
  const open = () => openStore(JSON.parse(JSON.stringify(createStore().handle)));
  expect(open).toThrow(BadHandleError);
  expect(open).toThrow('Processes share no memory');
});
