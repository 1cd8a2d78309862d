import { fileURLToPath } from 'node:url';

// Each thread loads the store anew, and Node takes longer over its many small files than over a small job. So the build
// bundles what the workers of `rewrite` and `stress` load. The command works without this step.
const bundle = (dir, input) => ({
  input,
  platform: 'node',
  output: { dir, chunkFileNames: 'chunk-[name].js', sourcemap: true, comments: false },
});

export default [
  bundle('dist/rewrite', {
    library: 'dist/rewrite/library.js',
    worker: fileURLToPath(new URL('worker.js', import.meta.resolve('@termheap/rewrite'))),
  }),
  bundle('dist/stress', { worker: 'dist/stress/worker.js' }),
];
