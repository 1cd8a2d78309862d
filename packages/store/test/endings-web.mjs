// The Web Worker of endings.mjs.
import { openStore } from '@termheap/store';

self.onmessage = ({ data }) => {
  globalThis.held = openStore(data).from(['held by a Web Worker']);
  self.postMessage('open');
};
