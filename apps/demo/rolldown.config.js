import { fileURLToPath } from 'node:url';

// Each thread of `termheap rewrite` loads the store anew, and Node takes longer over its many small files than over a
// small job. So the build bundles the rewriter, and its worker beside it. The command works without this step.
export default {
  input: {
    library: 'dist/rewrite/library.js',
    worker: fileURLToPath(new URL('worker.js', import.meta.resolve('@termheap/rewrite'))),
  },
  platform: 'node',
  output: { dir: 'dist/rewrite', chunkFileNames: 'chunk-[name].js', sourcemap: true, comments: false },
};
