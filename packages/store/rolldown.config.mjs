// Joins the compiled modules into dist/index.js: every new worker loads the store, and pays for each file.
// The modules stay in dist/ for the schedule checks, which import them directly. They are not published.
import { readFileSync } from 'node:fs';

const withSourceMaps = {
  name: 'with-source-maps',
  load: (path) => ({ code: readFileSync(path, 'utf8'), map: readFileSync(`${path}.map`, 'utf8') }),
};

export default {
  input: 'dist/index.js',
  // A collector from another package must throw the same error classes, so core stays apart.
  external: [/^@termheap\//],
  plugins: [withSourceMaps],
  // Nothing is dropped or rewritten, so that it is the code that was checked.
  treeshake: false,
  optimization: { inlineConst: false },
  output: { file: 'dist/index.js', sourcemap: true, minify: false, comments: false },
};
