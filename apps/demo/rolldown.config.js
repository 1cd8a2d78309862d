// Each thread of `termheap rewrite` loads the store anew, and Node takes longer over its many small files than over a
// small job. So the build replaces the two modules that import it with bundles. The command works without this step.
export default {
  input: {
    'rewrite/job': 'dist/rewrite/job.js',
    'rewrite/engine/worker': 'dist/rewrite/engine/worker.js',
  },
  platform: 'node',
  output: { dir: 'dist', chunkFileNames: 'rewrite/chunks/[name].js', sourcemap: true, comments: false },
};
