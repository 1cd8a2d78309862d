import { fileURLToPath } from 'node:url';
import { print } from '../cli/output.js';
import { describeStats, rewrite } from './rewrite.js';

const EXAMPLE = fileURLToPath(new URL('../../examples/queens.rec', import.meta.url));

export async function demonstrate(): Promise<void> {
  let result = '';
  const flags = { workers: 2, collector: 'carud', maxBytes: 2 ** 26, stats: true } as const;
  await print('rewrite: two workers split one term, which counts the ways to place ten queens\n');
  const stats = await rewrite(EXAMPLE, flags, async (piece) => {
    result += Buffer.from(piece);
  });
  const lines = [
    `decimal(queens(ten)) = ${result.trim()}, that is ${result.replace(/\D/g, '')}`,
    ...(stats ? describeStats(stats) : []),
  ];
  await print(lines.map((line) => `  ${line}\n`).join(''));
}
