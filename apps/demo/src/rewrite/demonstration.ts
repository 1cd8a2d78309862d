import { fileURLToPath } from 'node:url';
import { print } from '../cli/output.js';
import { describeStats, rewrite } from './rewrite.js';

const EXAMPLE = fileURLToPath(new URL('../../examples/queens.rec', import.meta.url));

export async function demonstrate(): Promise<void> {
  await print('termheap rewrite: count the ways to place 10 queens, by rewriting one term in the shared heap\n');
  for (const workers of [1, 2]) {
    let result = '';
    const stats = await rewrite(
      EXAMPLE,
      { workers, collector: 'carud', maxBytes: 2 ** 26, stats: true },
      async (text) => {
        result += text;
      },
    );
    await print(`  ${workers === 1 ? '1 worker: ' : '2 workers:'} ${result.trim()}\n    ${describeStats(stats)}\n`);
  }
}
