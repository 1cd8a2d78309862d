import { defineConfig } from 'vite';

const serving = {
  host: '127.0.0.1',
  // Without these two, a page has no SharedArrayBuffer.
  headers: { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' },
};

export default defineConfig({ base: './', server: serving, preview: serving, worker: { format: 'es' } });
