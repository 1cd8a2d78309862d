import { NoSharedMemoryError } from '@termheap/core';
import { find, setText } from './view/dom.js';
import { showHeapPanel } from './view/heap-panel.js';
import { showTermPanel } from './view/term-panel.js';

try {
  showHeapPanel();
  showTermPanel();
} catch (error) {
  if (!(error instanceof NoSharedMemoryError)) throw error;
  find('main').hidden = true;
  setText(find('#fatal'), error.message);
}
