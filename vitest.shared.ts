import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Tests and their workers run the built code as Node loads it, so that both see the same modules.
    server: { deps: { external: [/\/dist\//] } },
    // Only a hang should reach this: speed belongs in the benchmarks.
    testTimeout: process.env.TERMHEAP_DEEP ? 3_600_000 : 300_000,
    hookTimeout: 300_000,
  },
});
