import { createStore } from '@termheap/store';

const store = createStore({ maxBytes: 2 ** 22 });
const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
worker.onmessage = ({ data }) => {
  document.querySelector('output').textContent = store.claim(data).toJS().join(', ');
};
worker.postMessage({ handle: store.handle, ticket: store.from(['Grüße']).share() });
