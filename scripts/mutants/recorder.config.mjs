// The configuration of vitest under which discover.mjs runs a package's tests.
import { fileURLToPath } from 'node:url';

const RECORDER = fileURLToPath(new URL('recorder.mjs', import.meta.url));
const REPLACED = ['vitest', '@termheap/testkit'];

export default {
  plugins: [
    {
      name: 'record-searches',
      enforce: 'pre',
      transform: (code, id) =>
        id === RECORDER
          ? undefined
          : code.replace(/from '([^']+)'/g, (all, name) =>
              REPLACED.includes(name) ? `from ${JSON.stringify(RECORDER)}` : all,
            ),
    },
  ],
  test: {
    include: JSON.parse(process.env.TERMHEAP_SEARCH_TESTS),
    server: { deps: { external: [/\/dist\//] } },
    maxWorkers: 1,
    isolate: false,
    testTimeout: 300_000,
  },
};
