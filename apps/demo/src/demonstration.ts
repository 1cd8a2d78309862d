import { print } from './cli/output.js';

/** Each part prints a few lines, and takes a second or two. */
const parts: readonly (() => Promise<{ demonstrate(): Promise<void> }>)[] = [
  () => import('./rewrite/demonstration.js'),
  () => import('./share/demonstration.js'),
];

export async function demonstrate(): Promise<void> {
  await print('termheap: one garbage-collected heap for all threads\n\n');
  for (const load of parts) {
    await (await load()).demonstrate();
    await print('\n');
  }
  await print('Run `termheap --help`, or in a clone `npm start -- --help`, to see the commands.\n');
}
