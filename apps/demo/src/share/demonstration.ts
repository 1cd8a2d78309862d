import { formatBytes, print } from '../cli/output.js';
import { compare } from './compare.js';
import { report } from './report.js';

const ORDERS = 30_000;
const WORKERS = 4;
const STATES = ['placed', 'packed', 'shipped', 'delivered'];

export async function demonstrate(): Promise<void> {
  const orders = Array.from({ length: ORDERS }, (_, id) => ({
    id,
    state: STATES[id % STATES.length],
    customer: { name: `customer ${id % 997}`, premium: id % 7 === 0 },
    lines: Array.from({ length: 1 + (id % 3) }, (_, line) => ({
      article: `article ${(id * line) % 211}`,
      cents: id % 5000,
    })),
  }));
  const size = formatBytes(JSON.stringify(orders).length);
  await print(`termheap share: ${WORKERS} workers each walk ${size} of JSON, and hand back a changed copy\n`);
  await report(await compare({ orders }, { workers: WORKERS, collector: 'carud', maxBytes: 2 ** 26 }), false);
}
